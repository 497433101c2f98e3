"""Benders decomposition over scenario x period x time segment: exact, with one cut per block."""

import math
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

import numpy as np

from wattif.errors import SolveError
from wattif.solve.backends.piqp import Piqp
from wattif.solve.benders.checkpoint import Checkpoint
from wattif.solve.benders.master import Master
from wattif.solve.benders.stabilisation import LevelSet
from wattif.solve.benders.start import coarse_solution, start_at
from wattif.solve.benders.subproblems import Subproblems, Trial, cheaper
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.blocks.split import split
from wattif.solve.explain import NoOptimum, no_optimum
from wattif.solve.program import Floats, Program
from wattif.solve.program.presolve import presolve
from wattif.solve.program.solution import Clock, Progress, Settings, Solution, relative_gap
from wattif.solve.shape import block_solver, segment_days

RELAXED_GAP = 1e-3  # stepped sizes are continuous until this gap is reached
NEAR_GAP = 0.05  # further out, slack says more about the point than about the penalties
REPAIR_WITHIN = 5  # times the gap asked for; further out, repairing costs more passes than it saves
MAX_ITERATIONS = 1000


def benders(program: Program, settings: Settings) -> Solution:
    with Benders(program, settings) as method:
        return method.solve()


class Benders:
    """Keeps its cuts and warm blocks, so that solving again after `change` takes few iterations."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program, self._settings, self._clock = program, settings, Clock(settings.time_limit)
        with ExitStack() as resources:
            self._piqp = resources.enter_context(Piqp())
            self._presolved = presolve(program, merge=True)
            smaller = self._presolved.program
            self.split = parts = split(smaller, settings.segment_days or segment_days(smaller))
            pool = resources.enter_context(worker_pool(block_solver(smaller), parts.blocks, settings))
            self._subproblems = Subproblems(parts, pool, settings)
            self._checkpoint = Checkpoint(settings.checkpoint, parts)
            saved = self._checkpoint.load()
            self._start = (
                saved.start
                if saved
                else start_at(parts, coarse_solution(smaller, self._piqp, self._clock.left / 4))
            )
            self.master = Master(parts, self._start)
            if saved:
                self.master.add_rows(saved.cuts, saved.constants)
                self._subproblems.penalties.prices = saved.prices
            self._resources = resources.pop_all()

    def change(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        """Give the first-stage columns other costs and bounds."""
        self.program = self.program.with_first_stage(cost, lower, upper)
        self._subproblems.program = self._subproblems.program.with_first_stage(cost, lower, upper)
        self.master.change(cost, lower, upper)
        self._clock = Clock(self._settings.time_limit)

    def solve(self) -> Solution:
        try:
            best, bound, history = self._converge()
        except NoOptimum:
            return no_optimum(self.program)
        if math.isinf(best.cost):
            raise SolveError("Benders was stopped before it had a feasible design. Raise solver.time_limit.")
        values = self._presolved.restore(self._subproblems.values(best))
        self._start = replace(self._start, point=best.point)
        self._checkpoint.discard()
        return Solution.bounded(self.program, values, bound, self._settings.gap, history)

    def _converge(self) -> tuple[Trial, float, list[Progress]]:
        """`centre` is the cheapest trial, penalties included; `best` the cheapest that is truly feasible."""
        gap, clock, history = self._settings.gap, self._clock, list[Progress]()
        steps = LevelSet(self.master, self._start, self._subproblems.program, self._settings, self._piqp)
        point = steps.first_point()
        centre = best = Trial(point)
        relaxed, bound = bool(self.master.integer.any()), -math.inf

        for iteration in range(1, MAX_ITERATIONS + 1):
            trial = self._cut_at(point)
            if relative_gap(centre.cost, bound) < REPAIR_WITHIN * gap:
                trial = self._repair_links(trial, centre.cost)
            centre = cheaper(centre, trial)
            if not (relaxed or np.any(trial.slack)):
                best = cheaper(best, trial)
            bound = max(bound, steps.bound(centre))
            if relative_gap(centre.cost, bound) < NEAR_GAP:
                centre = self._raise_penalties(centre, if_paying=1.5 * (centre.cost - bound))
            left = relative_gap(centre.cost, bound) if clock.left else 0
            if relaxed and left <= max(gap, RELAXED_GAP):
                relaxed, centre = False, Trial(centre.point)
                bound = max(bound, steps.restore_steps(centre))
            elif left <= gap < relative_gap(best.cost, bound):
                best = cheaper(best, self._subproblems.operate_design(centre))
                if relative_gap(best.cost, bound) > gap and clock.left:
                    centre = self._raise_penalties(centre, if_paying=0)
            history.append(
                Progress(iteration, clock.elapsed, min(bound, best.cost), best.cost).log(
                    "benders", centre.cost
                )
            )
            if relative_gap(best.cost, bound) <= gap or not (clock.left or math.isinf(centre.cost)):
                break
            self._checkpoint.save_if_due(
                replace(self._start, point=centre.point), self.master, self._subproblems.penalties
            )
            point = steps.next_point(centre)
        return best, bound, history

    def _cut_at(self, point: Floats) -> Trial:
        trial, answers = self._subproblems.evaluate(point)
        self.master.add_cuts(point, answers)
        return trial

    def _repair_links(self, trial: Trial, to_beat: float) -> Trial:
        """Move links to where blocks took them, which saves penalties. Few blocks change, so it is cheap."""
        while trial.cost - (paid := self._paid(trial).sum()) < to_beat and paid > 0:
            point = self.master.moved(trial.point, trial.missed)
            if point is None or np.array_equal(point, trial.point):
                break
            repaired = self._subproblems.evaluate(point)[0]
            if self._paid(repaired).sum() > 0.8 * paid:
                return cheaper(trial, repaired)
            trial = repaired
        return trial

    def _paid(self, trial: Trial) -> Floats:
        return trial.slack * self._subproblems.penalties.prices

    def _raise_penalties(self, centre: Trial, if_paying: float) -> Trial:
        """Slack that costs more than is left to gain is bought on purpose, so its price must rise."""
        bought = self._paid(centre) > max(0, if_paying)
        if not bought.any():
            return centre
        self._subproblems.raise_penalties(bought)
        return self._cut_at(centre.point)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

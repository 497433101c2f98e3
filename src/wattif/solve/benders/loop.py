"""Benders decomposition over scenario x period x time segment: exact, with one cut per block."""

import logging
import math
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Self

import numpy as np

from wattif.errors import InputError, SolveError
from wattif.solve.backends.piqp import Piqp
from wattif.solve.benders.checkpoint import Checkpoint
from wattif.solve.benders.choices import HeldChoices
from wattif.solve.benders.master import Master
from wattif.solve.benders.stabilisation import LevelSet
from wattif.solve.benders.start import (
    ROUGH_GAP,
    coarse_solution,
    for_all_scenarios,
    likeliest_scenarios,
    start_at,
)
from wattif.solve.benders.subproblems import CHECK_PROGRAM_AT, MAX_RISE, Subproblems, Trial, cheaper
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.blocks.split import split
from wattif.solve.designs import covering_design, snapped_designs
from wattif.solve.explain import NoOptimum, no_optimum
from wattif.solve.operate import first_stage_values
from wattif.solve.program import Floats, Program
from wattif.solve.program.extensive_form import row_duals
from wattif.solve.program.presolve import presolve
from wattif.solve.program.reduce import with_shortfalls
from wattif.solve.program.solution import Clock, OutOfTime, Progress, Settings, Solution, relative_gap
from wattif.solve.shape import WARM_ROWS, block_solver, segment_days

RELAXED_GAP = 1e-3  # stepped sizes are continuous until this gap is reached
NEAR_GAP = 0.05  # further out, slack says more about the point than about the penalties
REPAIR_WITHIN = 5  # times the gap asked for; further out, repairing costs more passes than it saves
SAMPLE_ONE_IN = 8  # scenarios, for the start
MAX_ITERATIONS = 1000
MAX_REPAIRS = 20  # passes for one point
FEW_BLOCKS = 8  # with these, the neighbourhood of any slack is most of the year
RESERVE = 4  # making a point feasible takes about this many times as long as the first pass
GRACE_SECONDS = 3.0  # beyond the time limit, for operating the best design
OVERTIME_SECONDS = 30.0  # beyond the time limit, for a run that has no design yet


def benders(program: Program, settings: Settings) -> Solution:
    with Benders(program, settings) as method:
        return method.solve()


class Benders:
    """Keeps its cuts and warm blocks, so that solving again after `change` takes few iterations."""

    def __init__(self, program: Program, settings: Settings) -> None:
        if program.integer_steps:
            raise InputError("The method `benders` cannot keep to on/off operation. Use `ngbd` or `auto`.")
        settings = replace(settings, duals=settings.duals and not program.integer.any())
        self.program, self._settings, self._clock = program, settings, Clock(settings.time_limit)
        self._reserve = 0.0  # seconds kept back for making the best point feasible
        with ExitStack() as resources:
            self._piqp = resources.enter_context(Piqp())
            self._presolved = presolve(with_shortfalls(program), merge=True)
            smaller = self._presolved.program
            self.split = parts = split(smaller, settings.segment_days or segment_days(smaller))
            whole_years = len(parts.master.cost) == smaller.first_stage
            design, basis = (settings.start, settings.basis) if whole_years else (None, None)
            pool = worker_pool(block_solver(smaller), parts.blocks, settings, basis)
            self._subproblems = Subproblems(parts, resources.enter_context(pool), settings)
            self._given = None if design is None else first_stage_values(smaller, design)
            self._given_costs: Floats | None = None
            self._checkpoint = Checkpoint(settings.checkpoint, parts)
            if saved := self._checkpoint.load():
                self._start, self._subproblems.penalties.prices = saved.start, saved.prices
            else:
                self._start = start_at(parts, self._rough_values(smaller), self._given)
            self.master = Master(parts, self._start, settings.threads)
            if saved and not settings.duals:  # saved cuts have lost their blocks' duals
                self.master.add_rows(saved.cuts, saved.constants)
            self._resources = resources.pop_all()

    def _rough_values(self, program: Program) -> Floats:
        """A pass over many whole years is dear, so the first is at the best design for a share of them."""
        count, settings, seconds = len(program.probability), self._settings, self._clock.left / 4
        if (
            self._given is None
            and count >= 2 * SAMPLE_ONE_IN
            and len(program.row_lower) > WARM_ROWS
            and segment_days(program) is None
        ):
            few = likeliest_scenarios(program, count // SAMPLE_ONE_IN)
            logging.getLogger("wattif").info(
                f"First solving {len(few.probability)} of the {count} scenarios."
            )
            rough = Settings(ROUGH_GAP, seconds, settings.threads, scheduler=settings.scheduler)
            with (
                suppress(SolveError, InputError),
                Benders(replace(few, integer=np.zeros_like(few.integer)), rough) as method,
            ):
                if (values := method.solve(snap=False).values) is not None:
                    return for_all_scenarios(program, few, values)
        return coarse_solution(program, self._piqp, settings.threads, min(seconds, self._clock.left))

    def change(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        """Give the first-stage columns other costs and bounds."""
        self.program = self.program.with_first_stage(cost, lower, upper)
        self._subproblems.program = self._subproblems.program.with_first_stage(cost, lower, upper)
        self.master.change(cost, lower, upper)
        self._clock = Clock(self._settings.time_limit)

    def solve(self, snap: bool = True) -> Solution:
        try:
            best, bound, history = self._converge()
            if snap and relative_gap(best.cost, bound) <= self._settings.gap:
                best = self._snapped(best, bound)
        except NoOptimum:
            return no_optimum(self.program)
        if math.isinf(best.cost):
            raise SolveError("Benders was stopped before it had a feasible design. Raise solver.time_limit.")
        values = self._presolved.restore(self._subproblems.values(best))[: len(self.program.cost)]
        self._start = replace(self._start, point=best.point)
        self._checkpoint.discard()
        solution = Solution.bounded(self.program, values, bound, self._settings.gap, history)
        solution = replace(solution, method="benders", start_costs=self._given_costs)
        if not self._settings.duals or (combined := self.master.duals()) is None:
            return solution
        duals, weights = row_duals(self._presolved.program, combined)
        return replace(solution, duals=self._presolved.restore_duals(duals), weights=weights)

    def _converge(self) -> tuple[Trial, float, list[Progress]]:
        """`centre` is the cheapest trial, penalties included; `best` the cheapest that is truly feasible."""
        gap, history = self._settings.gap, list[Progress]()
        steps = (HeldChoices if self.program.integer_operation else LevelSet)(
            self.master, self._start, self._subproblems.program, self._settings, self._piqp, self._seconds
        )
        point = steps.first_point()
        centre = best = Trial(point)
        relaxed, bound = bool(self.master.integer.any()), -math.inf

        def record() -> None:
            line = Progress(
                len(history) + 1, self._clock.elapsed, min(bound, steps.proven, best.cost), best.cost
            )
            history.append(line.log("benders", centre.cost))

        with suppress(OutOfTime):
            for _ in range(MAX_ITERATIONS):
                trial = self._cut_at(point) if history else self._first_cuts(point)
                # A repair may cost more. If it hid a cheap trial, that point would be proposed for ever.
                to_beat, centre = centre.cost, cheaper(centre, trial)
                if relative_gap(to_beat, bound) < REPAIR_WITHIN * gap:
                    trial = self._repair_links(trial, to_beat, self._seconds())
                    centre = cheaper(centre, trial)
                if not (relaxed or np.any(trial.slack)):
                    best = cheaper(best, trial)
                bound = max(bound, steps.bound(centre))
                if relative_gap(centre.cost, bound) < NEAR_GAP:
                    centre = self._raise_penalties(centre, if_paying=1.5 * (centre.cost - bound))
                left = relative_gap(centre.cost, bound)
                if relaxed and left <= max(gap, RELAXED_GAP):
                    relaxed, centre = False, Trial(centre.point)
                    bound = max(bound, steps.restore_steps(centre))
                elif left <= gap < relative_gap(best.cost, bound):
                    best = cheaper(best, self._without_slack(centre, self._seconds()))
                    if relative_gap(best.cost, bound) > gap:
                        centre = self._raise_penalties(centre, if_paying=0)
                record()
                if relative_gap(best.cost, bound) <= gap:
                    return best, min(bound, steps.proven), history
                self._checkpoint.save_if_due(
                    replace(self._start, point=centre.point), self.master, self._subproblems.penalties
                )
                point = steps.next_point(centre)
        if centre is not best or math.isinf(best.cost):
            best = self._best_when_stopped(centre, best)
        record()
        return best, min(bound, steps.proven), history

    def _seconds(self) -> float:
        return max(0.0, self._clock.left - self._reserve)

    def _overtime(self) -> float:
        """The seconds left for a step without which there is no design. Ctrl-C does not end these."""
        limit = self._settings.time_limit
        return math.inf if limit is None else max(0.0, limit + OVERTIME_SECONDS - self._clock.elapsed)

    def _first_cuts(self, point: Floats) -> Trial:
        clock = Clock()
        trial, answers = self._subproblems.evaluate(point, self._overtime())
        self.master.add_cuts(point, answers)
        if self._given is not None and np.allclose(point, self._given, 1e-9) and not np.any(trial.slack):
            self._given_costs = trial.costs
        self._reserve = min(RESERVE * clock.elapsed, self._clock.left / 3)
        return trial

    def _cut_at(self, point: Floats) -> Trial:
        trial, answers = self._subproblems.evaluate(point, self._seconds())
        self.master.add_cuts(point, answers)
        return trial

    def _without_slack(self, trial: Trial, seconds: float) -> Trial:
        """A feasible trial near this one, or one of infinite cost."""
        clock, subproblems = Clock(seconds, interruptible=False), self._subproblems
        if trial.short:
            trial = self._with_capacity_added(trial, trial.short, seconds)
        if not np.any(trial.slack):
            return trial
        # Operating whole years gives the better bound, which counts once there are no more iterations.
        if (
            self._seconds()
            and len(self.split.blocks) > FEW_BLOCKS
            and subproblems.penalties.risen < CHECK_PROGRAM_AT
        ):
            return subproblems.operate_around_slack(trial, clock.left)
        return subproblems.operate_design(trial, clock.left)

    def _with_capacity_added(self, trial: Trial, blocks: Sequence[int], seconds: float) -> Trial:
        clock = Clock(seconds, interruptible=False)
        return (
            self._at_sizes(self._subproblems.needed_sizes(trial.point, blocks, seconds), clock.left) or trial
        )

    def _at_sizes(self, wanted: Floats, seconds: float) -> Trial | None:
        """The trial at the cheapest allowed design that covers a point's sizes."""
        return self._at_design(wanted, covering_design(self._subproblems.program, wanted), seconds)

    def _at_design(self, near: Floats, design: Floats, seconds: float) -> Trial | None:
        first = first_stage_values(self._subproblems.program, design)
        if first is None or (point := self.master.with_first_stage(near, first)) is None:
            return None
        clock = Clock(seconds, interruptible=False)
        return self._repair_links(self._subproblems.evaluate(point, seconds)[0], math.inf, clock.left)

    def _snapped(self, best: Trial, bound: float) -> Trial:
        """With sizes that lie just beside a limit moved onto it, if that stays within the gap."""
        program, gap = self._subproblems.program, self._settings.gap
        with suppress(OutOfTime):
            for design in snapped_designs(program, best.point[program.builds], best.cost, bound, gap):
                trial = self._at_design(best.point, design, self._seconds())
                if trial and not trial.short and relative_gap(trial.cost, bound) <= gap:
                    trial = self._without_slack(trial, self._seconds())
                    if relative_gap(trial.cost, bound) <= gap:
                        return trial
        return best

    def _best_when_stopped(self, centre: Trial, best: Trial) -> Trial:
        """Make the centre feasible in the time left. Only a run that has no design yet takes longer."""
        penalties, trial = self._subproblems.penalties, centre
        clock = Clock(self._clock.left + GRACE_SECONDS, interruptible=False)
        with suppress(OutOfTime):
            if self.master.integer.any():
                trial = self._at_sizes(
                    centre.point, clock.left if math.isfinite(best.cost) else self._overtime()
                ) or Trial(centre.point)
            if math.isfinite(trial.cost):
                best = cheaper(best, self._without_slack(trial, clock.left))
        # As slack gets dearer, the blocks buy capacity in its place. Links rise least, since a neighbour can
        # buy capacity to meet a link, whereas nothing widens a yearly limit.
        with suppress(OutOfTime):
            while math.isinf(best.cost) and math.isfinite(trial.cost) and penalties.risen < MAX_RISE:
                penalties.rise(~penalties.of_sizes)
                penalties.rise(~penalties.of_sizes & ~penalties.of_links)
                trial = self._with_capacity_added(trial, trial.blocks, self._overtime())
                if not np.any(trial.slack):
                    best = trial
                elif penalties.risen > CHECK_PROGRAM_AT:
                    best = self._subproblems.operate_design(trial, self._overtime())
        return best

    def _repair_links(self, trial: Trial, to_beat: float, seconds: float) -> Trial:
        """Move links to where blocks took them, which saves penalties. Few blocks change, so it is cheap."""
        clock = Clock(seconds, interruptible=False)
        for _ in range(MAX_REPAIRS):
            if not (trial.cost - (paid := self._paid(trial).sum()) < to_beat and paid > 0):
                break
            point = self.master.moved(trial.point, trial.missed)
            if point is None or np.array_equal(point, trial.point):
                break
            repaired = self._subproblems.evaluate(point, clock.left)[0]
            if self._paid(repaired).sum() > 0.8 * paid and len(repaired.blocks) >= len(trial.blocks):
                return cheaper(trial, repaired)
            if repaired.cost > trial.cost + paid:
                break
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

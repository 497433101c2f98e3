"""Benders decomposition over scenario x period x time segment: exact, with one cut per block."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattif.errors import SolveError
from wattif.solve import checkpoint
from wattif.solve.block import UnboundedBlock, WarmBlock
from wattif.solve.crew import hire
from wattif.solve.explain import infeasibility, no_optimum
from wattif.solve.interior import Piqp
from wattif.solve.level import WIDEST, LevelSteps
from wattif.solve.master import Master
from wattif.solve.operate import operate
from wattif.solve.penalties import Penalties
from wattif.solve.presolve import presolve
from wattif.solve.program import Floats, Program
from wattif.solve.shape import segment_days
from wattif.solve.solution import Clock, Progress, Settings, Solution, relative_gap
from wattif.solve.split import split
from wattif.solve.start import guess, start_at

SUSPECT = 1e3  # penalties that had to rise this much suggest that nothing is feasible
HOPELESS = 1e9
MAX_ITERATIONS = 2000


@dataclass(frozen=True)
class Trial:
    """A point and its cost, penalties included. Without slack, that cost is an upper bound."""

    point: Floats
    cost: float = math.inf
    slack: Floats | float = 0.0
    values: Floats | None = None


def benders(program: Program, settings: Settings) -> Solution:
    with Benders(program, settings) as method:
        return method.solve()


class Benders:
    """Keeps its cuts and warm blocks, so that solving again after `change` takes few iterations."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.clock, self.settings, self._resources = Clock(settings.time_limit), settings, ExitStack()
        self._piqp = self._resources.enter_context(Piqp())
        self._presolved = presolve(program)
        self.program = self._presolved.program
        self.split = split(self.program, settings.segment_days or segment_days(self.program))
        self.crew = self._resources.enter_context(hire(WarmBlock, self.split.blocks, settings))
        self.penalties = Penalties(self.split)
        self._store = checkpoint.Checkpoint(settings.checkpoint, self.split)
        saved = self._store.load()
        self._start = (
            saved.start
            if saved
            else start_at(self.split, guess(self.program, self._piqp, self.clock.left / 4))
        )
        self.master = Master(self.split, self._start)
        self._cost, self._point = self.split.master.cost, self._start.point
        if saved:
            self.master.add_rows(saved.cuts, saved.constants)
            self.penalties.prices = saved.prices

    def change(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        """Give the first-stage columns other costs and bounds."""
        self.program = self.program.with_first_stage(cost, lower, upper)
        self._cost = np.concatenate([cost, self._cost[len(cost) :]])
        self.master.change(cost, lower, upper)
        self.clock = Clock(self.settings.time_limit)

    def solve(self) -> Solution:
        try:
            return self._converge()
        except _NoOptimum:
            return no_optimum(self.program)

    def _converge(self) -> Solution:
        gap, history = self.settings.gap, list[Progress]()
        point = self.master.nearest(self._point)
        if point is None:
            raise _NoOptimum
        builds = np.isin(np.arange(len(point)), self.program.builds)
        steps = LevelSteps(self.master, self._start, builds, self._piqp)
        relaxed, stepped = (
            bool(self.master.integer.any()),
            False,
        )  # sizes become whole steps once it converges
        centre = best = Trial(point)
        bound, target = -math.inf, gap

        for iteration in range(1, MAX_ITERATIONS + 1):
            trial = self._try(point)
            centre = min(centre, trial, key=lambda each: each.cost)
            if not (relaxed or np.any(trial.slack)) and trial.cost < best.cost:
                best = trial
            bound = max(bound, steps.bound(centre.point, centre.cost, target, stepped))
            if (
                bound == math.inf
                or steps.local.point is None
                or (steps.radius >= WIDEST and bound == -math.inf)
            ):
                raise _NoOptimum
            # Slack that costs more than all that is left to gain is being bought on purpose.
            centre = self._raise_penalties(
                centre, centre.slack * self.penalties.prices > centre.cost - steps.local.cost
            )

            if relaxed and (relative_gap(centre.cost, bound) <= max(gap, 1e-3) or not self.clock.left):
                relaxed, stepped, centre = False, True, Trial(centre.point)
                bound = max(bound, steps.bound(centre.point, centre.cost, target, stepped))
                if steps.local.point is None:
                    raise _NoOptimum
            elif relative_gap(best.cost, bound) > gap and (
                relative_gap(centre.cost, bound) <= 0.8 * target or not self.clock.left
            ):
                best = min(best, self._connect(centre), key=lambda each: each.cost)
                if relative_gap(best.cost, bound) > gap:
                    centre = self._raise_penalties(centre, np.asarray(centre.slack) > 0)
            history.append(
                Progress(iteration, self.clock.elapsed, min(bound, best.cost), best.cost).log("benders")
            )
            if relative_gap(best.cost, bound) <= gap or not (self.clock.left or math.isinf(centre.cost)):
                break
            self._store.save_now_and_then(
                replace(self._start, point=centre.point), self.master, self.penalties
            )
            point = steps.next_point(centre.point, centre.cost, target, stepped)
        return self._finish(best, bound, history)

    def _arguments(self, point: Floats) -> list[tuple]:
        return [
            (point[block.shared], self.penalties.of_block(at)) for at, block in enumerate(self.split.blocks)
        ]

    def _try(self, point: Floats) -> Trial:
        """Solve every block at a point, and add their cuts."""
        while True:
            try:
                answers = self.crew.call("solve", self._arguments(point))
                break
            except UnboundedBlock:  # perhaps only because slack is too cheap
                if self.penalties.risen > SUSPECT:
                    raise _NoOptimum from None
                self.penalties.rise()
        if any(math.isinf(answer.cost) for answer in answers):
            raise _NoOptimum
        self.master.add_cuts(point, answers)
        scenario, probability = (
            np.array([block.scenario for block in self.split.blocks]),
            self.program.probability,
        )
        shared = np.bincount(self.split.scenario + 1, self._cost * point, len(probability) + 1)
        costs = shared[0] + shared[1:] + np.bincount(scenario, [answer.cost for answer in answers])
        slack = self.penalties.slack(answers, probability[scenario])
        return Trial(point, self.program.risk.of(costs, probability), slack)

    def _raise_penalties(self, centre: Trial, which: np.ndarray) -> Trial:
        which = which & (np.asarray(centre.slack) > 0)
        if not which.any():
            return centre
        trusted = self.penalties.risen <= SUSPECT
        self.penalties.rise(which)
        if trusted and self.penalties.risen > SUSPECT and infeasibility(self.program):
            raise _NoOptimum
        if self.penalties.risen > HOPELESS:
            raise SolveError("Benders finds no design that meets every limit exactly. Try the method `full`.")
        return self._try(centre.point)

    def _stitch(self, point: Floats) -> Floats:
        return self.split.stitch(point, self.crew.call("values", self._arguments(point)))

    def _connect(self, trial: Trial) -> Trial:
        """Operate a point's design over whole years, which leaves no slack."""
        values = self._stitch(trial.point)
        run = operate(self.program, values[self.program.builds], self.settings, values)
        return (
            Trial(trial.point) if run.values is None else Trial(trial.point, run.objective, values=run.values)
        )

    def _finish(self, best: Trial, bound: float, history: list[Progress]) -> Solution:
        if math.isinf(best.cost):
            raise SolveError(
                "Benders ran out of time before it had a feasible design. Raise solver.time_limit."
            )
        self._point, program = best.point, self.program
        values = self._stitch(best.point) if best.values is None else best.values
        if program.violation(values) > 1e-6:
            run = self._connect(best)
            if run.values is None:
                raise SolveError(
                    "Benders' design cannot be operated, owing to rounding. Try the method `full`."
                )
            values = run.values
        self._store.discard()
        return replace(
            Solution.bounded(program, values, bound, self.settings.gap, history),
            values=self._presolved.restore(values),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()


class _NoOptimum(Exception):
    """The program is infeasible or unbounded."""

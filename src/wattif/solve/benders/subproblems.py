"""The blocks' side of Benders decomposition: what a point costs, and the operation behind that cost."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from wattif.errors import SolveError
from wattif.solve.benders.penalties import Penalties
from wattif.solve.blocks.solver import BlockResult, Request, UnboundedBlock
from wattif.solve.blocks.split import Split
from wattif.solve.blocks.thread_pool import WorkerPool
from wattif.solve.designs import size_limits
from wattif.solve.explain import NoOptimum, infeasibility
from wattif.solve.operate import operate
from wattif.solve.program import Floats, Mask, Program
from wattif.solve.program.solution import OutOfTime, Settings

CHECK_PROGRAM_AT = 1e3  # penalties that had to rise this much suggest that there is no optimum
MAX_RISE = 1e9


@dataclass(frozen=True)
class Trial:
    """A point and its cost, penalties included. Without slack, that cost is an upper bound."""

    point: Floats
    cost: float = math.inf
    slack: Floats | float = 0.0  # under each penalty
    values: Floats | None = None
    missed: Floats | float = 0.0  # by how much the blocks went above or below each shared column


def cheaper(one: Trial, other: Trial) -> Trial:
    return other if other.cost < one.cost else one


class Subproblems:
    """All blocks, with the penalties that they pay."""

    def __init__(self, split: Split, pool: WorkerPool, settings: Settings) -> None:
        self.program: Program = split.program
        self.penalties = Penalties(split)
        self._split, self._pool, self._settings = split, pool, settings
        self._scenario = np.array([block.scenario for block in split.blocks], dtype=int)

    def evaluate(self, point: Floats, seconds: float = math.inf) -> tuple[Trial, list[BlockResult]]:
        """Solve every block at a point."""
        while True:
            try:
                answers = self._pool.call("solve", self._requests(point, seconds))
                break
            except UnboundedBlock:  # perhaps only because slack is too cheap
                if self.penalties.risen > CHECK_PROGRAM_AT:
                    raise NoOptimum from None
                self.penalties.rise()
        if any(math.isinf(answer.cost) for answer in answers):
            raise NoOptimum
        program, columns = self.program, self._split.columns
        spent = program.cost[columns] * point[: len(columns)]
        shared = np.bincount(program.columns.scenario[columns] + 1, spent, len(program.probability) + 1)
        slack = self.penalties.slack(answers, program.probability[self._scenario])
        operating = np.array([answer.cost for answer in answers])
        if not slack.any():  # at a high price even rounding would count, and it may be negative
            operating -= [answer.slack @ self.penalties.of_block(at) for at, answer in enumerate(answers)]
        costs = shared[0] + shared[1:] + np.bincount(self._scenario, operating, len(program.probability))
        cost = program.risk.of(costs, program.probability)
        return Trial(point, cost, slack, missed=self._missed(answers)), answers

    def raise_penalties(self, which: Mask) -> None:
        trusted = self.penalties.risen <= CHECK_PROGRAM_AT
        self.penalties.rise(which)
        if trusted and self.penalties.risen > CHECK_PROGRAM_AT and infeasibility(self.program):
            raise NoOptimum
        if self.penalties.risen > MAX_RISE:
            raise SolveError("Benders finds no design that meets every limit exactly. Try the method `full`.")

    def needed_sizes(self, point: Floats, seconds: float = math.inf) -> Floats:
        """Where the blocks take the shared columns if they may buy capacity, each at its whole cost."""
        limits = size_limits(self.program)
        return point + self._missed(self._pool.call("solve", self._requests(point, seconds, limits)))

    def operate_design(self, trial: Trial, seconds: float = math.inf) -> Trial:
        """Operate a point's design over whole years, from its blocks' values. That leaves no slack."""
        values = self._assemble(trial.point)
        with suppress(OutOfTime):
            run = operate(self.program, values[self.program.builds], self._settings, values, False, seconds)
            if run.values is not None:
                return Trial(trial.point, run.objective, 0, run.values)
        return Trial(trial.point)

    def values(self, trial: Trial) -> Floats:
        """The values behind a trial without slack. They are checked against every row of the program."""
        values = self._assemble(trial.point) if trial.values is None else trial.values
        if self.program.violation(values) <= 1e-6:
            return values
        if (connected := self.operate_design(trial).values) is None:
            raise SolveError("Benders' design cannot be operated, owing to rounding. Try the method `full`.")
        return connected

    def _missed(self, answers: list[BlockResult]) -> Floats:
        above, below = np.zeros((2, len(self._split.master.cost)))
        for block, answer in zip(self._split.blocks, answers, strict=True):
            for most, slack in zip((above, below), np.split(answer.slack[:-1], 2), strict=True):
                most[block.shared] = np.maximum(most[block.shared], slack)
        return above - below

    def _assemble(self, point: Floats) -> Floats:
        return self._split.assemble(point, self._pool.call("values", self._requests(point)))

    def _requests(
        self, point: Floats, seconds: float = math.inf, limits: Floats | None = None
    ) -> list[tuple]:
        deadline, requests = time.time() + seconds, []
        for at, block in enumerate(self._split.blocks):
            own = None if limits is None else limits[:, block.shared[: len(block.shared) - len(block.ties)]]
            requests.append(
                (
                    Request(
                        point[block.shared], self.penalties.of_block(at), deadline, self._settings.duals, own
                    ),
                )
            )
        return requests

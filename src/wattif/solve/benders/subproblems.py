"""The blocks' side of Benders decomposition: what a point costs, and the operation behind that cost."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy import sparse

from wattif.errors import SolveError
from wattif.solve.backends import highs
from wattif.solve.benders.penalties import Penalties
from wattif.solve.blocks.solver import OPTIONS, BlockResult, Request, UnboundedBlock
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
    blocks: Sequence[int] = ()  # those that have slack
    short: Sequence[int] = ()  # those that miss a size, or demand that must be served
    costs: Floats | None = None  # in each scenario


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
        blocks, short = self.penalties.blocks_with_slack(answers)
        return Trial(point, cost, slack, None, self._missed(answers), blocks, short, costs), answers

    def raise_penalties(self, which: Mask) -> None:
        trusted = self.penalties.risen <= CHECK_PROGRAM_AT
        self.penalties.rise(which)
        if trusted and self.penalties.risen > CHECK_PROGRAM_AT and infeasibility(self.program):
            raise NoOptimum
        if self.penalties.risen > MAX_RISE:
            raise SolveError("Benders finds no design that meets every limit exactly. Try the method `full`.")

    def needed_sizes(self, point: Floats, blocks: Sequence[int], seconds: float = math.inf) -> Floats:
        """Where these blocks take the shared columns if they may buy capacity, each at its whole cost."""
        limits, requests = size_limits(self.program), self._requests(point, seconds)
        for at in blocks:
            block = self._split.blocks[at]
            own = limits[:, block.shared[: len(block.shared) - len(block.ties)]]
            requests[at] = (replace(requests[at][0], size_limits=own),)
        return point + self._missed(self._pool.call("solve", requests))

    def operate_design(self, trial: Trial, seconds: float = math.inf) -> Trial:
        """Operate a point's design over whole years, from its blocks' values. That leaves no slack."""
        values = self._assemble(trial.point)
        with suppress(OutOfTime):
            run = operate(self.program, values[self.program.builds], self._settings, values, False, seconds)
            if run.values is not None:
                return Trial(trial.point, run.objective, 0, run.values)
        return Trial(trial.point)

    def operate_around_slack(self, trial: Trial, seconds: float) -> Trial:
        """Operate the blocks that have slack as one, with those that they share a link with.

        All else stays as it is. The time of a solve grows faster than its size, so this costs a small part of
        operating the whole year.
        """
        split, program, values = self._split, self.program, self._assemble(trial.point)
        links = [block.ties[: len(block.columns) - block.own] for block in split.blocks]
        holds = sparse.csr_array(
            (
                np.ones(sum(map(len, links))),
                np.concatenate(links).astype(int),
                np.cumsum([0, *map(len, links)]),
            ),
            shape=(len(links), len(split.columns)),
        )
        chosen = np.isin(np.arange(len(links)), trial.blocks)
        chosen |= holds @ (chosen @ holds) > 0
        free = np.zeros(len(values), dtype=bool)
        for block in compress(split.blocks, chosen):
            free[block.columns] = True
        free[split.columns[~chosen @ holds > 0]] = False
        rows = abs(program.matrix) @ free > 0
        known, part = (program.matrix @ np.where(free, 0, values))[rows], program.take(rows, free)
        weights = program.risk.weights(program.scenario_costs(values), program.probability)
        cost = part.cost * weights[part.columns.scenario]
        part = replace(part, cost=cost, row_lower=part.row_lower - known, row_upper=part.row_upper - known)
        instance = highs.load(part, **OPTIONS, **highs.scaling(part))
        if highs.run(instance, seconds) != highs.Model.kOptimal:
            return Trial(trial.point)
        values[free] = highs.values(instance)
        if program.violation(values) > 1e-6:
            return Trial(trial.point)
        return Trial(trial.point, program.total_cost(values), 0, values)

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

    def _requests(self, point: Floats, seconds: float = math.inf) -> list[tuple]:
        deadline, duals = time.time() + seconds, self._settings.duals
        return [
            (Request(point[block.shared], self.penalties.of_block(at), deadline, duals),)
            for at, block in enumerate(self._split.blocks)
        ]

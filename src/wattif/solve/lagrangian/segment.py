"""One segment of the Hours-to-Decades model (Granfeldt 2023, 3.2), made from a block."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.solve.lagrangian.copies import Copies, Local
from wattif.solve.program import NONE, Floats, Ints


class Segment:
    """Its builds are sums of cost classes. Hot capacity is handed on, and all else ends as it began.

    The `copies` of its `local` problem are the classes, the hot capacity that it takes over, and its hot
    and started capacity at the boundaries.
    """

    def __init__(self, copies: Copies, index: int) -> None:
        program, block, local = copies.program, copies.blocks[index], copies.locals[index]
        self._program, self._probability = program, program.probability[block.scenario]
        self._unit = local.problem.units()[0]
        links = block.ties[: len(block.columns) - block.own]
        shared = np.concatenate([np.arange(program.first_stage), np.sort(links)])
        behind = np.concatenate([block.columns[: block.own], copies.split.columns[shared]])
        labels, problem = program.columns.take(behind), local.problem
        steps = np.flatnonzero(copies.segments == block.segment)
        inside, hot = np.isin(labels.step, steps), labels.where(role="hot")
        borrowed = (labels.step != NONE) & ~inside

        # A link is paid for by the segment of its step, and a monthly peak by the steps that it covers.
        entries = np.bincount(problem.matrix.indices, minlength=len(behind))
        covered = (
            entries / np.maximum(1, np.bincount(program.matrix.indices, minlength=len(program.cost)))[behind]
        )
        share = np.where(labels.step == NONE, np.minimum(1, covered) * (labels.scenario != NONE), inside)
        share[: block.own] = 1
        problem = replace(problem, cost=program.cost[behind] * share * self._probability)

        def at(columns: Ints, step: Ints | int) -> Ints:
            """The columns of the same groups at another step."""
            places = {key: place for place, key in enumerate(zip(labels.group, labels.step, strict=True))}
            keys = zip(*np.broadcast_arrays(labels.group[columns], step), strict=True)
            return np.array([places[key] for key in keys], dtype=int)

        cyclic, pick = np.flatnonzero(borrowed & ~hot), sparse.eye_array(len(behind), format="csr")
        problem = problem.with_rows(pick[cyclic] - pick[at(cyclic, steps[-1])], *np.zeros((2, len(cyclic))))

        builds, count = block.own + program.builds, len(copies.blocks) + 1
        self._shape, size = (count, len(builds)), count * len(builds)
        problem = problem.with_columns(np.zeros(size), np.zeros(size), np.full(size, np.inf))
        classes = sparse.kron(np.ones((1, count)), sparse.eye_array(len(builds)))
        problem = problem.with_rows(sparse.hstack([pick[builds], -classes]), *np.zeros((2, len(builds))))

        edge = np.isin(labels.step, steps[[0, -1]]) & labels.where(role=("hot", "start"))
        watched = np.flatnonzero(borrowed & hot | edge)
        self.local = Local(problem, np.concatenate([len(behind) + np.arange(size), watched]), behind[watched])
        self._cost, self._upper = problem.cost[watched], problem.upper[watched]
        self._taken_over = borrowed[watched]

        # The hot capacity at its end, and what is hot and what is started one step later.
        self._last = np.flatnonzero((hot & (labels.step == steps[-1]))[watched] & borrowed.any())
        columns = program.columns
        after = (columns.scenario == block.scenario) & (
            columns.step == (steps[-1] + 1) % len(copies.segments)
        )
        after &= columns.where(period=block.period)
        plants = labels["component"][watched[self._last]]
        self._next_hot, self._next_start = (
            [np.flatnonzero(after & columns.where(role=role, component=plant))[0] for plant in plants]
            for role in ("hot", "start")
        )

    def costs_and_bounds(self, prices: Floats, widths: Floats, operation: Floats) -> tuple[Floats, Floats]:
        """Costs and upper bounds, from those of the classes and the operation in the round before."""
        cost, before = self._cost.copy(), operation[self.local.shared]
        upper = np.where(self._taken_over, np.fmin(self._upper, before), self._upper)  # 3.2.15
        started, hot = (np.nan_to_num(operation[at]) for at in (self._next_start, self._next_hot))
        start_cost = self._program.cost[self._next_start] * self._probability
        cost[self._last] -= (
            start_cost / 2 * np.minimum(1, started / np.maximum(hot, 1e-9 * self._unit))
        )  # 3.2.17
        return np.concatenate([prices.ravel(), cost]), np.concatenate([widths.ravel(), upper])

    def read(self, values: Floats, operation: Floats) -> Floats:
        """What it builds. Its boundaries are written to `operation`."""
        classes, edges = np.split(values.clip(min=0), [math.prod(self._shape)])
        operation[self.local.shared[~self._taken_over]] = edges[~self._taken_over]
        return classes.reshape(self._shape).sum(axis=0).round(7 - round(math.log10(self._unit)))

    def paid(self, prices: Floats, values: Floats) -> float:
        """The part of its cost that is not that of running."""
        return float((prices - np.pad(self._cost, (math.prod(self._shape), 0))) @ values)

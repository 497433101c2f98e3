"""One segment of the Hours-to-Decades model (Granfeldt 2023, 3.2), made from a block."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wattif.solve.blocks.thread_pool import WorkerPool
from wattif.solve.lagrangian.copies import Copies, Local
from wattif.solve.lagrangian.cost_curve import STEPS, Steps
from wattif.solve.program import NONE, Floats, Ints


def stores_of(copies: Copies) -> Ints:
    """The groups of the levels that one segment hands to the next."""
    return np.unique(copies.split.family[copies.role == "level"])


class Segment:
    """A block that buys `quantities` by cost classes. Hot capacity is handed on.

    The quantities are its builds, then what it adds to each store, then the mean of each store's first and
    last level. All else ends as it began. The `copies` of its `local` problem are the classes, the hot
    capacity that it takes over, and its hot and started capacity at the boundaries.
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

        stores, pick = stores_of(copies), sparse.eye_array(len(behind), format="csr")
        stored = sparse.csr_array(labels.group == stores[:, None], dtype=float)
        before = borrowed & (labels.step == (steps[0] - 1) % len(copies.segments))
        first, last = (stored @ sparse.diags_array(1.0 * end) for end in (before, labels.step == steps[-1]))
        self._takes_level = first.sum(axis=1) > 0  # it does not at the start of a year that is not cyclic
        cyclic = np.flatnonzero(borrowed & ~hot & (first.sum(axis=0) == 0))
        problem = problem.with_rows(pick[cyclic] - pick[at(cyclic, steps[-1])], *np.zeros((2, len(cyclic))))

        bought = sparse.vstack(
            [pick[block.own + program.builds], last - first, (last + first) / 2], format="csr"
        )
        # The same, in terms of the program's columns.
        parts = bought.data, behind[bought.indices], bought.indptr
        self.quantities = sparse.csr_array(parts, shape=(bought.shape[0], len(program.cost)))
        self._shape = count, kinds = max(len(copies.blocks) + 1, STEPS), bought.shape[0]
        size = count * kinds
        problem = problem.with_columns(np.zeros(size), np.zeros(size), np.full(size, np.inf))
        classes = sparse.kron(np.ones((1, count)), sparse.eye_array(kinds))
        problem = problem.with_rows(sparse.hstack([bought, -classes]), *np.zeros((2, kinds)))

        edge = np.isin(labels.step, steps[[0, -1]]) & labels.where(role=("hot", "start"))
        watched = np.flatnonzero(borrowed & hot | edge)
        self.local = Local(problem, np.concatenate([len(behind) + np.arange(size), watched]), behind[watched])
        self._cost, self._lower, self._upper = (
            a[watched] for a in (problem.cost, problem.lower, problem.upper)
        )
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

    def without_trade(self, prices: Floats, widths: Floats) -> Steps:
        """These cost classes for its builds, and stores that end as they began, at any level."""
        reach = np.zeros((len(prices), 2 * len(self._takes_level)))
        reach[0] = np.r_[np.where(self._takes_level, 0, np.inf), np.full(len(self._takes_level), np.inf)]
        free = np.zeros(reach.shape)
        return Steps(np.c_[prices, free], np.c_[np.zeros(widths.shape), -reach], np.c_[widths, reach])

    def costs_and_bounds(self, steps: Steps, operation: Floats) -> tuple[Floats, Floats, Floats]:
        """Costs, upper and lower bounds, from those of the classes and the operation in the round before."""
        cost, before = self._cost.copy(), operation[self.local.shared]
        upper = np.where(self._taken_over, np.fmin(self._upper, before), self._upper)  # 3.2.15
        started, hot = (np.nan_to_num(operation[at]) for at in (self._next_start, self._next_hot))
        start_cost = self._program.cost[self._next_start] * self._probability
        cost[self._last] -= (
            start_cost / 2 * np.minimum(1, started / np.maximum(hot, 1e-9 * self._unit))
        )  # 3.2.17
        prices, least, most = (np.pad(a.ravel(), (0, math.prod(self._shape) - a.size)) for a in steps)
        return np.r_[prices, cost], np.r_[most, upper], np.r_[least, self._lower]

    def read(self, values: Floats, operation: Floats) -> Floats:
        """Its quantities. Its boundaries are written to `operation`."""
        classes, edges = np.split(values, [math.prod(self._shape)])
        operation[self.local.shared[~self._taken_over]] = edges[~self._taken_over].clip(min=0)
        return classes.reshape(self._shape).sum(axis=0).round(7 - round(math.log10(self._unit)))

    def marginal(self, prices: Floats, reduced: Floats) -> Floats:
        """What one more unit of each quantity is worth to it."""
        return (prices - reduced)[: self._shape[1]]

    def paid(self, prices: Floats, values: Floats) -> float:
        """The part of its cost that is not that of running."""
        return float((prices - np.pad(self._cost, (math.prod(self._shape), 0))) @ values)


class Answers(NamedTuple):
    """Of one round. The arrays are by segment and quantity."""

    taken: Floats
    marginal: Floats
    running: float  # the cost of all segments' operation


def solve_segments(
    segments: list[Segment], pool: WorkerPool, curves: list[Steps], operation: Floats
) -> Answers | None:
    """Each segment alone, at its curves. None if one has no optimum. `operation` is brought up to date."""
    offers = [each.costs_and_bounds(own, operation) for each, own in zip(segments, curves, strict=True)]
    taken, marginal, running = [], [], 0.0
    for segment, (prices, *_), (cost, values, reduced) in zip(
        segments, offers, pool.call("solve", offers), strict=True
    ):
        if not math.isfinite(cost):
            return None
        taken.append(segment.read(values, operation))
        marginal.append(segment.marginal(prices, reduced))
        running += cost - segment.paid(prices, values)
    return Answers(np.array(taken), np.array(marginal), running)

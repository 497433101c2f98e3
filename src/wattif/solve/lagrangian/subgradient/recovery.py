"""A design from the solutions that the blocks have given so far. Nothing here moves the prices."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.solve.backends import highs
from wattif.solve.benders.start import Start
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.lagrangian.subgradient.dual import Relaxed
from wattif.solve.lagrangian.subgradient.prices import Prices
from wattif.solve.program import Floats

AVERAGING_POWER = 4  # iterate k has the weight k**4 in the averages (Gustavsson et al. 2015)
MISMATCH_PRICE = 1000  # times a price's scale. A slight shortage can cost as much as unserved demand.
PRIMAL_SIMPLEX = 4


class Averages:
    """The ergodic sequences of the prices and the copies."""

    def __init__(self, copies: Copies) -> None:
        self._copies, self._count, self._weights = copies, 0, 0
        self.prices = self._chosen = np.zeros(len(copies.shared))

    def add(self, prices: Floats, chosen: Floats) -> None:
        self._count += 1
        self._weights += self._count**AVERAGING_POWER
        share = self._count**AVERAGING_POWER / self._weights
        self.prices = self.prices + share * (prices - self.prices)
        self._chosen = self._chosen + share * (chosen - self._chosen)

    def paid(self) -> Floats:
        """In the limit, the blocks that pay for a capacity agree on it, and the others use less."""
        return self._copies.mean(self._chosen, np.abs(self.prices))

    def most(self) -> Floats:
        return self._copies.greatest(self._chosen)


class Combination:
    """The cheapest weights for each block's solutions, such that the weighted copies agree.

    With fixed weights, a store's level at the end of a segment misses that at the start of the next.
    """

    def __init__(self, copies: Copies, space: Prices, start: Start) -> None:
        self._copies, self._scale, self._unit = copies, start.scale, start.cost / len(copies.blocks)
        count, blocks = len(copies.shared), len(copies.blocks)
        master = replace(copies.split.master, cost=copies.cost)
        sizes = abs(master.matrix) @ start.scale
        master = master.scaled(np.where(sizes > 0, sizes, 1), start.scale, self._unit)
        self._first_row = len(master.row_lower)

        # Each copy may lie below its shared column or above, at a price.
        price = MISMATCH_PRICE * space.scale * start.scale[copies.shared] / self._unit
        prices = np.r_[np.where(space.harmless, 0, price), price]
        # A store may also hold more throughout a block than it did in that block's solutions.
        rays = space.rays @ sparse.diags_array(1 / start.scale[copies.shared])
        per_ray = 1 / abs(rays).sum(axis=1)
        costs = np.r_[prices, space.ray_costs * per_ray / self._unit]
        self._mismatches = len(start.scale) + np.flatnonzero(prices)
        problem = master.with_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf))
        shared, each = sparse.eye_array(len(start.scale), format="csr"), sparse.eye_array(count)
        ties = sparse.hstack([-shared[copies.shared], each, -each, rays.T * per_ray], format="csr")
        problem = problem.with_rows(ties, np.zeros(count), np.zeros(count))
        sums = sparse.csr_array((blocks, len(problem.cost)))
        problem = problem.with_rows(sums, np.ones(blocks), np.ones(blocks))
        self._highs = highs.load(problem, solver="simplex", simplex_strategy=PRIMAL_SIMPLEX)

    def add(self, relaxed: Relaxed) -> None:
        """Give each block's solution a weight to be chosen."""
        copies, blocks = self._copies, len(relaxed.running_costs)
        entries = np.r_[relaxed.copies / self._scale[copies.shared], np.ones(blocks)]
        places = self._first_row + np.arange(len(entries)), np.r_[copies.block, :blocks]
        kept = np.abs(entries) > 1e-9
        new = sparse.csc_array((entries[kept], (places[0][kept], places[1][kept])))
        columns = relaxed.running_costs / self._unit, np.zeros(blocks), np.full(blocks, np.inf)
        starts, rows = new.indptr[:-1].astype(np.int32), new.indices.astype(np.int32)
        self._highs.addCols(blocks, *columns, new.nnz, starts, rows, new.data)

    def best(self) -> tuple[float, Floats, bool]:
        """Its cost, the shared columns' values, and whether the copies agree."""
        if highs.run(self._highs) != highs.Model.kOptimal:
            return math.inf, np.zeros(len(self._scale)), False
        values = highs.values(self._highs)
        agreed = bool(values[self._mismatches].max(initial=0) < 1e-6)
        return self._highs.getObjectiveValue() * self._unit, values[: len(self._scale)] * self._scale, agreed

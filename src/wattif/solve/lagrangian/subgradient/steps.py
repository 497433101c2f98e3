"""Deflected subgradient steps of Polyak's length, in a space that is dilated block by block.

A block's choice jumps as its prices move: it fills a store to the brim at both ends, or leaves it empty.
Such jumps swamp the net flow, which is what tells the prices where to go. So, as in Shor's r-algorithm,
steps are short along the differences between a block's successive choices, and long across them.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.errors import SolveError
from wattif.solve.backends.piqp import Piqp
from wattif.solve.benders.start import Start
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.lagrangian.subgradient.dual import Relaxed
from wattif.solve.lagrangian.subgradient.prices import Prices
from wattif.solve.program import Floats, Ints

FIRST_SHARE, PATIENCE, SHRINK = 0.3, 5, 0.7  # Polyak's share shrinks after this many steps without a gain
TARGET_MARGIN = 0.01  # above the upper bound. With a tight one, the steps die out before the copies agree.
DEFLECTION = 0.4  # the weight of the newest subgradient in the direction
MEMORY = 0.15  # and that of the newest jump in the dilation
DILATION = 1.5  # a step is divided by this power of the jumps along it
FIRST_JUMP = 0.3  # assumed, as a share of each copy's scale
LEAST_JUMP = 0.003  # as a share of a block's cost; it keeps the steps finite where nothing jumps
LONGEST = 0.1  # Polyak's rule alone gives huge steps while the upper bound is far away
MOST_CHANGE = 2  # of any price in one step, in units of its scale plus itself
LARGEST_GROUP = 64  # copies that are dilated together; the work grows with the cube of their number
# PIQP's test of infeasibility misfires, and some prices are always allowed.
TOLERANCES = {"eps_abs": 1e-6, "eps_rel": 1e-6, "eps_primal_inf": 1e-30, "eps_dual_inf": 1e-30}


class Steps:
    """Sizes count in what they are worth, as a share of a block's cost, so no unit matters."""

    def __init__(self, copies: Copies, space: Prices, start: Start, piqp: Piqp) -> None:
        self._space, self._allowed, self._piqp = space, space.allowed(), piqp
        self._margin, self._block_cost = TARGET_MARGIN * start.cost, start.cost / len(copies.blocks)
        self._groups = _groups(copies)
        self._jumps = [np.diag((FIRST_JUMP * start.scale[copies.shared[each]]) ** 2) for each in self._groups]
        self._last = self._direction = np.zeros(len(copies.shared))
        self._count, self._squared_norm = 0, 0.0
        self._share, self._best_value, self._in_vain = FIRST_SHARE, -math.inf, 0

    def take(self, relaxed: Relaxed, upper_bound: float) -> Floats:
        """The next prices."""
        prices = self._space.project(relaxed.prices)
        if not len(prices):
            return prices
        self._adapt_share(relaxed.value)
        self._remember(relaxed.copies)
        unit = self._space.scale + np.abs(prices)  # a high price moves in larger steps
        root = self._root_of_metric(unit / self._block_cost)
        slope = root @ (self._direction * unit / self._block_cost)
        self._squared_norm = self._squared_norm or float(slope @ slope)
        gain = self._share * (max(0, upper_bound - relaxed.value) + self._margin) / self._block_cost
        length = min(LONGEST, gain / max(self._squared_norm, 1e-12))  # Polyak's rule (4.3.2)
        # Only the part that survives the projection gains anything (Larsson et al. 1996).
        surviving = self._projected(slope, root, prices, length * unit)
        self._squared_norm += DEFLECTION * (float(surviving @ surviving) - self._squared_norm)
        change = length * (root @ surviving)
        return self._space.project(prices + unit * change / max(1, np.abs(change).max() / MOST_CHANGE))

    def forget_best_value(self) -> None:
        """For when the dual function has changed."""
        self._best_value = -math.inf

    def _adapt_share(self, value: float) -> None:
        self._in_vain = 0 if value > self._best_value else self._in_vain + 1
        self._best_value = max(self._best_value, value)
        if self._in_vain == PATIENCE:
            self._share, self._in_vain = self._share * SHRINK, 0

    def _remember(self, chosen: Floats) -> None:
        self._count += 1
        slope, jump = self._space.slope(chosen), chosen - self._last
        if self._count > 1:
            slope = self._direction + DEFLECTION * (slope - self._direction)
            for group, jumps in zip(self._groups, self._jumps, strict=True):
                jumps += max(MEMORY, 1 / self._count) * (np.outer(jump[group], jump[group]) - jumps)
        self._last, self._direction = chosen, slope

    def _root_of_metric(self, worth: Floats) -> sparse.csr_array:
        """Its square shortens a subgradient most in the directions in which the copies have jumped."""
        roots = []
        for group, jumps in zip(self._groups, self._jumps, strict=True):
            squares, axes = np.linalg.eigh(jumps * np.outer(worth[group], worth[group]))
            roots.append(axes * (squares.clip(min=0) + LEAST_JUMP**2) ** (-DILATION / 4) @ axes.T)
        place = np.argsort(np.concatenate(self._groups))
        return sparse.csr_array(sparse.block_diag(roots, format="csr"))[place][:, place]

    def _projected(self, slope: Floats, root: sparse.csr_array, prices: Floats, unit: Floats) -> Floats:
        """The vector nearest to `slope` at which prices + unit x (root @ vector) are allowed (4.3.5).

        PIQP's answer need not be exact, or even exist, since algorithm 2 follows it.
        """
        allowed, count = self._allowed, len(prices)
        now = allowed.matrix @ prices
        sides = {"row_lower": allowed.row_lower - now, "row_upper": allowed.row_upper - now}
        changes = replace(allowed, lower=allowed.lower - prices, **sides)
        changes = changes.scaled(abs(allowed.matrix) @ unit, unit, 1)
        problem = changes.with_columns(-slope, np.full(count, -np.inf), np.full(count, np.inf))
        ties = sparse.hstack([sparse.eye_array(count), -root], format="csr")
        problem = problem.with_rows(ties, np.zeros(count), np.zeros(count))
        with suppress(SolveError):  # Ctrl-C ends PIQP, and the design so far must outlive that
            if (found := self._piqp.solve(problem, np.repeat([0.0, 1.0], count), **TOLERANCES)).solved:
                return found.values[count:]
        return slope


def _groups(copies: Copies) -> list[Ints]:
    """Each block's copies. Where it has many, those of one node and technology stay together."""
    shared = copies.program.columns.take(copies.split.columns)
    rank = np.arange(len(copies.role))
    rank[: len(shared.group)] = np.argsort(np.lexsort((shared["technology"], shared["node"])))
    order = np.lexsort((rank[copies.shared], copies.block))
    blocks = [each for each in np.split(order, np.flatnonzero(np.diff(copies.block)) + 1) if len(each)]
    return [part for each in blocks for part in np.array_split(each, math.ceil(len(each) / LARGEST_GROUP))]

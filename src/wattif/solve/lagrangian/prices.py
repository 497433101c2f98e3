"""The multipliers of the subgradient method, as the price that each block pays for each copy.

The thesis's multiplier of a capacity is its even share of the cost, less this price.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.solve.benders.start import Start
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.lagrangian.projection import shift
from wattif.solve.program import Floats, Ints, Mask

SWEEPS = 20
LINK_PRICE = 0.3  # a large change in a link's price, as a share of the mean cost of energy
COMMON_MODE_GAIN = 20  # how much faster a store's prices move all together than apart


class Prices:
    """Prices for a capacity add up to at most its cost, for a link to its cost, and for a limit are equal."""

    def __init__(self, copies: Copies, start: Start) -> None:
        self._copies, of = copies, copies.shared
        self._sized = np.isin(copies.role, ("capacity", "peak"))[of]
        self._budget, self._family = (copies.role == "budget")[of], copies.family[of]
        self._purchases = _purchases(copies)
        self._floor, unwanted = np.zeros(len(of)), _can_be_unwanted(copies)[of]
        for served, cost in self._purchases:
            self._floor[served] = np.where(unwanted[served], -cost, 0)
        self._offered = _offered(copies)
        self._metric = _metric(copies, start, copies.mean(self.first()))[of]

        level = np.flatnonzero(copies.role[of] == "level")
        step = copies.program.columns.step[copies.split.columns[of[level]]]
        segment = np.array([block.segment for block in copies.blocks])[copies.block[level]]
        self._buying = np.zeros(len(of))  # 1 for a level that a block starts with, -1 for one that it leaves
        self._buying[level] = np.where(copies.segments[step] == segment, -1, 1)

    def first(self) -> Floats:
        """Each block pays its share of the cheapest build, by its weight in the total cost."""
        copies = self._copies
        periods = np.take(copies.program.horizon.weights, [block.period for block in copies.blocks])
        weight, prices = (copies.weight * periods)[copies.block], np.full(len(copies.shared), np.inf)
        for served, cost in self._purchases:
            prices[served] = np.minimum(prices[served], cost * weight[served] / weight[served].sum())
        return self.project(np.where(np.isfinite(prices), prices, 0))

    def step(self, prices: Floats, chosen: Floats, gain: float) -> Floats:
        """Move along the subgradient, as far as promises this gain."""
        copies = self._copies
        offered = np.where(np.isnan(self._offered), copies.mean(chosen), self._offered)
        slope = chosen - offered[copies.shared]
        together = self._buying * self._family_mean(self._buying * slope)
        direction = self._metric * (slope + COMMON_MODE_GAIN * together)
        if slope @ direction <= 0:
            return prices
        # Only the part that survives the projection gains anything (Larsson et al. 1996).
        length = gain / (slope @ direction)
        promised = slope @ (self.project(prices + length * direction) - prices)
        return self.project(prices + length * gain / max(promised, 1e-6 * gain) * direction)

    def project(self, prices: Floats) -> Floats:
        """Algorithm 2 for each build. Vintages overlap, so it goes round them until they agree."""
        above, shifts = prices - self._floor, np.zeros(len(self._purchases))
        for _ in range(SWEEPS):
            before = shifts.copy()
            for at, (served, cost) in enumerate(self._purchases):
                share, free = (cost - self._floor[served].sum()) / len(served), above[served] + shifts[at]
                shifts[at] = shift(share - free, share)
                above[served] = free - shifts[at]
            if np.allclose(shifts, before, rtol=1e-6, atol=0):
                break
        copies = self._copies
        links = prices + ((copies.cost - copies.total(prices)) / np.maximum(1, copies.holders))[copies.shared]
        sized, budgets = np.maximum(above, 0) + self._floor, np.maximum(self._family_mean(prices), 0)
        return np.select([self._sized, self._budget], [sized, budgets], links)

    def _family_mean(self, values: Floats) -> Floats:
        return (np.bincount(self._family, values) / np.maximum(1, np.bincount(self._family)))[self._family]


def _purchases(copies: Copies) -> list[tuple[Ints, float]]:
    """For each build and each monthly peak: the copies that it serves, and its cost."""
    master = copies.split.master
    vintages = abs(master.matrix[master.row_lower == master.row_upper])
    serves = sparse.csr_array(vintages.T @ vintages + sparse.eye_array(len(master.cost)))
    bought = np.flatnonzero(np.isin(copies.role, ("build", "peak")) & (master.lower < master.upper))
    served = [np.flatnonzero(np.isin(copies.shared, serves[[column]].indices)) for column in bought]
    costs = copies.cost[bought] / copies.program.columns["scale"][copies.split.columns[bought]]
    return [(each, cost) for each, cost in zip(served, costs, strict=True) if len(each)]


def _can_be_unwanted(copies: Copies) -> Mask:
    """The thesis's prices are not negative, since more capacity never harms there.

    It can here: it uses up a budget, or raises a least storage level. A block must then be paid to take it.
    """
    program, unwanted = copies.program, np.zeros(len(copies.role), dtype=bool)
    operating = program.take(~program.rows.where(role="investment"), slice(program.first_stage))
    entries = operating.matrix.tocoo()
    side = np.where(entries.data > 0, operating.row_upper[entries.row], operating.row_lower[entries.row])
    unwanted[entries.col[np.isfinite(side)]] = True
    return (unwanted | program.columns.where(role="limit", name="budget").any()) & (copies.role == "capacity")


def _offered(copies: Copies) -> Floats:
    """What the shared columns are at any allowed prices: no builds, and each limit in full. NaN for links."""
    master, count = copies.split.master, len(copies.split.columns)
    offered = np.where(np.isin(copies.role, ("capacity", "peak")), master.lower, np.nan)
    budgets = master.matrix[:, count:]
    allowed = master.row_upper - master.matrix @ np.where(copies.role == "limit", master.upper, 0)
    each = np.where(np.isfinite(allowed), allowed, 0) / np.maximum(1, budgets.sum(axis=1))
    offered[count:] = budgets.T @ each
    return offered


def _metric(copies: Copies, start: Start, first: Floats) -> Floats:
    """A large change in price over a large change in size. It is equal wherever the projection mixes."""
    program, count = copies.program, len(copies.split.columns)
    balances = program.rows.where(role="balance")
    demand = np.abs(program.row_lower[balances]).sum() * program.horizon.step_hours
    link = LINK_PRICE * start.cost / (demand or 1)
    budget = (
        LINK_PRICE * start.cost / np.maximum(1e-9, np.bincount(copies.family, start.scale)[copies.family])
    )
    priced = np.isin(copies.role, ("capacity", "peak")) & (first > 0)
    table = pd.DataFrame({"price": np.select([priced, copies.role == "budget"], [first, budget], link)})
    shared = program.columns.take(copies.split.columns)
    keys = [
        np.concatenate([shared[key], copies.family[count:].astype(str)]) for key in ("technology", "node")
    ]
    greatest = table.assign(size=start.scale).groupby([*keys, copies.role]).transform("max")
    return (greatest["price"] / greatest["size"].clip(lower=1e-9)).to_numpy()

"""The multipliers of the subgradient method, as the price that each block pays for each copy.

The thesis's multiplier of a capacity is its even share of the cost, less this price.
"""

import numpy as np
from scipy import sparse

from wattif.solve.benders.start import Start
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.lagrangian.subgradient.projection import shift
from wattif.solve.lagrangian.subgradient.rays import storage_rays
from wattif.solve.program import Floats, Ints, LinearProblem, Mask

LINK_PRICE = 0.3  # a large change in a link's price, as a share of the mean cost of energy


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
        self.harmless = self._sized & ~unwanted  # a block loses nothing by having more of these
        self._offered = _offered(copies)
        self.rays, self.ray_costs = storage_rays(copies)
        first = self.first()
        # A large change in each price.
        self.scale = np.where(self._sized & (first > 0), first, _link_prices(copies, start)[of])

    def first(self) -> Floats:
        """Each block pays its share of the cheapest build, by its weight in the total cost."""
        copies = self._copies
        periods = np.take(copies.program.horizon.weights, [block.period for block in copies.blocks])
        weight, prices = (copies.weight * periods)[copies.block], np.full(len(copies.shared), np.inf)
        for served, cost in self._purchases:
            prices[served] = np.minimum(prices[served], cost * weight[served] / weight[served].sum())
        return self.project(np.where(np.isfinite(prices), prices, 0))

    def slope(self, chosen: Floats) -> Floats:
        """The subgradient, if the blocks choose these copies."""
        offered = np.where(np.isnan(self._offered), self._copies.mean(chosen), self._offered)
        return chosen - offered[self._copies.shared]

    def allowed(self) -> LinearProblem:
        """The allowed prices as rows and bounds, without a cost."""
        copies, count = self._copies, len(self._floor)
        each, is_link = sparse.eye_array(count, format="csr"), ~self._sized & ~self._budget
        links = np.unique(copies.shared[is_link])
        totals = sparse.eye_array(len(copies.cost), format="csr")[links][:, copies.shared]
        budgets = np.flatnonzero(self._budget)
        budgets = budgets[np.argsort(self._family[budgets], kind="stable")]
        alike = np.flatnonzero(np.diff(self._family[budgets]) == 0)
        equal = np.r_[copies.cost[links], np.zeros(len(alike))]
        paid = [sparse.csr_array(np.ones((1, len(served)))) @ each[served] for served, _ in self._purchases]
        linear = LinearProblem(
            sparse.vstack([totals, each[budgets[alike]] - each[budgets[alike + 1]], *paid], format="csr"),
            np.r_[equal, np.full(len(paid), -np.inf)],
            np.r_[equal, [cost for _, cost in self._purchases]],
            np.zeros(count),
            np.where(is_link, -np.inf, self._floor),
            np.full(count, np.inf),
            np.zeros(count, dtype=bool),
        )
        return linear.with_rows(self.rays, -self.ray_costs, np.full(len(self.ray_costs), np.inf))

    def project(self, prices: Floats) -> Floats:
        """Allowed prices near these: algorithm 2 for each build in turn. It only lowers them, so all hold."""
        above = prices - self._floor
        for served, cost in self._purchases:
            share = (cost - self._floor[served].sum()) / len(served)
            above[served] -= shift(share - above[served], share)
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


def _link_prices(copies: Copies, start: Start) -> Floats:
    """A large change in the price of each shared column, where no cost of building tells."""
    program = copies.program
    demand = np.abs(program.row_lower[program.rows.where(role="balance")]).sum() * program.horizon.step_hours
    allowance = np.maximum(1e-9, np.bincount(copies.family, start.scale)[copies.family])
    return LINK_PRICE * start.cost / np.where(copies.role == "budget", allowance, demand or 1)

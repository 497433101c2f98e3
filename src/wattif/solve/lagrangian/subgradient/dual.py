"""The Lagrangian dual function (Granfeldt 2023, 4.2.12), which is a lower bound at any prices."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.errors import InputError
from wattif.solve.backends import highs
from wattif.solve.blocks.thread_pool import WorkerPool
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.program import Floats

LIMIT_FACTOR = 1.5  # a block may first choose this many times a capacity's scale


@dataclass(frozen=True)
class Relaxed:
    value: float  # with the capacities kept to their working limits
    bound: float  # valid without those
    copies: Floats
    prices: Floats  # at which the blocks would choose these copies without working limits
    running_costs: Floats  # of each block, without what it pays for its copies


class Lagrangian:
    """Working limits on the capacities keep the blocks finite. They need not hold at the optimum."""

    def __init__(self, copies: Copies, pool: WorkerPool, scale: Floats, upper_bound: float) -> None:
        self._copies, self._pool = copies, pool
        program, master = copies.program, copies.split.master
        self._limits = LIMIT_FACTOR * _largest_vintage(copies, np.maximum(scale, master.lower))

        # No optimal design spends more on building than the upper bound leaves after the least operation.
        running = program.cost * np.append(program.probability, 1)[program.columns.scenario]
        running[program.builds] = 0
        least = running @ np.select([running > 0, running < 0], [program.lower, program.upper], 0)
        self._unit = program.units()[1]
        spending = sparse.csr_array([np.where(copies.role == "build", copies.cost, 0) / self._unit])
        affordable = master.with_rows(spending, -np.inf, (upper_bound - least) * (1 + 1e-6) / self._unit)
        self._master = highs.load(affordable, solver="simplex")

    def at(self, prices: Floats) -> Relaxed:
        copies = self._copies
        limits, allowed = self._limits[copies.shared], copies.split.master.upper[copies.shared]
        offers = copies.by_block(prices), copies.by_block(np.minimum(limits, allowed))
        answers = self._pool.call("solve", zip(*offers, strict=True))
        costs, chosen, reduced = (np.hstack(each) for each in zip(*answers, strict=True))
        if not np.isfinite(costs).all():
            raise InputError(
                "The method `subgradient` finds no optimum for a segment that may buy and sell what it "
                "stores. Give every technology a size or a `capex`, or use `benders`."
            )
        # With the shadow price of its limit added, a block would choose the same without a working limit.
        # That of a lower bound is negative, and makes up for some of the others.
        shadow_price = np.where(limits < allowed, -reduced, 0)
        value = costs.sum() + self._shared_part(prices)
        bound = (
            costs.sum() + shadow_price @ chosen + self._shared_part(prices + shadow_price)
            if shadow_price.any()
            else value
        )
        paid = np.bincount(copies.block, prices * chosen, len(costs))
        return Relaxed(value, bound, chosen, prices + shadow_price.clip(min=0), costs - paid)

    def widen_limits(self, capacities: Floats) -> bool:
        """Widen the working limits that these come close to, and say whether there were any."""
        tight = (capacities > 0.9 * self._limits) & (self._limits < self._copies.split.master.upper)
        self._limits[tight] *= LIMIT_FACTOR
        return bool(tight.any())

    def _shared_part(self, prices: Floats) -> float:
        highs.set_costs(self._master, (self._copies.cost - self._copies.total(prices)) / self._unit)
        if highs.run(self._master) != highs.Model.kOptimal:
            return -math.inf
        return self._master.getObjectiveValue() * self._unit


def _largest_vintage(copies: Copies, sizes: Floats) -> Floats:
    """Of each capacity's technology, as one vintage can stand in for another. Infinite for other columns."""
    capacities, largest = np.flatnonzero(copies.role == "capacity"), np.full(len(sizes), np.inf)
    labels = copies.program.columns.take(copies.split.columns[capacities])
    alike = pd.Series(sizes[capacities]).groupby([labels["technology"], labels["node"], labels["unit"]])
    largest[capacities] = alike.transform("max")
    return largest

"""Typical sizes and prices, from which both forms of ADMM take their penalties."""

import numpy as np
import pandas as pd

from wattif.solve.lagrangian.copies import Copies
from wattif.solve.program import NONE, Floats


class Typical:
    """`power` is a typical demand, and `price` what a block pays for a unit of a typical technology.

    `shares` is, for each shared column short of the budgets, one block's equal part of its annuity.
    `penalties` is, for each shared column, a typical price over a typical size.
    """

    def __init__(self, copies: Copies) -> None:
        program, count = copies.program, len(copies.split.columns)
        shared, horizon = program.columns.take(copies.split.columns), program.horizon
        demand = np.abs(program.row_lower[program.rows.where(role="balance")])
        running = np.abs(program.cost[program.columns.step != NONE])
        value, cost = program.units()
        self.power, running_cost = _median(demand, value), _median(running, cost) * program.probability.mean()

        annuity = (
            pd.Series(shared["annuity"]).groupby([shared["technology"], shared["node"]]).transform("max")
        )
        annuity, priced = annuity.to_numpy(), annuity.to_numpy() > 0
        # Typical sizes cost the same, whatever their technology.
        size = np.where(priced, self.power * _median(annuity, 1) / np.where(priced, annuity, 1), self.power)
        share = annuity * np.take(horizon.weights, shared["period"]) / np.maximum(1, copies.holders[:count])
        self.shares = np.where(shared.where(role="capacity") & priced, share, 0)
        self.price = _median(self.shares, running_cost * horizon.steps / (copies.segments[-1] + 1))
        price = np.where(self.shares > 0, self.shares, running_cost / horizon.step_hours)
        use = abs(copies.split.budgets).max(axis=1).toarray()  # of a budget, by a unit of power in one step
        steps = horizon.steps / (copies.segments[-1] + 1)
        self.penalties = np.concatenate([price / size, running_cost / use / (use * self.power * steps)])


def _median(numbers: Floats, default: float) -> float:
    return float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else default

"""The values, prices and penalties with which ADMM begins."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattif.errors import SolveError
from wattif.solve.backends.piqp import Piqp
from wattif.solve.benders import start as benders
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.program import NONE, Floats
from wattif.solve.program.coarse import coarsen, merged
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.reduce import pool_limits

COARSE_HOURS = 12  # the longest step that keeps day apart from night
COARSE_ROWS = 100_000
COARSE_GAP = 1e-4


@dataclass(frozen=True)
class Start:
    agreed: Floats  # of each shared column
    penalties: Floats  # of each shared column
    prices: Floats  # of each copy
    values: Floats | None = None  # of the program's columns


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


def coarse_start(copies: Copies, seconds: float) -> Start:
    """At the optimum and the prices of the program at longer steps. At zero, if that is not found in time.

    Prices pass along the year by one block in each iteration. So without this start, most iterations go
    into finding the levels of seasonal stores.
    """
    typical, master, of = Typical(copies), copies.split.master, copies.shared
    if (coarse := _coarse_solution(copies, seconds)) is None:
        return Start(np.clip(0, master.lower, master.upper), typical.penalties, np.zeros(len(of)))
    values, duals = coarse
    at, shares = benders.start_at(copies.split, values), np.zeros(len(master.cost))
    shares[: len(typical.shares)] = typical.shares
    prices = shares[of] if duals is None else _prices(copies, duals)
    # The penalty of a size or a level is its price over its scale.
    count = np.bincount(copies.family[of], minlength=copies.family.max(initial=0) + 1)
    price = np.maximum(shares, (copies.norms(prices) / np.sqrt(count.clip(min=1)))[copies.family])
    known = np.isin(copies.role, ("capacity", "level")) & (price > 1e-3 * typical.penalties * typical.power)
    return Start(at.point, np.where(known, price / at.scale, typical.penalties), prices, values)


def _coarse_solution(copies: Copies, seconds: float) -> tuple[Floats, Floats | None] | None:
    """Values for all columns, and duals for the rows of the split program unless scenarios were left out."""
    program, horizon = copies.program, copies.program.horizon
    few = benders.likeliest_scenarios(program, benders.SCENARIO_STEPS // horizon.steps)
    length = min(round(COARSE_HOURS / horizon.step_hours), horizon.steps // 6)
    windows = benders.windows(few, max(2, length, -(-len(few.row_lower) // COARSE_ROWS)))
    pooled = pool_limits(few)
    coarse, tied = coarsen(pooled, windows)
    try:
        with Piqp() as piqp:
            answer = piqp.solve_linear(whole_problem(coarse), COARSE_GAP, min(seconds, benders.SECONDS))
    except SolveError as error:
        logging.getLogger("wattif").info(f"Starting without a coarse solve. {error}")
        return None
    if not answer.solved:
        return None
    duals = answer.duals[merged(pooled.rows, windows)[1]] if few is program else None
    return benders.for_all_scenarios(program, few, answer.values[tied]), duals


def _prices(copies: Copies, duals: Floats) -> Floats:
    """What each copy is worth to its block's rows. A budget is worth the dual of the row that it shares."""
    parts = copies.split
    of_rows = [
        (duals[block.rows] @ local.problem.matrix[: len(block.rows)])[local.copies]
        for block, local in zip(copies.blocks, copies.locals, strict=True)
    ]
    of_budgets = np.where(copies.role == "budget", -duals[parts.rows] @ parts.master.matrix, 0)
    return np.concatenate(of_rows) + of_budgets[copies.shared]


def _median(numbers: Floats, default: float) -> float:
    return float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else default

"""The marginal cost of energy in each step, and its range: right-hand-side ranging of the balance rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattif.analysis.operation import with_years
from wattif.errors import InputError, SolveError
from wattif.solve.backends import highs
from wattif.solve.program import Floats, Program
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.reduce import pool_limits

MOST_ROWS = 250_000


def check_size(program: Program) -> None:
    if (rows := len(program.row_lower)) > MOST_ROWS:
        raise InputError(
            f"analyses.demand_ranges: needs a simplex basis, which takes too long for {rows:,} "
            f"rows. Stay below {MOST_ROWS:,}, with fewer scenarios or a longer `time.step`."
        )


def demand_ranges(program: Program, optimum: Floats) -> pd.DataFrame:
    """Stepped sizes stay as they are. A price may hold beyond its range, which belongs to one basis."""
    stepped = program.integer
    lower, upper = (np.where(stepped, optimum, side) for side in (program.lower, program.upper))
    program = pool_limits(replace(program, lower=lower, upper=upper, integer=np.zeros_like(stepped)))
    problem = whole_problem(program)
    power_unit, cost_unit = problem.units()
    instance = highs.load(problem.in_units(power_unit, cost_unit), solver="simplex")
    if highs.run(instance) != highs.Model.kOptimal or not (ranging := instance.getRanging()[1]).valid:
        raise SolveError("HiGHS found no basis to range. Set `analyses.demand_ranges: false`.")

    chosen, horizon = np.flatnonzero(program.rows.where(role="balance")), program.horizon
    rows, demand = program.rows.take(chosen), program.row_lower[chosen]
    period = rows["period"].astype(int)
    hours = horizon.step_hours * horizon.repeats * program.probability[rows.scenario]
    dual = np.array(instance.getSolution().row_dual)[chosen] * cost_unit
    # HiGHS ranges a basic row's activity, not its right-hand side. An equation's cannot move at all.
    status = instance.getBasis().row_status
    basic = np.array([status[row].name == "kBasic" for row in chosen])
    sides = ranging.row_bound_dn, ranging.row_bound_up
    low, high = (np.array(side.value_)[chosen] * power_unit for side in sides)
    table = {
        "scenario": np.take(horizon.scenarios, rows.scenario),
        "period": period,
        "node": rows["node"],
        "carrier": rows["carrier"],
        "step": rows.step + 1,
        "demand": demand,
        "shadow_price": dual / (hours * np.take(horizon.weights, period)) + 0.0,
        "low": np.where(basic, demand, low),
        "high": np.where(basic, demand, high),
    }
    return with_years(pd.DataFrame(table), program)

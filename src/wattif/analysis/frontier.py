"""The cost of self-sufficiency, from the cheapest design to the most self-sufficient one."""

import logging
import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.analysis.summary import capacities_of
from wattif.errors import SolveError
from wattif.solve.methods import solve
from wattif.solve.program import Floats, Program
from wattif.solve.reduce import pool_limits
from wattif.solve.resolve import Resolver, changed
from wattif.solve.risk import RiskMeasure
from wattif.solve.solution import Settings, Solution

# A maximum short of 100% is given as the next multiple of this below it. The very edge is feasible only
# within a solver's tolerance.
RESOLUTION = 1e-4


def frontier(
    program: Program, step: float, resolver: Resolver, settings: Settings
) -> dict[str, pd.DataFrame]:
    """`program` has a floor on self-sufficiency, if only of zero. Each solve starts from the one before."""
    cheapest = resolver.solve(program)
    if cheapest.values is None:
        return {}
    start, most = reached(program, cheapest.values), maximum(program, settings)
    points = [("cheapest", start, cheapest)]
    for floor in step * np.arange(math.floor(start / step + 1e-6) + 1, most / step - 1e-6):
        points.append(("step", floor, _at(program, floor, resolver)))
    if most <= start:
        points.append(("maximum", start, cheapest))
    else:
        points.append(("maximum", most, _at(program, most, resolver)))

    rows, sizes = [], []
    for point, share, solution in points:
        rows.append((point, share, solution.objective, solution.lower_bound))
        if solution.values is not None and (point == "cheapest" or solution is not cheapest):
            sizes.append(capacities_of(program, solution.values))
            sizes[-1].insert(0, "self_sufficiency", share)
    table = pd.DataFrame(rows, columns=["point", "self_sufficiency", "cost", "lower_bound"])
    return {"frontier": table, "frontier_capacities": pd.concat(sizes)}


def _at(program: Program, floor: float, resolver: Resolver) -> Solution:
    upper = changed(program.upper, _dependence(program), 1 - floor)
    solution = resolver.solve(replace(program, upper=upper))
    logging.getLogger("wattif").info(f"self-sufficiency {floor:.2%}: cost {solution.objective:,.2f}")
    return solution


def _dependence(program: Program) -> np.ndarray:
    return np.flatnonzero(program.columns.where(role="limit", name="dependence"))


def reached(program: Program, values: Floats) -> float:
    """The highest floor that a solution meets: in every period, and in each scenario or on the mean."""
    program, columns = pool_limits(program), _dependence(program)
    demand = -program.matrix[:, columns].sum(axis=1)
    bought = program.matrix @ changed(values, columns, 0)
    return float(1 - (bought[demand > 0] / demand[demand > 0]).max(initial=0))


def maximum(program: Program, settings: Settings) -> float:
    """The highest floor that any design meets, whatever it costs within the budget."""
    columns, count = _dependence(program), len(program.cost)
    target = np.arange(count)
    target[columns] = columns[0]  # one floor for all periods
    matrix = sparse.csr_array(program.matrix @ sparse.csr_array((np.ones(count), (np.arange(count), target))))
    # Priced by the demand, so that a unit of bought energy costs about 1.
    price = max(1.0, float(abs(matrix[:, [columns[0]]]).max()))
    cost = changed(np.zeros(count), columns[0], price)
    aimed = replace(program, matrix=matrix, cost=cost, risk=RiskMeasure())
    solution = solve(aimed, "full", replace(settings, gap=1e-7, time_limit=None))
    if solution.values is None:
        raise SolveError(f"The greatest self-sufficiency was not found. {solution.message}")
    least = solution.values[columns[0]]
    return 1.0 if least < 1e-8 else math.floor((1 - least) / RESOLUTION - 0.01) * RESOLUTION

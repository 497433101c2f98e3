"""The cost of self-sufficiency, from the cheapest design to the most self-sufficient one."""

import logging
import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.analysis.checkpoints import kept
from wattif.analysis.summary import capacities_of
from wattif.errors import SolveError
from wattif.solve.full import full
from wattif.solve.program import Floats, Program
from wattif.solve.program.reduce import pool_limits
from wattif.solve.program.solution import Settings, Solution
from wattif.solve.resolve import Resolver, changed

# The last of self-sufficiency takes stores without end for ever less. So the maximum is where a further
# hundredth of a point would cost ten times all that the cheapest design spends and earns.
WORTH = 10 / 1e-4


def frontier(
    program: Program, step: float, resolver: Resolver, settings: Settings
) -> dict[str, pd.DataFrame]:
    """`program` has a floor on self-sufficiency, if only of zero. Each solve starts from the one before."""
    cheapest = kept(Resolver.solve, resolver, program)
    if cheapest.values is None:
        return {}
    start = reached(program, cheapest.values)
    turnover = (
        np.abs(program.cost * cheapest.values) @ np.append(program.probability, 1)[program.columns.scenario]
    )
    most, utmost = maximum(program, WORTH * (turnover or program.units()[1]), settings)
    points = [("cheapest", start, cheapest)]
    for floor in step * np.arange(math.floor(start / step + 1e-4) + 1, most / step - 1e-4):
        points.append(("step", floor, _at(program, floor, resolver)))
    points.append(("maximum", most, utmost) if most > start + 1e-6 else ("maximum", start, cheapest))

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
    solution = kept(Resolver.solve, resolver, replace(program, upper=upper))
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


def maximum(program: Program, price: float, settings: Settings) -> tuple[float, Solution]:
    """The self-sufficiency that pays if dependence has this price, and the cheapest design that has it."""
    columns, count = _dependence(program), len(program.cost)
    target = changed(np.arange(count), columns, columns[0])  # one floor for all periods
    merge = sparse.csr_array((np.ones(count), (np.arange(count), target)), (count, count))
    cost = changed(program.cost, columns[0], price)
    priced = replace(program, matrix=sparse.csr_array(program.matrix @ merge), cost=cost)
    solution = kept(full, priced, replace(settings, gap=1e-7, time_limit=None))
    if solution.values is None:
        raise SolveError("The greatest self-sufficiency was not found. Try another `solver.name`.")
    dependence = solution.values[columns[0]]
    values, bound = changed(solution.values, columns, dependence), solution.lower_bound - price * dependence
    return min(1.0, 1 - dependence), Solution.bounded(program, values, bound, settings.gap, [])

"""How far a cost or a limit can move before the answer changes.

A simplex basis gives such ranges too, but they depend on which of many bases the solver ends in, and stepped
sizes and decompositions have none. These are found by solving again, so they hold for the design itself.
"""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from wattif.analysis.checkpoints import kept
from wattif.analysis.operation import with_years
from wattif.solve.program import NONE, Floats, Program
from wattif.solve.program.solution import Solution
from wattif.solve.resolve import Resolver, changed

CHEAPER, DEARER = (0.5, 0.1, 0.0), (2.0, 10.0, 100.0, 1e4)  # factors; what holds at the last holds for ever
COST_RANGES = ["period", "node", "technology", "built", "unit", "capex", "capex_low", "capex_high"]
LIMIT_RANGES = ["limit", "period", "value", "unit", "shadow_price", "low", "high"]
log = logging.getLogger("wattif")

# None if a claim holds at a value. Else the value nearest to the start at which it is known to end.
Refute = Callable[[float], float | None]


def edge(refute: Refute, start: float, trials: Iterable[float], precision: float) -> float | None:
    """Where a claim that holds at `start` ends, on the way through `trials`. None if it holds at them all."""
    good = start
    for trial in trials:
        if (end := refute(trial)) is not None:
            break
        good = trial
    else:
        return None
    stalled = False
    while (end - good) * np.sign(trial - start) > precision:
        # Try the end itself while refutations move it. Else halve the distance.
        stalled = abs(end - trial) < 0.01 * abs(end - good) or (stalled and trial == good)
        trial = (good + end) / 2 if stalled else end
        nearer = refute(trial)
        good, end = (trial, end) if nearer is None else (good, nearer)
    return good


def first_stage_optimum(resolver: Resolver, program: Program) -> Solution:
    """A solution whose values end with the first stage, so that hundreds of them can be kept."""
    solution = resolver.solve(program)
    if (values := solution.values) is None:
        return solution
    return Solution(solution.status, program.total_cost(values), values=values[: program.first_stage].copy())


def cost_ranges(program: Program, optimum: Floats, resolver: Resolver) -> pd.DataFrame:
    """One `capex` at a time, with all that follows from it: upkeep, and its part of the budget."""
    rows, tolerance = [], resolver.gap * abs(program.total_cost(optimum))
    for column in program.builds:
        build = program.columns.groups.iloc[program.columns.group[column]].to_dict()
        if not program.cost[column] or program.lower[column] == program.upper[column]:
            continue
        refute, precision = partial(_outbid, program, optimum, resolver, column), _precision(resolver)
        unbuilt = optimum[column] * program.cost[column] <= tolerance
        low = edge(refute, 1, CHEAPER, precision)
        high = None if unbuilt else edge(refute, 1, DEARER, precision)
        capex = build["capex"]
        build["built"] = 0.0 if unbuilt else optimum[column] * build["scale"]
        build |= {"capex_low": (low or 0) * capex, "capex_high": (high or math.inf) * capex}
        rows.append(build | {"entry_capex": low * capex if unbuilt and low is not None else math.nan})
        log.info("{technology} at {node}: capex from {capex_low:,.6g} to {capex_high:,.6g}".format(**build))
    return with_years(pd.DataFrame(rows, columns=[*COST_RANGES, "entry_capex"]), program)


def _outbid(program: Program, ours: Floats, resolver: Resolver, column: int, factor: float) -> float | None:
    """Whether a rival design beats ours when one capex is multiplied by `factor`."""
    trial = replace(program, cost=changed(program.cost, column, program.cost[column] * factor))
    budget = _Budget.of(program, column)
    if budget:
        if factor > (most := budget.greatest_factor(ours)) and factor > 1:
            return max(most, 1)
        matrix = program.matrix.copy()
        matrix[budget.row, column] *= factor
        trial = replace(trial, matrix=matrix)
    best = kept(first_stage_optimum, resolver, trial)
    if (rival := best.values) is None:
        return factor
    tolerance = resolver.gap * abs(program.total_cost(ours))
    if (saving := trial.total_cost(ours) - best.objective) <= tolerance:
        return None
    # The rival's saving is linear in the factor, and shrinks on the way back to 1.
    way_back, slope = np.sign(1 - factor), program.cost[column] * (ours[column] - rival[column])
    distance = (saving - 0.9 * tolerance) / abs(slope) if slope * way_back < 0 else math.inf
    if budget and factor < 1:
        distance = min(distance, max(0, budget.greatest_factor(rival) - factor))
    return factor + way_back * min(distance if math.isfinite(distance) else 0, abs(1 - factor))


@dataclass(frozen=True)
class _Budget:
    row: int
    column: int
    outlay: Floats  # for a unit of each first-stage column
    limit: float

    @classmethod
    def of(cls, program: Program, column: int) -> "_Budget | None":
        rows, first = np.flatnonzero(program.rows.where(name="budget")), slice(program.first_stage)
        if not len(rows):
            return None
        outlay = program.matrix[rows].toarray()[0, first].clip(min=0)
        return cls(rows[0], column, outlay, program.upper[program.columns.where(name="budget")][0])

    def greatest_factor(self, values: Floats) -> float:
        """On the column's capex, at which a design can still be paid for."""
        spent = self.outlay * values[: len(self.outlay)]
        return 1 + (self.limit - spent.sum()) / spent[self.column] if spent[self.column] > 0 else math.inf


@dataclass(frozen=True)
class _Limit:
    """An upper bound, of a column or of a row."""

    name: str
    period: int
    unit: str
    side: str
    index: int


def _limits(program: Program) -> Iterator[_Limit]:
    columns, rows = program.columns, program.rows
    for index in np.flatnonzero(columns.where(role="limit")):
        group = columns.groups.iloc[columns.group[index]]
        yield _Limit(group["name"], group["period"], group["unit"], "upper", int(index))
    capped = (program.row_lower < program.row_upper) & np.isfinite(program.row_upper)
    for index in np.flatnonzero(rows.where(role="investment") & capped & (rows["period"] != NONE)):
        group, held = rows.groups.iloc[rows.group[index]], program.matrix[[index]].indices
        if len(held):
            name = group["name"].replace("size limits of", "max_size of")
            yield _Limit(name, group["period"], columns.take(held)["unit"][0], "row_upper", int(index))


def limit_ranges(program: Program, optimum: Floats, resolver: Resolver) -> pd.DataFrame:
    """A shadow price is what is saved by each unit that a limit is relaxed, from `low` to `high`."""
    rows = []
    for limit in _limits(program):
        value = float(getattr(program, limit.side)[limit.index])
        price, low, high = _linear_stretch(program, optimum, resolver, limit, value)
        if limit.name == "dependence":
            row = ("self_sufficiency", limit.period, 1 - value, "share", price, max(0, 1 - high), 1 - low)
        else:
            row = (limit.name, limit.period, value, limit.unit, price, low, high)
        rows.append(row)
        log.info(f"{row[0]}: shadow price {price:,.6g}")
    return with_years(pd.DataFrame(rows, columns=LIMIT_RANGES), program)


def _linear_stretch(
    program: Program, optimum: Floats, resolver: Resolver, limit: _Limit, value: float
) -> tuple[float, float, float]:
    def solved(at: float) -> tuple[float, float]:
        found, used = kept(_cost_and_use, resolver, program, limit, at).tolist()
        return found, used

    cost, scale = program.total_cost(optimum), value or program.units()[0]
    nudge, tolerance = scale * (1e-4 if resolver.exact else 0.05), resolver.gap * abs(cost)
    saving = cost - solved(value + nudge)[0]
    price = saving / nudge if saving > tolerance else 0.0

    def refute(at: float) -> float | None:
        found, used = solved(at)
        if abs(found - (cost - price * (at - value))) <= tolerance:
            return None
        return max(value, min(at, used)) if at > value and not price else at

    precision = _precision(resolver) * scale
    start = value if price else min(value, _use(program, limit, optimum))
    low = edge(refute, start, [start - precision, start / 2, 0] if start > precision else [], precision)
    high = edge(refute, value + nudge, [value + scale * factor for factor in DEARER], precision)
    return price, low or 0.0, math.inf if high is None else high


def _cost_and_use(resolver: Resolver, program: Program, limit: _Limit, at: float) -> Floats:
    """The least cost with the limit there, and how much of the limit is then used."""
    bounds = {limit.side: changed(getattr(program, limit.side), limit.index, at)}
    values = resolver.solve(replace(program, **bounds)).values  # type: ignore[arg-type]
    if values is None:
        return np.array([math.inf, at])
    return np.array([program.total_cost(values), _use(program, limit, values)])


def _use(program: Program, limit: _Limit, values: Floats) -> float:
    """No less than a solution needs of a limit. A limit's column may stand higher than it must."""
    if limit.side == "row_upper":
        return float((program.matrix[[limit.index]] @ values)[0])
    factor = -program.matrix[:, [limit.index]].toarray()[:, 0]
    needed = program.matrix @ changed(values, limit.index, 0)
    return float(min(values[limit.index], (needed[factor > 0] / factor[factor > 0]).max(initial=0)))


def _precision(resolver: Resolver) -> float:
    return 1e-5 if resolver.exact else 1e-2

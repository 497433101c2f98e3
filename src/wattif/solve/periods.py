"""One period as a program of its own, for the methods that cannot see the future."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wattif.solve.designs import allowed_design, at_limit, nearest_design
from wattif.solve.explain import no_optimum
from wattif.solve.program import NONE, Floats, Labels, Mask, Program
from wattif.solve.program.reduce import fold_bounds
from wattif.solve.program.solution import Clock, Progress, Settings, Solution


def period_by_period(
    program: Program, settings: Settings, name: str, solve: Callable[[Program, Settings], Solution]
) -> Solution:
    """Let `solve` choose each period's builds, after those of the periods before."""
    clock, count = Clock(settings.time_limit), len(program.horizon.weights)
    seen = replace(program, cost=program.cost + look_ahead_cost(program)) if settings.look_ahead else program
    least, negligible = program.lower[program.builds], 1e-6 * program.units()[0]
    design, objective, messages = least.copy(), 0.0, set[str]()
    for period in range(count):
        # The traces that an interior point leaves would make later periods hard to solve.
        standing = np.where(design > negligible, design, least)
        part = one_period(seen, period, standing)
        closed = part.builds[at_limit(part)]
        part.upper[closed] = part.lower[closed]
        share = None if settings.time_limit is None else clock.left / (count - period)
        allowed = nearest_design(part, standing) is not None
        found = solve(_without_constants(part), replace(settings, time_limit=share)) if allowed else None
        if found is None or found.design is None:
            when = f"In {program.horizon.periods[period]}, given earlier builds: " if count > 1 else ""
            return Solution("infeasible", message=when + (found or no_optimum(part)).message)
        builds = part.builds
        free = part.lower[builds] < part.upper[builds]
        objective += found.objective + float(part.cost[builds] @ np.where(free, 0, standing))
        standing[free] = found.design
        design[free] = allowed_design(part, standing)[free]
        messages.add(found.message)
    # With the look-ahead cost in it, the objective is not what the design costs.
    history = [Progress(1, clock.elapsed, -np.inf, np.inf if settings.look_ahead else objective).log(name)]
    message = " ".join(sorted(messages)).strip()
    return Solution(
        "feasible", objective, design=allowed_design(program, design), history=history, message=message
    )


def one_period(program: Program, period: int, design: Floats) -> Program:
    """It pays that period's annuities. Builds of other periods are fixed to `design`.

    Of later periods it knows the greatest sizes only, since nothing could be torn down to meet them.
    """
    row_period, investment = program.rows["period"], program.rows.where(role="investment")
    part = program.take(
        (row_period == period) | investment,
        (program.columns["period"] == period) | (program.columns.scenario == NONE),
    )
    columns, builds, weight = part.columns, part.builds, program.horizon.weights[period]
    now = columns["period"] == period
    cost, lower, upper = part.cost.copy(), part.lower.copy(), part.upper.copy()
    capacities = part.matrix[part.rows.where(role="investment", period=period)]
    in_service = abs(capacities).sum(axis=0) > 0
    cost[builds] = (columns["annuity"] * columns["scale"] * weight * in_service)[builds]
    fixed = ~now[builds]
    lower[builds[fixed]] = upper[builds[fixed]] = design[fixed]
    lower[columns.where(role="capacity") & ~now & (lower < upper)] = 0
    least_later = (part.rows["period"] > period) & (part.row_lower < part.row_upper)
    return replace(
        part,
        cost=cost,
        lower=lower,
        upper=upper,
        integer=part.integer & now,
        row_lower=np.where(least_later, -np.inf, part.row_lower),
        columns=_as_only_period(columns, period),
        rows=_as_only_period(part.rows, period),
        horizon=replace(part.horizon, periods=part.horizon.periods[period : period + 1], weights=[weight]),
    )


def _without_constants(part: Program) -> Program:
    """Without fixed builds, and the capacities that follow from them. PIQP is inexact with those."""
    fixed = part.columns.where(role="build") & (part.lower == part.upper)
    known = part.matrix @ np.where(fixed, part.lower, 0)
    part = replace(part, row_lower=part.row_lower - known, row_upper=part.row_upper - known)
    part = part.take(slice(None), ~fixed)
    for _ in ("into the capacities' bounds", "into those of the operation"):
        part = fold_bounds(part)
        part = replace(part, upper=np.maximum(part.lower, part.upper))  # they can cross by rounding
    idle = part.columns.where(role="capacity") & (abs(part.matrix).sum(axis=0) == 0)
    return part.take(slice(None), ~idle)


def _as_only_period(labels: Labels, period: int) -> Labels:
    groups = labels.groups.assign(period=np.where(labels.groups["period"] == period, 0, NONE))
    return replace(labels, groups=groups)


def look_ahead_cost(program: Program) -> Floats:
    """The mean discounted rise of each running cost over its plant's lifetime (Granfeldt 2023, 4.4.6).

    Beyond the last period in which a plant is modelled, its costs stay as they are then.
    """
    columns, horizon, added = program.columns, program.horizon, np.zeros(len(program.cost))
    groups = columns.groups
    lifetimes = groups.groupby(["technology", "node"])["lifetime"].transform("max")
    running = groups[(lifetimes > 0) & ~groups["role"].isin(["build", "capacity", "violation"])]
    for _, same in running.groupby("name") if horizon.periods else ():
        members: list[Mask] = [columns.group == group for group in same.index]
        weights = np.take(horizon.weights, same["period"])
        starts = np.take(horizon.periods, same["period"])
        yearly = np.array([program.cost[member] for member in members]) / weights[:, None]
        lifetime = lifetimes[same.index[0]]
        ahead = np.arange(int(lifetime) + 1)
        for at, member in enumerate(members):
            then = np.searchsorted(starts, starts[at] + ahead, side="right") - 1
            share = np.bincount(then, (1 + horizon.discount_rate) ** -ahead.astype(float), len(members))
            added[member] = weights[at] * share @ (yearly - yearly[at]) / lifetime
    return added

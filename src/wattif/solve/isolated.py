"""Each region alone and all at once (Granfeldt 2023, 4.3.1): foresight, but no trade."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from wattif.solve.auto import auto
from wattif.solve.designs import allowed_design, nearest_design
from wattif.solve.explain import no_optimum
from wattif.solve.polish import polish
from wattif.solve.program import NONE, Floats, Mask, Program
from wattif.solve.program.solution import Clock, Progress, Settings, Solution


def isolated(program: Program, settings: Settings) -> Solution:
    clock, nodes = Clock(settings.time_limit), regions(program)
    if len(nodes) == 1:
        return auto(program, settings)
    least = nearest_design(program, np.zeros(len(program.builds)))  # the lines stay at this
    if least is None:
        return no_optimum(program)
    workers = min(settings.threads, len(nodes))

    def solve(at: int) -> Solution:
        rounds_left = math.ceil((len(nodes) - at) / workers)
        own = replace(
            settings,
            threads=settings.threads // workers,
            time_limit=None if settings.time_limit is None else clock.left / rounds_left,
            checkpoint=settings.checkpoint and settings.checkpoint.with_suffix(f".{at}.npz"),
        )
        region = one_region(program, nodes[at], least)
        return polish(region, auto(region, own), own)

    with ThreadPoolExecutor(workers) as pool:
        solutions = list(pool.map(solve, range(len(nodes))))
    values = np.zeros(len(program.cost))
    values[program.builds] = least
    for node, found in zip(nodes, solutions, strict=True):
        if found.values is None:
            return Solution("infeasible", message=f"For {node} on its own: {found.message}")
        values[_columns_of(program, node)] = found.values
    cost, design = program.total_cost(values), allowed_design(program, values[program.builds])
    history = [Progress(1, clock.elapsed, -math.inf, cost).log("isolated")]
    message = " ".join(sorted({found.message for found in solutions})).strip()
    return Solution("feasible", cost, design=design, history=history, message=message)


def regions(program: Program) -> list[str]:
    """The nodes at which anything stands. A line's node is none of them."""
    groups = program.rows.groups
    balanced = groups["node"][groups["role"] == "balance"].unique()
    return [node for node in balanced if program.columns.where(node=node).any()]


def one_region(program: Program, node: str, least: Floats) -> Program:
    """It has its share of every limit, by demand. It is first given the money for what it must build."""
    columns, upper = program.columns, program.upper.copy()
    outlay = (columns["capex"] * columns["scale"])[program.builds] * least
    for limit in np.flatnonzero(columns.where(role="limit")):
        period = columns.groups["period"][columns.group[limit]]
        share = _demand_share(program, node, period)
        if period == NONE:  # the budget
            own = outlay @ columns.where(node=node)[program.builds]
            upper[limit] = own + share * (upper[limit] - outlay.sum())
        else:
            upper[limit] *= share
    rows = program.rows.where(node=(node, ""))
    return replace(program, upper=upper).take(rows, _columns_of(program, node))


def _columns_of(program: Program, node: str) -> Mask:
    return program.columns.where(node=node) | program.columns.where(role="limit")


def _demand_share(program: Program, node: str, period: int) -> float:
    rows = program.rows
    balances = rows.where(role="balance") if period == NONE else rows.where(role="balance", period=period)
    demand = np.abs(program.row_lower[balances]) * program.probability[rows.scenario[balances]]
    total = demand.sum()
    return float(demand @ rows.where(node=node)[balances] / total) if total else 1 / len(regions(program))

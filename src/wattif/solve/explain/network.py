"""Why an imported network has no optimum: by bus, snapshot and PyPSA's name for the constraint."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.solve.backends import highs
from wattif.solve.program import NONE, Floats, Ints, Labels, LinearProblem, Mask, Program

SHOWN = 3  # of each kind of thing, in a message


def infeasibility(program: Program) -> str | None:
    """Found by letting the balances be missed as little as possible, and failing that any row."""
    rounding = 1e-7 * program.units()[0]
    if len(crossed := np.flatnonzero(program.lower > program.upper + rounding)):
        at = crossed[0]
        return (
            f"{_name(program.columns, at)}{_when(program, program.columns, crossed[:1])} must be at least "
            f"{program.lower[at]:.6g} and at most {program.upper[at]:.6g}. Correct one of those limits."
        )
    for soft in (program.rows.where(role="balance"), np.ones(len(program.row_lower), dtype=bool)):
        instance = highs.load(_elastic(program, soft), user_bound_scale=highs.exponent(program.units()[0]))
        if highs.run(instance) == highs.Model.kOptimal:
            break
    else:
        return None
    missing = np.zeros(len(soft))
    missing[soft] = np.subtract(*np.split(highs.values(instance)[len(program.cost) :], 2))
    missing[np.abs(missing) <= rounding] = 0
    if missing.any():
        return _breaches(program, missing) + _causes(program, instance, missing != 0)
    if program.integer.any():
        whole = highs.load(replace(program, cost=np.zeros(len(program.cost))))
        if highs.run(whole) == highs.Model.kInfeasible:
            names = _names(program.columns, np.flatnonzero(program.integer))
            return f"The constraints can be met only with fractions of {names}. Allow other sizes."
    return None


def earnings(program: Program, cost: Floats, direction: Floats) -> str:
    """What earns along this direction, and what would stop it."""
    earned = cost * direction
    earners = _names(program.columns, np.flatnonzero(earned < -1e-9 * np.abs(earned).max()))
    return (
        f"The network earns without limit through {earners}. Give that a greatest size, or check its costs."
    )


def _elastic(program: Program, soft: Mask) -> LinearProblem:
    """Its cost is the sum by which the soft rows are missed. Its last columns add to them, then subtract."""
    slack, count = sparse.eye_array(len(soft), format="csr")[:, soft], 2 * int(soft.sum())
    free = replace(program, cost=np.zeros(len(program.cost)), integer=np.zeros_like(program.integer))
    wider = free.with_columns(np.ones(count), np.zeros(count), np.full(count, np.inf))
    return replace(wider, matrix=sparse.hstack([program.matrix, slack, -slack], format="csr"))


def _breaches(program: Program, missing: Floats) -> str:
    rows, told = program.rows, []
    totals = pd.Series(np.abs(missing)).groupby(rows.group).sum()
    for group in totals[totals > 0].nlargest(SHOWN).index:
        here = np.flatnonzero((missing != 0) & (rows.group == group))
        worst = missing[here[np.abs(missing[here]).argmax()]]
        amount = f"It is missed by up to {abs(worst):.6g}"
        if rows.groups["role"].iloc[group] == "balance":
            amount = f"Up to {abs(worst):.6g} {'is missing' if worst > 0 else 'has nowhere to go'}"
        told.append(f"{_name(rows, here[0])} cannot be met{_when(program, rows, here)}. {amount}.")
    return " ".join(told)


def _causes(program: Program, instance: highs.Highs, missed: Mask) -> str:
    """The limits that would shrink the breach if they were wider. Those on sizes and totals come first."""
    rows, columns = program.rows, program.columns
    binding = (np.abs(highs.duals(instance)) > 1e-9) & ~missed & ~rows.where(role="balance")
    binding &= (program.row_lower < program.row_upper) | (program.row_lower != 0) | (rows.step == NONE)
    reduced = highs.floats(instance.getSolution().col_dual)[: len(program.cost)]
    bounded = (reduced < -1e-9) | ((reduced > 1e-9) & (program.lower != 0))
    bounded &= ~columns.where(role="violation")
    causes = [
        template.format(_names(labels, np.flatnonzero(chosen)))
        for timed in (False, True)
        for template, labels, found in (("{}", rows, binding), ("the limits of {}", columns, bounded))
        if (chosen := found & ((labels.step != NONE) == timed)).any()
    ]
    if not causes:
        return " Connect something that can balance it, such as a generator for load shedding."
    return f" It is held back by {'; '.join(causes[:SHOWN])}. Relax one of those."


def _name(labels: Labels, at: int | np.integer) -> str:
    group = labels.groups.iloc[labels.group[at]]
    family, _, member = group["name"].partition("|")
    if not member:
        return family
    return f"{family} at bus '{member}'" if group["role"] == "balance" else f"{family} of '{member}'"


def _names(labels: Labels, chosen: Ints) -> str:
    first = chosen[np.unique(labels.group[chosen], return_index=True)[1]]
    more = f" and {len(first) - SHOWN} more" if len(first) > SHOWN else ""
    return ", ".join(_name(labels, at) for at in first[:SHOWN]) + more


def _when(program: Program, labels: Labels, chosen: Ints) -> str:
    horizon, scenario, period = program.horizon, labels.scenario[chosen[0]], labels["period"][chosen[0]]
    steps, told = labels.step[chosen[labels.scenario[chosen] == scenario]], ""
    if steps[0] != NONE:
        names = ", ".join(horizon.step_names[step] for step in steps[:SHOWN])
        told = f" at {names}" + (f" and {len(steps) - SHOWN} more snapshots" if len(steps) > SHOWN else "")
    if horizon.periods and period != NONE:
        told += f" in period {horizon.periods[period]}"
    if len(horizon.scenarios) > 1 and scenario != NONE:
        told += f" in scenario '{horizon.scenarios[scenario]}'"
    return told

"""An imported program in the form of a study's: with capacities by period, and with columns for its limits.

The optimum stays the same. The heuristics, and the tables of a study, read these columns.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.solve.program import GROUP_FIELDS, NONE, Floats, Ints, Labels, Program


def with_capacities(program: Program) -> Program:
    """The new columns follow the builds, and the new rows all others. The bounds must be folded."""
    return _with_limits(_with_capacities(program))


def without_capacities(program: Program, values: np.ndarray) -> np.ndarray:
    """One value for each of the program's columns, less those that were added here."""
    return values[~program.columns.where(role=("capacity", "limit"))]


def with_fixed_sizes(program: Program, sizes: pd.DataFrame) -> Program:
    """For the tables, with a capacity for each component that is not extendable. No row holds them."""
    fixed = sizes["size"].to_numpy(dtype=float)
    return _inserted(program, sizes, fixed, fixed)


def _with_capacities(program: Program) -> Program:
    """In each period that uses a size, a capacity that equals it takes its place in the operation."""
    first, rows, weights = program.first_stage, program.rows, np.array(program.horizon.weights)
    entries = program.matrix.tocoo()
    period = rows["period"].astype(int)[entries.row]
    used = (entries.col < first) & (rows.scenario[entries.row] != NONE) & (period != NONE)
    uses = entries.col[used] * len(weights) + period[used]
    idle = np.setdiff1d(np.flatnonzero(program.cost[:first]), entries.col[used])  # its cost needs a period
    pairs = np.union1d(uses, idle * len(weights))
    build, period = np.divmod(pairs, len(weights))

    sizes = program.columns.groups.iloc[program.columns.group[:first]].reset_index(drop=True)
    opening = pd.Series(period).groupby(build).min().reindex(sizes.index)
    # The number of modules is chosen together with the size.
    sizes["period"] = (
        opening.fillna(opening.groupby(sizes["component"]).transform("min")).fillna(0).astype(int)
    )
    served = np.bincount(build, weights[period], first)
    sizes["annuity"] = program.cost[:first] / np.where(served > 0, served, 1)
    labels = _extended(program.columns, sizes, np.arange(first))
    labels = labels.take(np.r_[np.arange(first) + len(program.cost), first : len(program.cost)])
    new = sizes.iloc[build].assign(role="capacity", period=period, name=lambda g: "capacity " + g["name"])
    bounds = np.minimum(program.lower[build], 0), np.full(len(build), np.inf)
    wider = _inserted(replace(program, columns=labels), new, *bounds)

    column = np.where(entries.col < first, entries.col, entries.col + len(build))
    column[used] = first + np.searchsorted(pairs, uses)
    moved = sparse.csr_array((entries.data, (entries.row, column)), shape=wider.matrix.shape)
    pick, zeros = sparse.eye_array(len(wider.cost), format="csr"), np.zeros(len(build))
    tied = replace(wider, matrix=moved).with_rows(
        pick[first : first + len(build)] - pick[build], zeros, zeros
    )
    return replace(
        wider, **vars(tied), rows=_extended(rows, new.assign(role="investment"), np.arange(len(new)))
    )


def _with_limits(program: Program) -> Program:
    """Each cap on a sum over time, such as that on CO2, gets a column whose upper bound is the cap."""
    rows = program.rows
    capped = np.flatnonzero((rows.scenario != NONE) & (rows.step == NONE) & np.isneginf(program.row_lower))
    groups, limit = np.unique(rows.group[capped], return_inverse=True)
    cap = np.full(len(groups), -np.inf)
    np.maximum.at(cap, limit, program.row_upper[capped])
    relabelled = rows.groups.copy()
    relabelled.loc[groups, "role"] = "limit"
    wider = _inserted(program, relabelled.iloc[groups], np.minimum(cap, 0), cap)
    use = sparse.csr_array((np.ones(len(capped)), (capped, program.first_stage + limit)), wider.matrix.shape)
    upper = program.row_upper.copy()
    upper[capped] -= cap[limit]
    return replace(wider, matrix=wider.matrix - use, row_upper=upper, rows=replace(rows, groups=relabelled))


def _inserted(program: Program, groups: pd.DataFrame, lower: Floats, upper: Floats) -> Program:
    """With a column that costs nothing for each of these groups, at the end of the first stage."""
    first, count, zeros = program.first_stage, len(program.cost), np.zeros(len(groups))
    wider = replace(
        program,
        **vars(program.with_columns(zeros, lower, upper)),
        emissions=np.r_[program.emissions, zeros],
        columns=_extended(program.columns, groups, np.arange(len(groups))),
    )
    return wider.take(slice(None), np.r_[:first, count : count + len(groups), first:count])


def _extended(labels: Labels, groups: pd.DataFrame, members: Ints) -> Labels:
    """With further members of new groups, which have no scenario."""
    none = np.full(len(members), NONE, dtype=np.int32)
    return Labels(
        pd.concat([labels.groups, groups[list(GROUP_FIELDS)]], ignore_index=True)
        if len(groups)
        else labels.groups,
        np.r_[labels.group, len(labels.groups) + members].astype(np.int32),
        np.r_[labels.scenario, none],
        np.r_[labels.step, none],
    )

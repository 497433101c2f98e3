"""Rewrites of a program that change no solution."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.solve.program.matrix import COLUMN_ARRAYS, NONE, Floats, Labels, Mask, Program


def fold_bounds(program: Program) -> Program:
    """Move fixed capacities to the right-hand side, and turn rows with one column into its bounds.

    PyPSA writes every bound as a row, so this removes about half of them. Columns keep their places.
    """
    program, single, kept = _foldable(program)
    bounds = BoundRows(program.matrix[single])
    lower, upper = bounds.tighten(
        program.row_lower[single], program.row_upper[single], program.lower, program.upper
    )
    return replace(program, lower=lower, upper=upper).take(kept, slice(None))


def unfold_duals(program: Program, duals: Floats, weights: Floats) -> Floats:
    """A dual for each row of `program`, from the `duals` and `weights` of `fold_bounds(program)`."""
    program, single, kept = _foldable(program)
    unfolded = np.zeros(len(kept))
    unfolded[kept] = duals
    reduced = program.cost * np.append(weights, 1)[program.columns.scenario] - unfolded @ program.matrix
    bounds = BoundRows(program.matrix[single])
    bounds.tighten(program.row_lower[single], program.row_upper[single], program.lower, program.upper)
    unfolded[single] = bounds.duals(reduced)
    return unfolded


def _foldable(program: Program) -> tuple[Program, Mask, Mask]:
    """The program with fixed capacities moved, its rows that are bounds, and those that must stay rows."""
    fixed = program.columns.where(role="capacity") & (program.lower == program.upper)
    known = program.matrix @ np.where(fixed, program.lower, 0)
    matrix = sparse.csr_array(program.matrix @ sparse.diags_array((~fixed).astype(float)))
    matrix.eliminate_zeros()
    row_lower, row_upper = program.row_lower - known, program.row_upper - known

    entries, rounding = np.diff(matrix.indptr), 1e-9 * program.units()[0]
    named = program.rows.where(role=("balance", "limit"))  # tables and explanations read these
    single = (entries == 1) & ~named
    always_true = (entries == 0) & (row_lower <= rounding) & (row_upper >= -rounding) & ~named
    free = np.isneginf(row_lower) & np.isposinf(row_upper)
    moved = replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper)
    return moved, single, ~(single | always_true | free)


class BoundRows:
    """Rows with one column each, which a solver is given as bounds."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.columns, self._factor = matrix.indices, matrix.data

    def tighten(self, low: Floats, high: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The bounds of all columns, once these rows must lie between `low` and `high`."""
        one, other = low / self._factor, high / self._factor
        low, high = np.where(self._factor > 0, one, other), np.where(self._factor > 0, other, one)
        lower, upper = lower.copy(), upper.copy()
        np.maximum.at(lower, self.columns, low)
        np.minimum.at(upper, self.columns, high)
        self._sets_lower = (low == lower[self.columns]) & np.isfinite(low)
        self._sets_upper = (high == upper[self.columns]) & np.isfinite(high)
        return lower, upper

    def duals(self, reduced_costs: Floats) -> Floats:
        """A reduced cost belongs to the first row that set the bound at which its column stands."""
        reduced = reduced_costs[self.columns]
        binding = np.flatnonzero(np.where(reduced > 0, self._sets_lower, self._sets_upper) & (reduced != 0))
        binding = binding[np.unique(self.columns[binding], return_index=True)[1]]
        duals = np.zeros(len(reduced))
        duals[binding] = reduced[binding] / self._factor[binding]
        return duals


def with_shortfalls(program: Program) -> Program:
    """With a further `violation` column for each demand that has no way of going unserved.

    Its bounds are zero, so no solution changes. Decompositions and explanations relax them.
    """
    rows, columns = program.rows, program.columns
    has_way_out = abs(program.matrix) @ columns.where(role=("unserved", "violation")) > 0
    demand = (program.row_lower == program.row_upper) & (program.row_lower != 0) & (rows.step != NONE)
    at = np.flatnonzero(rows.where(role="balance") & demand & ~has_way_out)
    if not (count := len(at)):
        return program
    entries = np.sign(program.row_lower[at]), (at, np.arange(count))
    groups, group = np.unique(rows.group[at], return_inverse=True)
    padded: dict = {name: np.pad(getattr(program, name), (0, count)) for name in COLUMN_ARRAYS}
    added = rows.groups.iloc[groups].assign(role="violation")
    return replace(
        program,
        matrix=sparse.hstack([program.matrix, sparse.csr_array(entries, (len(demand), count))], format="csr"),
        cost_items=None,
        columns=Labels(
            pd.concat([columns.groups, added], ignore_index=True),
            np.concatenate([columns.group, len(columns.groups) + group]),
            np.concatenate([columns.scenario, rows.scenario[at]]),
            np.concatenate([columns.step, rows.step[at]]),
        ),
        **padded,
    )


def pooled_rows(program: Program) -> Mask:
    """The limit rows that hold only on the mean over the scenarios."""
    on_mean = program.limits_on_mean and len(program.probability) > 1
    return program.rows.where(role="limit") & (program.rows.scenario != NONE) & on_mean


def pool_limits(program: Program) -> Program:
    """Where limits hold on the mean, replace each one's rows by their probability-weighted sum."""
    rows, pooled = program.rows, pooled_rows(program)
    if not pooled.any():
        return program
    groups, target = np.unique(rows.group[pooled], return_inverse=True)
    weights = sparse.csr_array((program.probability[rows.scenario[pooled]], (target, np.arange(len(target)))))
    kept, none = program.take(~pooled, slice(None)), np.full(len(groups), NONE)
    return replace(
        kept,
        matrix=sparse.csr_array(sparse.vstack([kept.matrix, weights @ program.matrix[pooled]])),
        row_lower=np.concatenate([kept.row_lower, weights @ program.row_lower[pooled]]),
        row_upper=np.concatenate([kept.row_upper, weights @ program.row_upper[pooled]]),
        rows=Labels(
            rows.groups,
            np.concatenate([kept.rows.group, groups]),
            np.concatenate([kept.rows.scenario, none]),
            np.concatenate([kept.rows.step, none]),
        ),
    )

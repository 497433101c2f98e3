"""Rewrites of a program that change no solution."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.solve.program.matrix import NONE, Floats, Labels, Program


def fold_bounds(program: Program) -> Program:
    """Move fixed capacities to the right-hand side, and turn rows with one column into its bounds.

    PyPSA writes every bound as a row, so this removes about half of them. Columns keep their places.
    """
    fixed = program.columns.where(role="capacity") & (program.lower == program.upper)
    known = program.matrix @ np.where(fixed, program.lower, 0)
    matrix = sparse.csr_array(program.matrix @ sparse.diags_array((~fixed).astype(float)))
    matrix.eliminate_zeros()
    row_lower, row_upper = program.row_lower - known, program.row_upper - known

    entries = np.diff(matrix.indptr)
    named = program.rows.where(role=("balance", "limit"))  # tables and explanations read these
    single = (entries == 1) & ~named
    at = matrix.indptr[:-1][single]
    low, high = divided(row_lower[single], row_upper[single], matrix.data[at])
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, matrix.indices[at], low)
    np.minimum.at(upper, matrix.indices[at], high)

    rounding = 1e-9 * program.units()[0]
    always_true = (entries == 0) & (row_lower <= rounding) & (row_upper >= -rounding) & ~named
    free = np.isneginf(row_lower) & np.isposinf(row_upper)
    folded = replace(
        program, matrix=matrix, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper
    )
    return folded.take(~(single | always_true | free), slice(None))


def divided(low: Floats, high: Floats, coefficient: Floats) -> tuple[Floats, Floats]:
    """The bounds on x that low <= coefficient x <= high gives."""
    one, other = low / coefficient, high / coefficient
    return np.where(coefficient > 0, one, other), np.where(coefficient > 0, other, one)


def pool_limits(program: Program) -> Program:
    """Where limits hold on the mean, replace each one's rows by their probability-weighted sum."""
    rows = program.rows
    pooled = rows.where(role="limit") & (rows.scenario != NONE)
    if not (program.limits_on_mean and len(program.probability) > 1 and pooled.any()):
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

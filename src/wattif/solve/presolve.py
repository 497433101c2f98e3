"""Drop the columns that need no solving. HiGHS does this too, but not when it starts from a basis."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wattif.solve.program import NONE, Floats, Mask, Program


@dataclass(frozen=True)
class Presolved:
    """A smaller program with the same first-stage columns and the same costs."""

    program: Program
    kept: Mask
    kept_rows: Mask
    _recipe: sparse.csr_array  # of each dropped column, in terms of those kept

    def restore(self, values: Floats) -> Floats:
        full = np.empty(len(self.kept))
        full[self.kept], full[~self.kept] = values, self._recipe @ values
        return full


def presolve(program: Program) -> Presolved:
    """Drop columns that can only be zero, and free ones that an equation defines, such as a store's flow."""
    later, matrix = program.columns.scenario != NONE, program.matrix
    zero = later & (program.lower == 0) & (program.upper == 0) & ~program.columns.where(role="violation")
    free = later & np.isneginf(program.lower) & np.isposinf(program.upper) & (program.cost == 0)
    free &= ~program.columns.where(role="level")

    # The defining equation is the column's shortest, among those with no other such column.
    entries = matrix[:, free].tocoo()
    usable = (program.row_lower == 0) & (program.row_upper == 0) & ~program.rows.where(role="balance")
    usable &= np.bincount(entries.row, minlength=len(usable)) == 1
    order = np.flatnonzero(usable[entries.row])
    order = order[np.argsort(np.diff(matrix.indptr)[entries.row[order]], kind="stable")]
    chosen = order[np.unique(entries.col[order], return_index=True)[1]]
    rows, columns = entries.row[chosen], np.flatnonzero(free)[entries.col[chosen]]

    kept, kept_rows = ~zero, np.ones(len(usable), dtype=bool)
    kept[columns] = kept_rows[rows] = False
    place = np.cumsum(~kept)[columns] - 1
    pivots = sparse.csr_array((-1 / entries.data[chosen], (place, rows)), shape=((~kept).sum(), len(usable)))
    left = matrix[:, kept]
    recipe = sparse.csr_array(pivots @ left)
    reduced = sparse.csr_array(left + matrix[:, ~kept] @ recipe)
    kept_rows &= (np.diff(reduced.indptr) > 0) | (program.row_lower > 0) | (program.row_upper < 0)
    smaller = program.take(kept_rows, kept, matrix=reduced[kept_rows])
    return Presolved(smaller, kept, kept_rows, recipe)

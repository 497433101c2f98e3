"""Newton's equations of a planning problem, solved along the time axis.

In the order of time, rows share columns only with their neighbours, so their normal equations are a band
matrix. What would widen the band is kept in a dense border: sizes, levels that wrap around the year, and rows
over the whole year. A row such as dispatch <= availability x size only adds to a diagonal.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas, lapack

from wattif.solve.program import NONE, Floats, Ints, LinearProblem, Mask

# Added to the diagonals, so that free columns and dependent rows leave the equations solvable.
COLUMN_SHIFT, ROW_SHIFT = 1e-10, 1e-12
RELATIVE_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9)
BLOCKED_FROM = 16  # the width from which products of blocks outrun LAPACK's column after column


@dataclass(frozen=True)
class Layout:
    """Where the rows and columns of a problem go. Fixed columns and rows without limits go nowhere."""

    band_rows: Ints  # in the order of time
    border_rows: Ints
    bound_rows: Ints  # inequalities with at most one band column
    band_columns: Ints
    border_columns: Ints
    width: int

    @property
    def across(self) -> int:
        """The width of the band and its border together. The work for each row grows with its square."""
        return self.width + len(self.border_rows) + len(self.border_columns)


def layout(problem: LinearProblem, time: Ints, timeless: Mask) -> Layout:
    """`time` orders the rows, and is NONE for those over many steps. `timeless` columns have no step."""
    held, varies = abs(problem.matrix).sign(), problem.lower < problem.upper
    limited = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
    bound = limited & (problem.row_lower < problem.row_upper) & (held @ (varies & ~timeless) <= 1)
    rows = np.flatnonzero(limited & ~bound & (time != NONE))
    rows = rows[np.argsort(time[rows], kind="stable")]

    by_column = held[rows].tocsc()
    filled = np.flatnonzero(np.diff(by_column.indptr) * (varies & ~timeless))
    span = np.zeros(len(varies), dtype=int)
    span[filled] = (
        by_column.indices[by_column.indptr[filled + 1] - 1] - by_column.indices[by_column.indptr[filled]]
    )
    # The work grows with the sum of the band's width and the border's.
    longer = len(span) - np.cumsum(np.bincount(span, minlength=1))
    width = int(np.argmin(np.arange(len(longer)) + longer))
    in_band = varies & ~timeless & (span <= width)
    rows = rows[(held @ in_band)[rows] > 0]
    others = limited & ~bound
    others[rows] = False
    masks = others, bound, in_band, varies & ~in_band
    border_rows, bound_rows, band_columns, border_columns = map(np.flatnonzero, masks)
    return Layout(rows, border_rows, bound_rows, band_columns, border_columns, width)


class BandSystem:
    """Solves  bounds.T @ diag(weights) @ bounds @ x - equations.T @ y = f  and  equations @ x = g.

    The first `rows` equations and the first `columns` columns are the band's.
    """

    def __init__(
        self, equations: sparse.csr_array, bounds: sparse.csr_array, rows: int, columns: int, width: int
    ) -> None:
        self._rows, self._columns, self._width = rows, columns, width
        self._inner, self._outer = equations[:, :columns], equations[:, columns:]
        self._long = self._inner[rows:].T.tocsr()
        self._products = _band_products(self._inner[:rows].tocsc(), width)
        self._sized = sized = np.diff(bounds[:, columns:].indptr) > 0  # the bounds that hold a border column
        self._sized_inner, self._sized_outer = bounds[sized][:, :columns], bounds[sized][:, columns:]
        self._sized_squares, self._plain_squares = (
            self._sized_inner.power(2),
            bounds[~sized][:, :columns].power(2),
        )
        self._by_column = self._sized_inner.T.tocsr()
        # Both are filled up to whole blocks, and are kept because fresh memory is slow.
        whole = rows + -rows % max(1, width)
        self._padded = np.zeros((width + 1, whole), order="F")
        self._padded[0], self._band = 1, self._padded[:, :rows]
        self._solved = np.zeros((whole, self._outer.shape[1] + self._long.shape[1]))

    def factor(self, weights: Floats) -> None:
        """Eliminate the band's columns, then its rows. What is left is small and dense."""
        rows, count = self._rows, self._outer.shape[1]
        sized, plain = weights[self._sized], weights[~self._sized] @ self._plain_squares + COLUMN_SHIFT
        self._inverse = inverse = 1 / (plain + sized @ self._sized_squares)
        # How the band's columns follow the border's, as dispatch at its limit follows the size.
        self._follows = _rows_times(self._by_column @ _rows_times(self._sized_outer, sized), inverse)
        # These are sums of squares. The usual difference of two products would lose all digits near the end.
        left = self._sized_outer - self._sized_inner @ self._follows
        among_columns = _gram(left, sized) + _gram(self._follows, plain) + COLUMN_SHIFT * np.eye(count)
        reach = sparse.hstack([-self._follows, _rows_times(self._long, inverse)], format="csr")
        coupling = self._inner @ reach + sparse.hstack(
            [self._outer, sparse.csr_array((self._outer.shape[0], self._long.shape[1]))], format="csr"
        )
        below = coupling[rows:].toarray()
        below[:, count:] += ROW_SHIFT * np.eye(len(below))
        corner = np.block([[-among_columns, below[:, :count].T], [below]])

        self._cholesky((self._products @ inverse).reshape(rows, -1).T)
        self._coupling = coupling[:rows]
        reduced = self._forward(self._coupling)
        corner -= reduced.T @ reduced
        self._unit = 1 / np.sqrt(np.abs(corner.diagonal()))
        self._corner = linalg.lu_factor(corner * self._unit * self._unit[:, None], check_finite=False)

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        rows, columns, count = self._rows, self._columns, self._outer.shape[1]
        alone = self._inverse * f[:columns]
        g = g - self._inner @ alone
        right = np.concatenate([f[:columns] @ self._follows - f[columns:], g[rows:]])
        right -= self._band_solve(g[:rows]) @ self._coupling
        border = self._unit * linalg.lu_solve(self._corner, self._unit * right, check_finite=False)
        y = np.concatenate([self._band_solve(g[:rows] - self._coupling @ border), border[count:]])
        x = alone + self._inverse * (y @ self._inner) - self._follows @ border[:count]
        return np.concatenate([x, border[:count]]), y

    def _cholesky(self, band: Floats) -> None:
        for shift in RELATIVE_SHIFTS:
            self._band[:] = band
            self._band[0] += shift * band[0] + ROW_SHIFT
            if not lapack.dpbtrf(self._band, lower=1, overwrite_ab=1)[1]:
                return
        raise linalg.LinAlgError("The band is not positive definite.")

    def _band_solve(self, right: Floats) -> Floats:
        return lapack.dpbtrs(self._band, right, lower=1)[0]

    def _forward(self, right: sparse.csr_array) -> Floats:
        """The band's triangular factor, solved for many right-hand sides."""
        width, rows = self._width, self._rows
        if not right.shape[1]:
            return self._solved
        if width < BLOCKED_FROM:
            return lapack.dtbtrs(self._band, right.toarray(order="F"), uplo="L", overwrite_b=1)[0]
        # In LAPACK's storage, each triangular block of the factor is a contiguous square.
        count = len(self._solved) // width
        strips = self._padded.T.reshape(count, -1)
        diagonal = strips[:, :-width].reshape(count, width, width).transpose(0, 2, 1)
        beneath = strips[:, width:].reshape(count, width, width).transpose(0, 2, 1)
        right.toarray(out=self._solved[:rows])
        parts = self._solved.reshape(count, width, -1).transpose(0, 2, 1)
        for at, part in enumerate(parts):
            if at:
                part -= blas.dtrmm(1.0, beneath[at - 1], parts[at - 1], side=1, trans_a=1)
            blas.dtrsm(1.0, diagonal[at], part, side=1, lower=1, trans_a=1, overwrite_b=1)
        return self._solved[:rows]


def _rows_times(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _gram(matrix: sparse.csr_array, weights: Floats) -> Floats:
    return (matrix.T.tocsr() @ _rows_times(matrix, weights)).toarray()


def _band_products(matrix: sparse.csc_array, width: int) -> sparse.csc_array:
    """Times a vector d, this gives the lower band of matrix @ diag(d) @ matrix.T, as LAPACK stores it."""
    counts, row = np.diff(matrix.indptr), matrix.indices.astype(np.int64)
    column = np.repeat(np.arange(len(counts)), counts)
    partners = matrix.indptr[column + 1] - np.arange(matrix.nnz)  # the entry itself, and those below it
    upper = np.repeat(np.arange(matrix.nnz), partners)
    lower = upper + np.arange(len(upper)) - np.repeat(np.cumsum(partners) - partners, partners)
    places = row[upper] * width + row[lower], column[upper]
    shape = matrix.shape[0] * (width + 1), len(counts)
    return sparse.csc_array((matrix.data[upper] * matrix.data[lower], places), shape=shape)

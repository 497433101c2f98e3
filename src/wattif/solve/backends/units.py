"""The units in which interior-point solvers are given a problem."""

import numpy as np
from scipy import sparse

from wattif.solve.program import Floats, LinearProblem


def natural_units(problem: LinearProblem) -> tuple[Floats, Floats, float]:
    """A unit for each row, each column and the objective, in which typical numbers are near one."""
    value, cost = problem.units()
    rows, columns = _long_row_units(problem.matrix)
    return rows * value, columns * value, value * cost


def _long_row_units(matrix: sparse.csr_array) -> tuple[Floats, Floats]:
    """Units of rows and columns in which a sum over the year is a mean, and so is the limit that it meets."""
    rows, columns = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    long = np.diff(matrix.indptr) > 200
    in_long_rows_only = np.bincount(matrix[~long].indices, minlength=len(columns)) == 0
    for row in np.flatnonzero(long):
        entries = slice(*matrix.indptr[row : row + 2])
        held, size = matrix.indices[entries], np.abs(matrix.data[entries])
        rows[row] = np.median(size) * len(size)
        limits = in_long_rows_only[held]
        columns[held[limits]] = rows[row] / size[limits]
    return rows, columns

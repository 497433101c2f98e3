"""The operation of one long scenario by an interior-point solver.

Reservoirs and seasonal stores tie all steps of a year together, and simplex then takes minutes from cold.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wattif.errors import SolveError
from wattif.solve.backends.piqp import Piqp
from wattif.solve.program import Floats, Program
from wattif.solve.program.presolve import presolve
from wattif.solve.program.reduce import fold_bounds

MOST_ROWS = 1_000_000  # above, simplex on one year at a time needs far less memory
TOLERANCE = 1e-7  # by which simplex too may miss a row, in the program's own units


def suits_interior(program: Program, least_rows: int) -> bool:
    one = len(program.probability) == 1 and not program.integer_operation
    return one and least_rows <= len(program.row_lower) < MOST_ROWS


def interior_operation(
    program: Program, first: Floats, gap: float, seconds: float = math.inf
) -> Floats | None:
    """The values of all columns, given those of the first stage. None if no checked operation is found."""
    count = len(first)
    fixed = fold_bounds(program.with_first_stage(program.cost[:count], first, first))
    # A design that just meets a limit can cross it by rounding, so the answer is checked.
    presolved = presolve(replace(fixed, upper=np.maximum(fixed.lower, fixed.upper)), merge=True)
    fixed = presolved.program
    known, operated = fixed.matrix[:, :count] @ first, abs(fixed.matrix[:, count:]).sum(axis=1) > 0
    fixed = replace(fixed, row_lower=fixed.row_lower - known, row_upper=fixed.row_upper - known)
    with suppress(SolveError), Piqp() as piqp:
        if (answer := piqp.solve_linear(fixed.take(operated, slice(count, None)), gap, seconds)).solved:
            values = presolved.restore(np.concatenate([first, answer.values]))
            return values if program.violation(values, program.units()[0]) <= TOLERANCE else None
    return None

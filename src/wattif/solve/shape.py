"""Choices made from a program's shape."""

import numpy as np

from wattif.solve.backends.band import Layout, layout
from wattif.solve.blocks.solver import ReloadedBlock, WarmBlock
from wattif.solve.program import NONE, LinearProblem, Program
from wattif.solve.program.reduce import pool_limits

FEW_SIZES = 12
WIDE_ROWS = 100  # in each step: from here, an interior-point solver fills its factors and falls behind
YEAR_ROWS = 200_000
SEGMENT_DAYS = 14.0  # a warm pass over such segments is over ten times as fast as one over a whole year
WARM_ROWS = 1_000_000  # HiGHS holds about a gigabyte for these
SMALL_ROWS = 10_000  # the simplex method solves these in less time than PyPSA takes to build them
LARGE_ROWS = 300_000  # from here, solving beyond the gap or operating a year again is worth nobody's wait
# The width of a band and its border together. Our own method outruns PIQP up to the first, and on wide or
# large programs it outruns Benders up to the second.
SLIM, NARROW = 60, 250
BAND_ENTRIES = 100_000_000  # in band and border, at eight bytes each


def _has_few_sizes(program: Program) -> bool:
    builds = program.builds
    return (program.lower[builds] < program.upper[builds]).sum() <= FEW_SIZES


def segment_days(program: Program) -> float | None:
    """Whole years take the fewest iterations if they are easy. A single one would keep just one core busy."""
    years = len(program.probability) * len(program.horizon.weights)
    easy = _has_few_sizes(program) and len(program.row_lower) / years <= YEAR_ROWS
    return None if easy and years > 1 else SEGMENT_DAYS


def block_solver(program: Program) -> type[WarmBlock | ReloadedBlock]:
    """Many scenarios take few iterations, so little time is lost by not keeping them all in HiGHS."""
    many = len(program.probability) > 1 and len(program.row_lower) > WARM_ROWS
    return ReloadedBlock if many else WarmBlock


def _is_wide(program: Program) -> bool:
    horizon = program.horizon
    return len(program.row_lower) > WIDE_ROWS * horizon.steps * len(horizon.probability) * len(
        horizon.weights
    )


def widest_band(program: Program) -> int:
    """Up to which width our own interior-point method is the best solver for this program."""
    return NARROW if _is_wide(program) or len(program.row_lower) >= LARGE_ROWS else SLIM


def narrow_layout(program: Program, problem: LinearProblem, widest: int) -> Layout | None:
    """The band of a program's `whole_problem`, unless it is too wide or would take too much memory."""
    rows, (height, length) = pool_limits(program).rows, problem.matrix.shape
    year = rows.scenario.astype(np.int64) * len(program.horizon.weights) + rows["period"].clip(min=0)
    timed = (rows.step != NONE) & (rows.scenario != NONE)
    time = np.where(timed, year * program.horizon.steps + rows.step, NONE)
    timeless = np.pad(program.columns.step == NONE, (0, length - len(program.cost)), constant_values=True)
    found = layout(problem, np.pad(time, (0, height - len(time)), constant_values=NONE), timeless)
    fits = found.across <= widest and 0 < found.across * len(found.band_rows) <= BAND_ENTRIES
    return found if fits else None


def _is_one_narrow_year(program: Program) -> bool:
    """Several years are separate blocks, which Benders solves side by side."""
    years = len(program.probability) * len(program.horizon.weights)
    return years == 1 and not program.integer.any() and bool(narrow_layout(program, program, NARROW))


def best_method(program: Program) -> str:
    """Benders takes more iterations with many sizes or with yearly limits, so it overtakes `full` later."""
    rows = program.rows
    has_yearly_rows = ((rows.step == NONE) & (rows.scenario != NONE)).any()
    is_easy = _has_few_sizes(program) and not has_yearly_rows
    if program.integer.any():
        most_rows = 5_000
    elif _is_wide(program) or is_easy:
        most_rows = 100_000
    else:
        most_rows = LARGE_ROWS
    if len(program.row_lower) < most_rows or (not is_easy and _is_one_narrow_year(program)):
        return "full"
    return "benders"


def best_solver(program: Program) -> str:
    """The solver of `full`, where the band is too wide for our own."""
    return "highs" if program.integer.any() or len(program.row_lower) < SMALL_ROWS else "piqp"

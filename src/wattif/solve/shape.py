"""Choices made from a program's shape."""

import numpy as np

from wattif.solve.backends.layout import Layout, Times, layout, with_delays
from wattif.solve.blocks.solver import ReloadedBlock, WarmBlock
from wattif.solve.program import NONE, LinearProblem, Program
from wattif.solve.program.reduce import pool_limits

FEW_SIZES = 12
WIDE_ROWS = 100  # in each step: from here, an interior-point solver fills its factors and falls behind
YEAR_ROWS = 200_000
SEGMENT_DAYS = 14.0  # a warm pass over such segments is over ten times as fast as one over a whole year
WARM_ROWS = 1_000_000  # HiGHS holds about a gigabyte for these
SMALL_ROWS = 10_000  # the simplex method solves these in less time than PyPSA takes to build them
QUICK_ROWS = 30_000  # below, every route takes seconds, and sharp sizes are worth the wait
LARGE_ROWS = 300_000  # from here, solving beyond the gap or operating a year again is worth nobody's wait
SHARP = 1e-8  # short of this gap, an interior point has traces of every technology
HUGE_ENTRIES = 20_000_000  # the band solver takes some 8 GB for these, and Benders' blocks far less
# The width of a band and its border together. A slim one is quickly solved beyond the gap. Up to a narrow one
# the band solver outruns PIQP, and up to a wide one too if it is long and most of its width is border.
SLIM, NARROW, WIDE = 60, 300, 2_000
WIDEST_BAND, LONG_BAND = 400, 20_000
BAND_ENTRIES = 300_000_000  # at eight bytes each


def _has_few_sizes(program: Program) -> bool:
    builds = program.builds
    return (program.lower[builds] < program.upper[builds]).sum() <= FEW_SIZES


def segment_days(program: Program) -> float | None:
    """Whole years take the fewest iterations if they are easy. A single one would keep just one core busy."""
    if program.horizon.days and not program.integer_operation:
        return None  # a year of linked days is short, and its segments would share the whole calendar
    years = len(program.probability) * len(program.horizon.weights)
    easy = _has_few_sizes(program) and len(program.row_lower) / years <= YEAR_ROWS
    easy &= not program.integer_operation  # then every month has links to the master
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


def times_of(program: Program, problem: LinearProblem) -> Times:
    """Of the rows and columns of a program's `whole_problem`."""
    rows, (height, length) = pool_limits(program).rows, problem.matrix.shape
    year = rows.scenario.astype(np.int64) * len(program.horizon.weights) + rows["period"].clip(min=0)
    step = np.where(rows.scenario != NONE, rows.step, NONE)
    year, step = (np.pad(each, (0, height - len(each)), constant_values=NONE) for each in (year, step))
    column_step = np.pad(program.columns.step, (0, length - len(program.cost)), constant_values=NONE)
    return Times(year, step, column_step)


def suits_band_solver(band: Layout) -> bool:
    long = len(band.band_rows) >= LONG_BAND and band.widths.max(initial=0) <= WIDEST_BAND
    return band.across <= (WIDE if long else NARROW) and 0 < band.entries <= BAND_ENTRIES


def best_method(program: Program) -> str:
    """Benders takes more iterations with many sizes, yearly limits or reserves. The band solver does not."""
    rows, count = program.rows, len(program.row_lower)
    yearly = program.matrix[(rows.step == NONE) & (rows.scenario != NONE)]
    # Rows among a tariff's peaks sum no steps, and do not slow down blocks that are whole years.
    sums_steps = (program.columns.step[yearly.indices] != NONE).any()
    has_yearly_rows = sums_steps or (yearly.shape[0] > 0 and len(program.probability) == 1)
    is_easy = _has_few_sizes(program) and not (has_yearly_rows or program.columns.where(role="reserve").any())
    if program.integer.any():
        return "full" if count < 5_000 else "benders"
    if count < 100_000:
        return "full"
    if is_easy or program.matrix.nnz > HUGE_ENTRIES:
        return "benders"
    problem = pool_limits(program)
    if suits_band_solver(layout(*with_delays(problem, times_of(program, problem)))):
        return "full"
    return "full" if count < LARGE_ROWS and not _is_wide(program) else "benders"


def best_solver(program: Program) -> str:
    """The solver of `full`, where the band is too wide for our own."""
    return "highs" if program.integer.any() or len(program.row_lower) < SMALL_ROWS else "piqp"

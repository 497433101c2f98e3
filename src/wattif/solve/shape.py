"""Choices made from a program's shape."""

from wattif.solve.blocks.solver import ReloadedBlock, WarmBlock
from wattif.solve.program import NONE, Program

FEW_SIZES = 12
WIDE_ROWS = 100  # in each step: from here, an interior-point solver fills its factors and falls behind
YEAR_ROWS = 200_000
SEGMENT_DAYS = 14.0  # a warm pass over such segments is over ten times as fast as one over a whole year
WARM_ROWS = 1_000_000  # HiGHS holds about a gigabyte for these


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


def best_method(program: Program) -> str:
    """Benders takes more iterations with many sizes or with yearly limits, so it overtakes `full` later."""
    rows, horizon = program.rows, program.horizon
    has_yearly_rows = ((rows.step == NONE) & (rows.scenario != NONE)).any()
    is_wide = len(rows.step) > WIDE_ROWS * horizon.steps * len(horizon.probability) * len(horizon.weights)
    if program.integer.any():
        most_rows = 5_000
    elif is_wide or (_has_few_sizes(program) and not has_yearly_rows):
        most_rows = 100_000
    else:
        most_rows = 300_000
    return "full" if len(program.row_lower) < most_rows else "benders"


def best_solver(program: Program) -> str:
    """The solver of `full`."""
    return "highs" if program.integer.any() or len(program.row_lower) < 10_000 else "piqp"

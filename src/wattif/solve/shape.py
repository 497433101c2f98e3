"""Choices made from a program's shape. The measurements behind them are in docs/performance.md."""

from wattif.solve.program import Program

FEW_SIZES = 12
YEAR_ROWS = 200_000
SEGMENT_DAYS = 14.0


def _free_sizes(program: Program) -> int:
    builds = program.builds
    return int((program.lower[builds] < program.upper[builds]).sum())


def segment_days(program: Program) -> float | None:
    """Whole years take the fewest iterations, as long as a year is easy and there are few sizes."""
    years = len(program.probability) * len(program.horizon.weights)
    easy = _free_sizes(program) <= FEW_SIZES and len(program.row_lower) / years <= YEAR_ROWS
    return None if easy else SEGMENT_DAYS


def best_method(program: Program) -> str:
    rows, scenarios = len(program.row_lower), len(program.probability)
    if program.integer.any():
        return "full" if rows < 5_000 else "benders"
    return "full" if rows < (250_000 if scenarios == 1 else 50_000) else "benders"


def best_solver(program: Program) -> str:
    """The solver of `full`."""
    return "highs" if program.integer.any() or len(program.row_lower) < 10_000 else "piqp"

"""Period by period, with earlier builds fixed (Granfeldt 2023, 4.3.1): trade, but no foresight."""

from wattif.solve.auto import auto
from wattif.solve.periods import period_by_period
from wattif.solve.polish import polish
from wattif.solve.program import Program
from wattif.solve.program.solution import Settings, Solution


def sequential(program: Program, settings: Settings) -> Solution:
    if len(program.horizon.weights) == 1:
        return auto(program, settings)
    return period_by_period(program, settings, "sequential", _exactly)


def _exactly(program: Program, settings: Settings) -> Solution:
    return polish(program, auto(program, settings), settings)

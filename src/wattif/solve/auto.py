"""The method `auto`."""

import logging

from wattif.errors import SolveError
from wattif.solve.benders.loop import benders
from wattif.solve.full import full
from wattif.solve.program import Program
from wattif.solve.program.solution import Settings, Solution
from wattif.solve.shape import best_method


def auto(program: Program, settings: Settings) -> Solution:
    """The faster exact method for this shape, and the other if that fails."""
    named = settings.solver or settings.algorithm
    first, second = (full, benders) if named or best_method(program) == "full" else (benders, full)
    try:
        return first(program, settings)
    except SolveError as error:
        if settings.time_limit:
            raise
        logging.getLogger("wattif").warning(f"{error} Trying `{second.__name__}`.")
        return second(program, settings)

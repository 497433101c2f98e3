"""The method `auto`."""

import logging
from dataclasses import replace

from wattif.errors import SolveError
from wattif.solve.benders.loop import benders
from wattif.solve.full import full
from wattif.solve.program import Program
from wattif.solve.program.solution import Clock, Settings, Solution
from wattif.solve.shape import LARGE_ROWS, best_method

FULL_SHARE = 0.75  # of a time limit. PIQP has no design when it is stopped, but Benders has.


def auto(program: Program, settings: Settings) -> Solution:
    """The faster exact method for this shape, and the other if that fails or has no design in time."""
    limit, clock = settings.time_limit, Clock(settings.time_limit)
    if program.integer_operation:
        return _run("full", program, settings, limit)
    named = settings.solver or settings.algorithm
    first, second = ("full", "benders") if named or best_method(program) == "full" else ("benders", "full")
    # Our own interior-point method can stop with a design. Where it fails, Benders outruns PIQP.
    own = first == "full" and not named and len(program.row_lower) >= LARGE_ROWS
    share = FULL_SHARE if first == "full" and not (own or program.integer.any()) else 1
    try:
        return _run(first, program, settings, limit and share * limit, fall_back=not own)
    except SolveError as error:
        if second == "full" and not clock.left:
            raise
        logging.getLogger("wattif").warning(f"{error} Trying `{second}`.")
        return _run(second, program, settings, limit and clock.left)


def _run(
    method: str, program: Program, settings: Settings, seconds: float | None, fall_back: bool = True
) -> Solution:
    settings = replace(settings, time_limit=seconds)
    solution = full(program, settings, fall_back) if method == "full" else benders(program, settings)
    return replace(solution, method=method)

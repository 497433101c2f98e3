"""The method `auto`."""

import logging
from collections.abc import Callable
from dataclasses import replace

from wattif.errors import SolveError
from wattif.solve.benders.loop import benders
from wattif.solve.full import full
from wattif.solve.program import Program
from wattif.solve.program.solution import Clock, Settings, Solution
from wattif.solve.shape import best_method

FULL_SHARE = 0.75  # of a time limit. An interior-point solver that is stopped has no design, but Benders has.


def auto(program: Program, settings: Settings) -> Solution:
    """The faster exact method for this shape, and the other if that fails or has no design in time."""
    if program.integer_operation:
        return _run(full, program, settings, settings.time_limit)
    named, limit, clock = (
        settings.solver or settings.algorithm,
        settings.time_limit,
        Clock(settings.time_limit),
    )
    first, second = (full, benders) if named or best_method(program) == "full" else (benders, full)
    share = FULL_SHARE if first is full and not program.integer.any() else 1
    try:
        return _run(first, program, settings, limit and share * limit)
    except SolveError as error:
        if second is full and not clock.left:
            raise
        logging.getLogger("wattif").warning(f"{error} Trying `{second.__name__}`.")
        return _run(second, program, settings, limit and clock.left)


def _run(
    method: Callable[..., Solution], program: Program, settings: Settings, seconds: float | None
) -> Solution:
    return replace(method(program, replace(settings, time_limit=seconds)), method=method.__name__)

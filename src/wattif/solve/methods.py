"""The methods by name."""

from collections.abc import Callable
from contextlib import nullcontext

from threadpoolctl import threadpool_limits

from wattif.solve.auto import auto
from wattif.solve.benders.loop import benders
from wattif.solve.full import full
from wattif.solve.isolated import isolated
from wattif.solve.lagrangian.admm import admm
from wattif.solve.lagrangian.consensus import consensus
from wattif.solve.lagrangian.subgradient import subgradient
from wattif.solve.polish import polish
from wattif.solve.program import Program
from wattif.solve.program.solution import Settings, Solution, ctrl_c_as_time_limit
from wattif.solve.sequential import sequential

EXACT = ("auto", "full", "benders")


METHODS: dict[str, Callable[[Program, Settings], Solution]] = {
    "auto": auto,
    "full": full,
    "benders": benders,
    "sequential": sequential,
    "isolated": isolated,
    "subgradient": subgradient,
    "admm": admm,
    "consensus": consensus,
}


def solve(program: Program, method: str, settings: Settings) -> Solution:
    """Solve by the method of that name, within `settings.threads`."""
    # The threads go to the blocks. BLAS would start further ones from each of them.
    with threadpool_limits(1), ctrl_c_as_time_limit() if settings.interruptible else nullcontext():
        return polish(program, METHODS[method](program, settings), settings)

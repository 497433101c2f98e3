"""The methods by name."""

from collections.abc import Callable
from contextlib import nullcontext

from threadpoolctl import threadpool_limits

from wattif.solve.auto import auto
from wattif.solve.benders.loop import benders
from wattif.solve.full import full
from wattif.solve.heartbeat import heartbeat
from wattif.solve.isolated import isolated
from wattif.solve.lagrangian.admm.approximate import approximate_admm
from wattif.solve.lagrangian.admm.convergent import admm
from wattif.solve.lagrangian.consensus import consensus
from wattif.solve.lagrangian.subgradient.loop import subgradient
from wattif.solve.ngbd.loop import ngbd
from wattif.solve.operate import settled
from wattif.solve.polish import polish
from wattif.solve.program import Program
from wattif.solve.program.presolve import presolve
from wattif.solve.program.solution import Settings, Solution, ctrl_c_as_time_limit
from wattif.solve.sequential import sequential

METHODS: dict[str, Callable[[Program, Settings], Solution]] = {
    "auto": auto,
    "full": full,
    "benders": benders,
    "ngbd": ngbd,
    "sequential": sequential,
    "isolated": isolated,
    "subgradient": subgradient,
    "admm": admm,
    "approximate_admm": approximate_admm,
    "consensus": consensus,
}


def solve(program: Program, method: str, settings: Settings) -> Solution:
    """Solve by the method of that name, within `settings.threads`."""
    if _nothing_to_operate(program):  # so there is nothing to decompose either
        method = "full"
    # The threads go to the blocks. BLAS would start further ones from each of them.
    with (
        threadpool_limits(1),
        heartbeat(method),
        ctrl_c_as_time_limit() if settings.interruptible else nullcontext(),
    ):
        return settled(program, polish(program, METHODS[method](program, settings), settings))


def _nothing_to_operate(program: Program) -> bool:
    first = program.first_stage
    priced = (program.cost != 0) & (program.lower < program.upper)  # presolve keeps these, so it need not run
    return not priced[first:].any() and len(presolve(program, merge=True).program.cost) == first

"""The work of a solve job: run one method, and score its design on the yardstick."""

import logging
import math
from dataclasses import replace

from wattif.analysis.result import SCORED, SOLUTION, Outcome
from wattif.errors import SolveError
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program import Program
from wattif.solve.program.solution import Clock, Settings, Solution
from wattif.study.schema import Study
from wattif.workflow.config import Dask
from wattif.workflow.dask_workers import scheduler_for
from wattif.workflow.processes import PeakMemory
from wattif.workflow.task import Task

log = logging.getLogger("wattif")


def settings_of(study: Study, threads: int) -> Settings:
    keys = study.solver.model_dump()
    return Settings(solver=keys.pop("name"), threads=threads, **keys)


def solve_task(task: Task, threads: int, dask: Dask | None = None) -> None:
    settings, checkpoint = settings_of(task.study, threads), task.folder / "checkpoint.npz"
    with PeakMemory() as memory, scheduler_for(task, dask) as scheduler:
        own = replace(settings, checkpoint=checkpoint, scheduler=scheduler)
        program, clock = Program.load(task.needs["program"].output), Clock()
        solution = solve(program, task.options["method"], own)
        seconds = clock.elapsed
    if solution.status == "failed":
        raise SolveError(solution.message)
    solution.save(task.folder / SOLUTION)
    outcome = _score(task, program, solution, settings)
    outcome = replace(outcome, seconds=round(seconds, 3), peak_memory_mb=round(memory.megabytes, 1))
    outcome.save(task.output)
    checkpoint.unlink(missing_ok=True)
    found = (
        f"cost {outcome.cost:,.2f} {task.study.currency}" if math.isfinite(outcome.cost) else outcome.message
    )
    log.info("%s after %.1f s: %s", outcome.status, seconds, found)


def _score(task: Task, program: Program, solution: Solution, settings: Settings) -> Outcome:
    (task.folder / SCORED).unlink(missing_ok=True)
    if solution.status == "infeasible":
        return Outcome("infeasible", solution.message)
    own_yardstick = task.needs["yardstick"].key == task.needs["program"].key
    bound = solution.lower_bound if own_yardstick and math.isfinite(solution.lower_bound) else math.nan
    outcome = Outcome(solution.status, solution.message, solution.objective, lower_bound=bound)
    if own_yardstick and solution.values is not None:
        return replace(outcome, cost=program.total_cost(solution.values))

    design = solution.design if solution.values is None else solution.values[program.builds]
    if design is None:
        raise SolveError(solution.message or "The method ended without a design. Raise `solver.time_limit`.")
    yardstick = program if own_yardstick else Program.load(task.needs["yardstick"].output)
    # The time limit is the method's. A design that it found is always scored.
    scored = operate(yardstick, design, replace(settings, time_limit=None))
    if scored.status == "infeasible":
        cause = f"The design cannot be operated in every scenario. {scored.message}".strip()
        return replace(outcome, status="infeasible", message=cause, lower_bound=math.nan)
    if scored.values is None:
        raise SolveError(f"The design could not be scored. {scored.message}".strip())
    scored.save(task.folder / SCORED)
    outcome = replace(outcome, cost=yardstick.total_cost(scored.values))
    return replace(outcome, status="optimal" if outcome.gap <= settings.gap else "feasible")

"""The solve job: run one method, and score its design on the evaluation scenarios."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from wattif.analysis.result import Outcome, Result, Sources
from wattif.errors import SolveError
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Clock, Settings, Solution
from wattif.study.schema import Study
from wattif.study.technologies import Grid
from wattif.workflow.config import Config
from wattif.workflow.jobs.dask_workers import scheduler_for
from wattif.workflow.processes import PeakMemory

log = logging.getLogger("wattif")

Solve = Callable[[Program, str, Settings], Solution]
Billed = Callable[[Program, Floats], Floats]


def settings_of(job: Any) -> Settings:
    keys = job.params.study.solver.model_dump()
    return Settings(solver=keys.pop("name"), threads=job.threads, **keys)


def solve_case(job: Any) -> None:
    # The checkpoint is no output, because Snakemake removes the outputs of a job that was stopped.
    settings, checkpoint = settings_of(job), Path(job.output.solution).with_name("checkpoint.npz")
    solver, billed = billing(job)
    with PeakMemory() as memory, scheduler_for(job, Config(**job.config).dask) as scheduler:
        prices = job.params.study.network is not None  # for the networks that are exported
        own = replace(settings, checkpoint=checkpoint, scheduler=scheduler, duals=prices)
        program, clock = Program.load(job.input.program), Clock()
        solution = solver(program, job.wildcards.method, own)
        seconds = clock.elapsed
    if solution.status == "failed":
        raise SolveError(solution.message)
    solution.save(job.output.solution)
    evaluation = program if job.input.evaluation == job.input.program else Program.load(job.input.evaluation)
    outcome, operation = score(program, evaluation, solution, settings, billed)
    (operation or Solution(outcome.status)).save(job.output.operation)
    outcome = replace(outcome, seconds=round(seconds, 3), peak_memory_mb=round(memory.megabytes, 1))
    outcome.save(Path(job.output.outcome))
    checkpoint.unlink(missing_ok=True)
    cost = f"The cost is {outcome.cost:,.2f} {job.params.study.currency}."
    log.info(
        "The solve ended %s. %s", outcome.status, cost if math.isfinite(outcome.cost) else outcome.message
    )


def billing(job: Any) -> tuple[Solve, Billed]:
    """How to solve, and how to bill an operation. Only a tariff or a meter needs the scenarios for that."""
    study = job.params.study
    if not any(isinstance(asset.spec, Grid) and asset.spec.metered for asset in study.assets):
        return solve, lambda _, values: values
    from wattif.model.billing.bills import billed_exactly  # these import xarray, which is slow
    from wattif.model.billing.solve import solve_billed
    from wattif.scenarios.store import ScenarioSet

    scenarios = ScenarioSet.load(job.input.scenarios)
    if scenarios.evaluation is not None:
        return solve, partial(billed_exactly, study, scenarios.evaluation)
    return partial(solve_billed, study, scenarios.design), partial(billed_exactly, study, scenarios.design)


def score(
    program: Program, evaluation: Program, solution: Solution, settings: Settings, billed: Billed
) -> tuple[Outcome, Solution | None]:
    """The outcome, and the design's operation if the solution does not hold that already."""
    if solution.status == "infeasible":
        return Outcome("infeasible", solution.message), None
    bound = (
        solution.lower_bound if evaluation is program and math.isfinite(solution.lower_bound) else math.nan
    )
    outcome = Outcome(solution.status, solution.message, solution.objective, lower_bound=bound)
    if evaluation is program and solution.values is not None:
        return replace(outcome, cost=program.total_cost(solution.values)), None

    design = solution.design if solution.values is None else solution.values[program.builds]
    if design is None:
        raise SolveError(solution.message or "The method ended without a design. Raise `solver.time_limit`.")
    # The time limit is the method's. A design that it found is always scored.
    scored = operate(evaluation, design, replace(settings, time_limit=None))
    if scored.status == "infeasible":
        cause = f"The design cannot be operated in every scenario. {scored.message}".strip()
        return replace(outcome, status="infeasible", message=cause, lower_bound=math.nan), None
    if scored.values is None:
        raise SolveError(f"The design could not be scored. {scored.message}".strip())
    values = billed(evaluation, scored.values)
    scored = replace(scored, objective=evaluation.total_cost(values), values=values)
    outcome = replace(outcome, cost=scored.objective)
    return replace(outcome, status="optimal" if outcome.gap <= settings.gap else "feasible"), scored


def load_result(
    study: Study, method: str, scenarios: str, program: str, evaluation: str, outcome: str
) -> Result:
    """A finished solve, from the paths of a job's inputs. Cases may share it, so it has no case name."""
    sources = Sources(Path(scenarios), Path(program), Path(evaluation), Path(outcome).parent)
    return Result("", method, study, None, {}, Outcome.load(Path(outcome)), sources)


def result_of(job: Any) -> Result:
    """The one solve that a job with the wildcard `method` reads."""
    paths = job.input.scenarios, job.input.program, job.input.evaluation, job.input.outcome
    return load_result(job.params.study, job.wildcards.method, *paths)

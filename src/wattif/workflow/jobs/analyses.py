"""The jobs of the analyses, apart from the SAA. Each is named after its rule."""

import logging
from pathlib import Path
from typing import Any

from wattif.analysis.checkpoints import kept
from wattif.analysis.flexibility import flexibility as savings
from wattif.analysis.operation import Operation
from wattif.analysis.rolling.tables import rolling_tables
from wattif.analysis.sensitivity import demand_ranges, near_optimal, ranges
from wattif.analysis.sensitivity.designs import design_tables
from wattif.analysis.sensitivity.frontier import frontier as trace_frontier
from wattif.analysis.uncertainty import information
from wattif.analysis.uncertainty.samplers import sampler_tables
from wattif.solve.program import Program
from wattif.solve.resolve import Resolver
from wattif.workflow.jobs.rows import Tables, writes_rows
from wattif.workflow.jobs.solve import load_result, result_of, settings_of
from wattif.workflow.plan.cases import SAMPLERS

log = logging.getLogger("wattif")


def mean_scenario(job: Any) -> None:
    """If the data turn out to hold one scenario only, the program's file is left empty."""
    from wattif.model.imported.study import mean_program  # the other jobs need no PyPSA
    from wattif.model.program import build_program
    from wattif.scenarios import mean
    from wattif.scenarios.dataset import is_linked
    from wattif.scenarios.store import ScenarioSet

    study, made = job.params.study, ScenarioSet.load(job.input.scenarios)
    # Among linked days it is the year that is uncertain, and not the day.
    scenarios = made.evaluation if made.evaluation is not None and is_linked(made.design) else made.design
    if scenarios.sizes["scenario"] == 1:
        Path(job.output.program).touch()
    elif study.network:
        mean_program(study).save(job.output.program)
    else:
        build_program(study, mean.mean_scenario(study, scenarios)).save(job.output.program)


@writes_rows
def value_of_information(job: Any) -> Tables:
    result = result_of(job)
    if not Path(job.input.mean).stat().st_size or result.solution.values is None:
        return {}
    tables = information.value_of_information(
        result.design_program, Program.load(job.input.mean), result.solution, result.method, settings_of(job)
    )
    table = tables["value_of_information"]
    if job.input.program != job.input.evaluation:
        table["note"] = ("On the design days, not on whole years. " + table["note"]).str.strip()
    log.info("VSS {vss:z,.2f}, EVPI {evpi:z,.2f}. {note}".format(**table.to_dict("records")[0]).strip())
    return tables


@writes_rows
def outages(job: Any) -> Tables:
    from wattif.analysis.outages.tables import outage_tables  # which needs PyPSA

    result = result_of(job)
    return outage_tables(Operation.of(result)) if result.solved else {}


@writes_rows
def flexibility(job: Any) -> Tables:
    inputs, method = job.input, job.params.method
    paths = (files[0] for files in (inputs.scenarios, inputs.program, inputs.evaluation, inputs.outcome))
    if not (result := load_result(job.params.study, method, *paths)).solved:
        return {}
    table = savings(Operation.of(result), result.design_program, method, settings_of(job))
    return {"flexibility": table.assign(method=method)[["method", *table]]}


@writes_rows
def rolling_horizon(job: Any) -> Tables:
    result = result_of(job)
    return rolling_tables(Operation.of(result)) if result.solved else {}


@writes_rows
def designs(job: Any) -> Tables:
    study, program = job.params.study, Program.load(job.input.program)
    tables = design_tables(program, study.analyses.designs, settings_of(job))
    if study.outages:
        from wattif.analysis.outages.tables import given_design_tables  # which needs PyPSA
        from wattif.scenarios.store import ScenarioSet

        years = ScenarioSet.load(job.input.scenarios).scored
        tables |= given_design_tables(study, years, program, settings_of(job))
    return tables


@writes_rows
def frontier(job: Any) -> Tables:
    (program,), settings = map(Program.load, job.input.program), settings_of(job)
    with Resolver(program, settings) as resolver:
        return trace_frontier(program, job.params.step, resolver, settings)


@writes_rows
def sensitivity(job: Any) -> Tables:
    """Around the resolver's own optimum, which is found to a tighter gap than the summary's."""
    program, name = Program.load(job.input.program), job.wildcards.analysis
    if name == "demand_ranges":
        demand_ranges.check_size(program)
    with Resolver(program, settings_of(job)) as resolver:
        if (optimum := kept(Resolver.solve, resolver, program).values) is None:
            return {}
        analyses = {
            "cost_ranges": lambda: ranges.cost_ranges(program, optimum, resolver),
            "limit_ranges": lambda: ranges.limit_ranges(program, optimum, resolver),
            "demand_ranges": lambda: demand_ranges.demand_ranges(program, optimum),
            "near_optimal": lambda: near_optimal.near_optimal(program, optimum, job.params.setting, resolver),
        }
        return {name: analyses[name]()}


@writes_rows
def samplers(job: Any) -> Tables:
    study, inputs = job.params.study, job.input
    solves = zip(SAMPLERS, inputs.scenarios, inputs.programs, inputs.outcomes, strict=True)
    results = {
        sampler: load_result(study, study.methods[0], scenarios, program, program, outcome)
        for sampler, scenarios, program, outcome in solves
    }
    return sampler_tables(results, settings_of(job))

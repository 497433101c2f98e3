"""The work of the analyses' jobs, but for SAA. Each is named after its rule, and returns tables."""

import logging
from typing import TYPE_CHECKING

from wattif.solve.program import Program
from wattif.solve.program.solution import Settings
from wattif.solve.resolve import Resolver
from wattif.workflow.results import result_of
from wattif.workflow.task import Task

if TYPE_CHECKING:
    from wattif.analysis.tables import Tables

MEAN = "program.npz"
log = logging.getLogger("wattif")


def mean_scenario(task: Task, settings: Settings) -> "Tables":
    """A job of its own, so that all methods of a case share one import of PyPSA."""
    from wattif.scenarios import mean
    from wattif.scenarios.store import ScenarioSet

    scenarios = ScenarioSet.load(task.needs["scenarios"].folder).design
    if scenarios.sizes["scenario"] > 1:
        from wattif.model.program import build_program

        build_program(task.study, mean.mean_scenario(task.study, scenarios)).save(task.folder / MEAN)
    return {}


def value_of_information(task: Task, settings: Settings) -> "Tables":
    from wattif.analysis import information

    result, path = result_of(task.needs["solve"]), task.needs["mean"].folder / MEAN
    if not path.exists() or result.solution.values is None:
        return {}
    mean = Program.load(path)
    tables = information.value_of_information(
        result.design_program, mean, result.solution, result.method, settings
    )
    table = tables["value_of_information"]
    if result.sources.design_program != result.sources.program:
        table["note"] = ("On the design days, not on whole years. " + table["note"]).str.strip()
    log.info("VSS {vss:,.2f}, EVPI {evpi:,.2f}. {note}".format(**table.to_dict("records")[0]).strip())
    return tables


def designs(task: Task, settings: Settings) -> "Tables":
    from wattif.analysis.designs import design_tables

    return design_tables(Program.load(task.needs["program"].output), task.options["designs"], settings)


def frontier(task: Task, settings: Settings) -> "Tables":
    from wattif.analysis.frontier import frontier as trace

    program = Program.load(task.needs["program"].output)
    with Resolver(program, settings) as resolver:
        return trace(program, task.options["step"], resolver, settings)


def sensitivity(task: Task, settings: Settings) -> "Tables":
    """Around the resolver's own optimum, which is found to a tighter gap than the summary's."""
    from wattif.analysis import demand_ranges, near_optimal, ranges

    program, name = Program.load(task.needs["program"].output), task.options["analysis"]
    if name == "demand_ranges":
        demand_ranges.check_size(program)
    with Resolver(program, settings) as resolver:
        if (optimum := resolver.solve(program).values) is None:
            return {}
        if name == "demand_ranges":
            return {name: demand_ranges.demand_ranges(program, optimum)}
        if name == "near_optimal":
            return {name: near_optimal.near_optimal(program, optimum, task.options["setting"], resolver)}
        return {name: getattr(ranges, name)(program, optimum, resolver)}


def samplers(task: Task, settings: Settings) -> "Tables":
    from wattif.analysis.samplers import sampler_tables

    return sampler_tables({name: result_of(solve) for name, solve in task.needs.items()}, settings)

"""The tasks of the analyses that need solves of their own."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wattif.study.scenarios import Sampled, Table, Years
from wattif.study.schema import Study
from wattif.study.stored import file_names
from wattif.workflow import resources
from wattif.workflow.resources import Demand
from wattif.workflow.stages import Stages
from wattif.workflow.task import Piece, Task, code, digest

if TYPE_CHECKING:
    from wattif.workflow.plan import CasePlan

# The rules of analysis.smk, and the module of this package that has the function of each name.
STAGES = dict.fromkeys(["saa_replication", "saa_evaluation", "saa"], "saa_jobs") | dict.fromkeys(
    ["mean_scenario", "value_of_information", "designs", "frontier", "sensitivity", "samplers"],
    "analysis_jobs",
)
OUTPUT = "piece.json"
EXACT = ("auto", "full", "benders")  # as in solve.methods, which is too slow to import for planning
EVALUATION_CELLS = 2_000_000  # of one job. Fewer would spend more on starting PyPSA than they gain.


def pieces(cases: "list[CasePlan]", stages: Stages) -> list[Piece]:
    found = []
    for plan in cases:
        labels = {"case": plan.case.name}
        found += [Piece(task, labels | {"method": method}) for method, task in _information(plan)]
        found += [Piece(task, labels) for task in (*_saa(plan), *_on_request(plan, stages))]
    return found


def _task(
    plan: "CasePlan", stage: str, label: str, demand: Demand, needs: dict[str, Task], **options: Any
) -> Task:
    """`options` must hold whatever the job reads of `saa` and `analyses`."""
    program, study = plan.program, plan.case.study
    keys = {name: need.key for name, need in needs.items()}
    key = digest(program.key, keys, options, study.solver.model_dump(), code("analysis", "workflow"))
    return Task(program.root, stage, key, OUTPUT, f"{program.label}, {label}", study, demand, needs, options)


def _information(plan: "CasePlan") -> Iterator[tuple[str, Task]]:
    if not plan.case.study.analyses.value_of_information or _surely_one_scenario(plan):
        return
    mean = _task(plan, "mean_scenario", "mean", plan.program.demand, {"scenarios": plan.scenarios})
    for method, solve in plan.solves.items():
        if method in EXACT:
            needs, label = {"solve": solve, "mean": mean}, f"{method}, value of information"
            yield method, _task(plan, "value_of_information", label, solve.demand, needs)


def _surely_one_scenario(plan: "CasePlan") -> bool:
    """How many years a file holds is known only once it is read. Then the jobs find out, and end at once."""
    study = plan.case.study
    if isinstance(study.scenarios, Sampled):
        return study.scenarios.count == 1
    one_year = isinstance(study.scenarios, Years) and plan.program.options["size"] == _year_cells(plan)
    return one_year and not file_names(study)


def _saa(plan: "CasePlan") -> Iterator[Task]:
    """Every round that may be needed is planned. Once the target is met, the later jobs end at once."""
    study = plan.case.study
    if study.saa is None:
        return
    common, target, last = {"scenarios": plan.scenarios}, study.saa.target_gap, None
    for number, (years, evaluation_years) in enumerate(study.saa.rounds()):
        replications = {
            f"replication {index}": _task(
                plan,
                "saa_replication",
                f"replication {index + 1} of {years} years",
                _for_years(plan, years),
                common,
                stream=[number, 0, index],
                years=[0, years],
            )
            for index in range(study.saa.replications)
        }
        compared = _evaluations(plan, "comparison", [number, 1], evaluation_years, common | replications)
        fresh = _evaluations(
            plan, "fresh sample", [number, 2], evaluation_years, common | replications | compared
        )
        needs = common | replications | compared | fresh
        sizes = {"years": years, "evaluation_years": evaluation_years}
        last = _task(plan, "saa", "SAA", Demand(), needs, target=target, **sizes)
        common = common | {"before": last}
    assert last is not None
    yield last


def _evaluations(
    plan: "CasePlan", name: str, stream: list[int], years: int, needs: dict[str, Task]
) -> dict[str, Task]:
    count = min(years, math.ceil(years * _year_cells(plan) / EVALUATION_CELLS))
    tasks = {}
    for index in range(count):
        start, stop = years * index // count, years * (index + 1) // count
        label, demand = f"{name}, years {start + 1} to {stop}", _for_years(plan, stop - start)
        tasks[f"{name} {index}"] = _task(
            plan, "saa_evaluation", label, demand, needs, stream=stream, years=[start, stop]
        )
    return tasks


def _year_cells(plan: "CasePlan") -> int:
    """For a table, those of all its scenarios: their number is not known before it is read."""
    study = plan.case.study
    if isinstance(study.scenarios, Table):
        return int(plan.program.options["size"])
    return resources.cells(study.model_copy(update={"scenarios": Sampled(kind="sampled", count=1)}), 0)


def _for_years(plan: "CasePlan", years: int) -> Demand:
    """One thread each, as there are many such jobs. Huge ones take two, so that fewer share the memory."""
    size = years * _year_cells(plan)
    building, solving = resources.for_build(size), resources.for_solve(plan.case.study, "benders", size)
    threads = 2 if size > 4 * resources.BATCH else 1
    return Demand(threads, max(building.mem_mb, solving.mem_mb), building.minutes + solving.minutes)


def _on_request(plan: "CasePlan", stages: Stages) -> Iterator[Task]:
    name, study, asked = plan.case.name, plan.case.study, plan.case.study.analyses
    once = resources.for_solve(study, "benders", plan.yardstick.options["size"])
    often = replace(once, minutes=10 * once.minutes)
    if asked.designs:
        yield _task(
            plan, "designs", "given designs", once, {"program": plan.yardstick}, designs=asked.designs
        )
    if asked.frontier:
        floor = _with(study, "limits", self_sufficiency=study.limits.self_sufficiency or 0.0)
        needs = {"program": stages.program(name, floor)}
        yield _task(plan, "frontier", "frontier", often, needs, step=asked.frontier.step)
    for analysis in ("cost_ranges", "limit_ranges", "demand_ranges", "near_optimal"):
        if setting := getattr(asked, analysis):
            label, needs = analysis.replace("_", " "), {"program": plan.program}
            yield _task(plan, "sensitivity", label, often, needs, analysis=analysis, setting=setting)
    if asked.samplers and isinstance(study.scenarios, Sampled):
        method, solves = study.methods[0], dict[str, Task]()
        for sampler in ("blocks", "independent_hours"):
            if sampler == study.scenarios.sampler:
                solves[sampler] = plan.solves[method]
            else:
                program = stages.program(f"{name}, {sampler}", _with(study, "scenarios", sampler=sampler))
                solves[sampler] = stages.solve(method, program, program)
        yield _task(plan, "samplers", "samplers", once, solves)


def _with(study: Study, section: str, **keys: object) -> Study:
    return study.model_copy(update={section: getattr(study, section).model_copy(update=keys)})

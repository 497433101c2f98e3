"""Solved networks: exported once for each solve, and copied to `networks/` under the names of its cases."""

import json
import shutil
from collections import Counter
from itertools import chain

from wattif.files import atomic, file_name, write_text
from wattif.workflow.plan import Plan
from wattif.workflow.results import result_of
from wattif.workflow.task import Task, digest


def export(task: Task) -> dict[str, list[str]]:
    from wattif.model.export import write_networks  # PyPSA is slow to import

    names = {}
    for method, solve in task.needs.items():
        if (result := result_of(solve)).solved:
            paths = write_networks(
                task.study, result.scenarios, result.program, result.values, task.folder / method
            )
            names[method] = [path.name for path in paths]
    return names


def export_task(task: Task) -> None:
    write_text(task.output, json.dumps(export(task)))


def publish(plan: Plan) -> dict[str, dict[str, list[str]]]:
    """Returns the files by case and method, relative to the results folder."""
    published: dict[str, dict[str, list[str]]] = {}
    spellings = Counter(planned.case.name.casefold() for planned in plan.cases)
    for planned in plan.cases:
        task, stem = planned.networks, file_name(planned.case.name)
        if spellings[planned.case.name.casefold()] > 1:  # some file systems ignore case
            stem += f"-{digest(planned.case.name)[:6]}"
        done = {solve.output.exists() for solve in planned.solves.values()}
        if task.output.exists():
            names = json.loads(task.output.read_text(encoding="utf-8"))
        else:  # if one method failed, the job that exports the others never ran
            names = export(task) if done == {True, False} else {}
        published[planned.case.name] = {m: [f"networks/{stem}-{n}" for n in names[m]] for m in names}
        for name in chain.from_iterable(names.values()):
            with atomic(plan.folder / "networks" / f"{stem}-{name}") as partial:
                shutil.copyfile(task.folder / name, partial)
    return published

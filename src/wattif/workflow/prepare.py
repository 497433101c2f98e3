"""The work of the jobs before a solve. Each imports what it alone needs, as that takes seconds."""

import logging

from wattif.files import write_text
from wattif.series.services.downloads import downloads, obtain
from wattif.workflow.task import Task

log = logging.getLogger("wattif")


def download(task: Task) -> None:
    paths = [obtain(wanted) for wanted in downloads(task.study).values()]
    write_text(task.output, "".join(f"{path}\n" for path in paths))


def scenarios(task: Task) -> None:
    from wattif.scenarios.build import build_scenarios

    made = build_scenarios(task.study)
    for note in made.notes:
        if note.kind in ("warning", "repair"):
            log.warning("%s: %s: %s", note.kind, note.series, note.text)
    made.save(task.folder)
    sizes = made.design.sizes
    log.info("scenarios: %d x %s steps", sizes["scenario"], f"{sizes['step']:,}")


def build(task: Task, threads: int = 1) -> None:
    from wattif.model.program import build_program
    from wattif.scenarios.store import ScenarioSet

    program = build_program(task.study, ScenarioSet.load(task.needs["scenarios"].folder).design, threads)
    program.save(task.output)
    log.info("program: %s rows, %s columns", *(f"{size:,}" for size in program.matrix.shape))

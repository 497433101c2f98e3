"""What every job of an analysis does around its work."""

import logging
from importlib import import_module

from wattif.workflow.analyses import STAGES
from wattif.workflow.results import write_piece
from wattif.workflow.solving import settings_of
from wattif.workflow.task import Task

log = logging.getLogger("wattif")


def analyse(task: Task, threads: int) -> None:
    job = getattr(import_module(f"wattif.workflow.{STAGES[task.stage]}"), task.stage)
    log.addFilter(_is_no_iteration)
    try:
        write_piece(task.output, job(task, settings_of(task.study, threads)))
    finally:
        log.removeFilter(_is_no_iteration)


def _is_no_iteration(record: logging.LogRecord) -> bool:
    """An analysis solves many programs, and the progress lines of them all would bury its own few."""
    return record.module != "solution"

"""What every job of an analysis does around its work."""

import logging
from importlib import import_module

from wattif.workflow.analyses import STAGES
from wattif.workflow.results import write_piece
from wattif.workflow.solving import settings_of
from wattif.workflow.task import Task


def analyse(task: Task, threads: int) -> None:
    # An analysis solves many programs, and the iterations of them all would bury its own few lines.
    logging.getLogger("wattif").addFilter(lambda record: record.module != "solution")
    job = getattr(import_module(f"wattif.workflow.{STAGES[task.stage]}"), task.stage)
    write_piece(task.output, job(task, settings_of(task.study, threads)))

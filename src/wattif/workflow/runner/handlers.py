"""What Snakemake calls before the first job, and after a run in which some job failed."""

import logging
import os
import shutil
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

from wattif.workflow.failures import Failure, printable
from wattif.workflow.plan.memory import require_memory
from wattif.workflow.plan.studies import Studies
from wattif.workflow.runner.lock import lock_folder

log = logging.getLogger("wattif")
_locks = ExitStack()


def start(studies: Studies, workflow: Any) -> None:
    """`wattif run` has done both of these already."""
    for name, plan in {} if studies.alone else studies.plans.items():
        if workflow.local_exec:
            require_memory(plan.cases)
        _locks.callback(os.close, lock_folder(studies.root / name))


def finish() -> None:
    _locks.close()


def report_failures(workflow: Any) -> None:
    """Say why jobs failed, and write the tables and reports all the same, with those failures in them.

    Snakemake itself skips every job that comes after a failed one.
    """
    dag = workflow.dag
    unfinished = set(dag.needrun_jobs())

    @cache
    def causes(job: Any) -> list[Failure]:
        """The failures of the earliest unfinished jobs on the way to this one."""
        if before := [other for other in dag.dependencies[job] if other in unfinished]:
            return list(dict.fromkeys(cause for other in before for cause in causes(other)))
        return [Failure.from_log(Path(log_file)) for log_file in job.log]

    failures = {job: causes(job) for job in sorted(unfinished, key=dag.jobid)}
    for failure in dict.fromkeys(failure for found in failures.values() for failure in found):
        log.error(printable(failure.message), extra={"failure": failure})
    missing = {str(path): found[0] for job, found in failures.items() if found for path in job.output}
    skipped = [job for job in failures if not unfinished.isdisjoint(dag.dependencies[job])]
    try:
        _write_results(skipped, missing)
    except Exception as error:  # the run has failed already, and this must not hide why
        failure = Failure(f"The report could not be written. {Failure.of(error).message}")
        log.error(printable(failure.message), extra={"failure": failure})


def _write_results(skipped: list[Any], missing: dict[str, Failure]) -> None:
    from wattif.report.index import write_index
    from wattif.report.page import write_report
    from wattif.workflow.jobs.tables import tables

    for job in (job for job in skipped if job.rule.name == "tables"):
        tables(job, missing)
        shutil.rmtree(job.output.tables)  # so that the next run takes the tables for unfinished
        write_report(Path(job.output.provenance).parent)
    for job in (job for job in skipped if job.rule.name == "index"):
        write_index(
            Path(job.output[0]).parent, [Path(page).parent for page in job.input if Path(page).exists()]
        )

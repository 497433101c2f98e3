"""What Snakemake calls before the first job, and after a run in which some job failed."""

import sys

from wattif.workflow.faults import claim
from wattif.workflow.job import Failure, printable
from wattif.workflow.studies import Studies

_claimed: list[Studies] = []


def start(studies: Studies) -> None:
    if not studies.alone:  # `wattif run` holds the lock itself
        for plan in studies.plans.values():
            claim(plan.folder)
    _claimed.append(studies)


def salvage(studies: Studies) -> None:
    """Snakemake skips all that follows a failed job. Write the tables and reports, failure included."""
    if studies not in _claimed:
        return
    from wattif.report.index import write_index
    from wattif.report.page import write_report
    from wattif.workflow.collect import collect

    try:
        for plan in studies.plans.values():
            if plan.stamp.exists() and not all(path.exists() for path in plan.inputs):
                collect(plan)
                write_report(plan.folder)
        if not studies.alone:
            folders = [studies[name].folder for name in studies.default]
            write_index(studies.root, [folder for folder in folders if (folder / "report.html").exists()])
    except Exception as error:  # the run has failed already; this must not hide why
        print(printable(f"The report could not be written. {Failure.of(error).message}"), file=sys.stdout)

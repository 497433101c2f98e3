"""The jobs before a solve. Each imports what it alone needs, as on a cluster that takes seconds."""

import logging
from typing import Any

from wattif.files import write_text
from wattif.series.services.downloads import downloads, obtain

log = logging.getLogger("wattif")


def download(job: Any) -> None:
    wanted = [each for each in downloads(job.params.study).values() if each.service == job.wildcards.service]
    write_text(job.output.files, "".join(f"{obtain(each)}\n" for each in wanted))


def scenarios(job: Any) -> None:
    from wattif.scenarios.build import build_scenarios

    made = build_scenarios(job.params.study)
    for note in made.notes:
        log.info("%s: %s: %s", note.kind, note.series, note.text)
    made.save(job.output.scenarios)


def build(job: Any) -> None:
    from wattif.model.program import build_program
    from wattif.scenarios.store import ScenarioSet

    program = build_program(job.params.study, ScenarioSet.load(job.input.scenarios).design, job.threads)
    program.save(job.output.program)
    log.info("The program has %s rows and %s columns.", *(f"{size:,}" for size in program.matrix.shape))

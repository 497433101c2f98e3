"""The job that exports a solution as PyPSA networks."""

from pathlib import Path
from typing import Any

from wattif.model.export import write_networks
from wattif.model.imported.study import write_solved
from wattif.workflow.jobs.solve import result_of


def networks(job: Any) -> None:
    """The folder gets METHOD.nc, or METHOD-YEAR.nc for each period, or METHOD-NAME.nc for each of several
    network files. Without a design it stays empty."""
    folder, result = Path(job.output.networks), result_of(job)
    folder.mkdir(parents=True, exist_ok=True)
    if result.solved and result.study.network:
        write_solved(result.study, result.program, result.values, result.solution, folder / result.method)
    elif result.solved:
        write_networks(result.study, result.scenarios, result.program, result.values, folder / result.method)

"""The Dask workers over which one solve spreads its blocks, if the configuration asks for them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from wattif.workflow.config import Dask
from wattif.workflow.task import Task

log = logging.getLogger("wattif")

NO_DASHBOARD = "127.0.0.1:0"  # Dask always serves a status page; this keeps it off the network


@contextmanager
def scheduler_for(task: Task, dask: Dask | None) -> Iterator[str | None]:
    """A scheduler's address, or None for threads. Workers that are started here end with the solve."""
    if dask is None or task.options["method"] == "full":
        yield None
    elif dask.scheduler:
        yield dask.scheduler
    else:
        with _slurm(task, dask) if dask.slurm else _local(dask) as cluster:
            log.info("waiting for %d Dask workers", dask.workers)
            cluster.wait_for_workers(dask.workers, timeout=dask.wait_minutes * 60)
            yield cluster.scheduler_address


def _local(dask: Dask) -> Any:
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=dask.workers,
        threads_per_worker=dask.threads,
        host="127.0.0.1",
        dashboard_address=NO_DASHBOARD,
        worker_dashboard_address=NO_DASHBOARD,
        memory_limit=0,  # Dask cannot spill a solver's memory, so pausing a worker would only hang it
    )


def _slurm(task: Task, dask: Dask) -> Any:
    """Queue, account and network interface come from Dask's own configuration, `jobqueue.slurm`."""
    from dask import config
    from dask_jobqueue import SLURMCluster

    own = config.get("jobqueue.slurm", {})
    return SLURMCluster(
        n_workers=dask.workers,
        cores=dask.threads,
        processes=1,
        memory=own.get("memory") or f"{1000 + task.demand.mem_mb // (dask.workers or 1)}MB",
        walltime=str(task.demand.minutes),
        log_directory=str(task.log.with_suffix("").resolve()),
        scheduler_options={"dashboard_address": NO_DASHBOARD}
        | config.get("jobqueue.slurm.scheduler-options", {}),
    )

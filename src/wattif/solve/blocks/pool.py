"""The choice between threads and Dask workers."""

from collections.abc import Sequence
from typing import Any

from wattif.solve.blocks.thread_pool import Solver, ThreadPool, WorkerPool
from wattif.solve.program import Ints
from wattif.solve.program.solution import Settings


def worker_pool(
    solver: Solver, blocks: Sequence[Any], settings: Settings, basis: Ints | None = None
) -> WorkerPool:
    if settings.scheduler is None:
        return ThreadPool(solver, blocks, settings.threads, basis)
    from wattif.solve.blocks.dask_pool import DaskPool  # Dask is optional, and slow to import

    return DaskPool(solver, blocks, settings.scheduler)

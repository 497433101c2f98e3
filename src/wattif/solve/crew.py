"""Workers that each keep some blocks warm. Threads by default: HiGHS releases the GIL while it runs."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

from wattif.solve.solution import Settings
from wattif.solve.split import Block

Solver = Callable[[Block], Any]  # makes the object that keeps a block warm


class Crew:
    """A call must give the same answer on a block that is built afresh, since a worker may be lost."""

    def __init__(self, solver: Solver, blocks: Sequence[Block], threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads)
        self._solver, self._blocks = solver, blocks
        self._warm: list[Any] = [None] * len(blocks)

    def call(self, method: str, arguments: Iterable[tuple]) -> list[Any]:
        """Call a method of every block's solver, each with its own arguments."""

        def work(index: int, given: tuple) -> Any:
            if self._warm[index] is None:
                self._warm[index] = self._solver(self._blocks[index])
            return getattr(self._warm[index], method)(*given)

        jobs = [self._pool.submit(work, index, given) for index, given in enumerate(arguments)]
        for job in jobs:
            job.exception()  # no block may still be running when one's failure is raised
        return [job.result() for job in jobs]

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
        self._warm.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def hire(solver: Solver, blocks: Sequence[Block], settings: Settings) -> Crew:
    if settings.scheduler is None:
        return Crew(solver, blocks, settings.threads)
    from wattif.solve.distributed import DaskCrew  # Dask is optional, and slow to import

    return DaskCrew(solver, blocks, settings.scheduler)

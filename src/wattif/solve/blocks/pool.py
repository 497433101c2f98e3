"""Workers that each keep some blocks warm. Threads by default: HiGHS releases the GIL while it runs."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from wattif.solve.blocks.split import Block
from wattif.solve.program.solution import Settings

Solver = Callable[[Block], Any]  # makes the object that keeps a block warm


class Crew:
    """A call must give the same answer on a block that is built afresh, since a worker may be lost."""

    def __init__(self, solver: Solver, blocks: Sequence[Block], threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads)
        self._solver, self._blocks = solver, blocks
        self._warm: list[Any] = [None] * len(blocks)
        # The first two blocks of a period start cold, and the others from their bases. A fixed rule keeps
        # results the same whatever the number of threads.
        self._leader: list[int] = []
        members: dict[int, list[int]] = defaultdict(list)
        for index, block in enumerate(blocks):
            alike = members[block.period]
            alike.append(index)
            self._leader.append(alike[(len(alike) - 1) % 2])

    def call(self, method: str, arguments: Iterable[tuple]) -> list[Any]:
        """Call a method of every block's solver, each with its own arguments."""

        def work(index: int, given: tuple) -> Any:
            if self._warm[index] is None:
                self._warm[index] = solver = self._solver(self._blocks[index])
                if self._leader[index] != index and hasattr(solver, "take_hint"):
                    jobs[self._leader[index]].result()
                    with lock:
                        solver.take_hint(self._warm[self._leader[index]].hint())
            return getattr(self._warm[index], method)(*given)

        jobs: list[Future] = []
        lock = threading.Lock()
        for index, given in enumerate(arguments):
            jobs.append(self._pool.submit(work, index, given))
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
    from wattif.solve.blocks.dask_pool import DaskCrew  # Dask is optional, and slow to import

    return DaskCrew(solver, blocks, settings.scheduler)

"""Blocks solved on threads. HiGHS releases the GIL while it runs."""

import threading
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from wattif.solve.program import Ints

Solver = Callable[[Any], Any]  # makes the object that solves one block, and keeps its basis


class WorkerPool(ABC):
    """Keeps one solver for each block. Of a block it reads only the `period`.

    A call must give a valid answer on a solver that is built afresh, since a worker may be lost.
    """

    @abstractmethod
    def call(self, method: str, arguments: Iterable[tuple]) -> list[Any]:
        """Call a method of every block's solver, each with its own arguments."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class ThreadPool(WorkerPool):
    def __init__(
        self, solver: Solver, blocks: Sequence[Any], threads: int, basis: Ints | None = None
    ) -> None:
        self._pool = ThreadPoolExecutor(threads)
        self._solver, self._blocks, self._basis = solver, blocks, basis
        self._warm: list[Any] = [None] * len(blocks)
        # The first two blocks of a period start from `basis` or cold, and the others from their bases, which
        # saves most of their pivots. A fixed rule keeps results the same whatever the number of threads.
        self._basis_source: list[int] = []
        members: dict[int, list[int]] = defaultdict(list)
        for index, block in enumerate(blocks):
            alike = members[block.period]
            alike.append(index)
            self._basis_source.append(alike[(len(alike) - 1) % 2])

    def call(self, method: str, arguments: Iterable[tuple]) -> list[Any]:
        def work(index: int, given: tuple) -> Any:
            if self._warm[index] is None:
                self._warm[index] = solver = self._solver(self._blocks[index])
                if self._basis_source[index] != index and hasattr(solver, "start_from_basis"):
                    jobs[self._basis_source[index]].result()
                    with lock:
                        solver.start_from_basis(self._warm[self._basis_source[index]].basis_keys())
                elif self._basis is not None:
                    solver.start_from_basis(self._basis)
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

"""Blocks spread over the workers of a Dask cluster. Those of a lost worker are rebuilt on the others."""

import asyncio
import logging
import uuid
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from distributed import Client

from wattif.errors import SolveError
from wattif.solve.blocks.thread_pool import Solver, ThreadPool, WorkerPool

WAIT_SECONDS = 600  # for a worker to join, which a batch system may queue
MAX_LOSSES = 10

_pools: dict[str, ThreadPool] = {}  # on a worker: its share of each solve


async def _work(key: str, fresh: tuple | None, method: str, arguments: list[tuple]) -> list[Any] | SolveError:
    """Runs on a worker, off its event loop, so that it goes on answering the scheduler."""
    if fresh:
        _close_pool(key)
        _pools[key] = ThreadPool(*fresh)
    try:
        return await asyncio.to_thread(_pools[key].call, method, arguments)
    except SolveError as error:
        return error


def _close_pool(key: str) -> None:
    if key in _pools:
        _pools.pop(key).close()


class DaskPool(WorkerPool):
    def __init__(self, solver: Solver, blocks: Sequence[Any], scheduler: str) -> None:
        self._solver, self._blocks, self._key = solver, blocks, uuid.uuid4().hex
        self._shares: dict[str, range] = {}  # the blocks that each worker has
        try:
            self._client = Client(scheduler, set_as_default=False)
        except OSError as error:
            raise SolveError(f"No Dask scheduler answers at {scheduler} ({error}).") from None

    def call(self, method: str, arguments: Iterable[tuple]) -> list[Any]:
        given = list(arguments)
        for _ in range(MAX_LOSSES):
            try:
                return self._call(method, given)
            except (OSError, KeyError) as error:
                logging.getLogger("wattif").warning(
                    f"A Dask worker was lost ({error}). Its blocks are rebuilt."
                )
                self._shares = {}
        raise SolveError(f"Dask workers were lost {MAX_LOSSES} times in one step. Give them more memory.")

    def _call(self, method: str, arguments: list[tuple]) -> list[Any]:
        try:
            self._client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise SolveError(f"No Dask worker joined within {WAIT_SECONDS} s.") from None
        threads = self._client.nthreads()
        workers = sorted(threads)[: len(self._blocks)]
        shares = {worker: range(at, len(self._blocks), len(workers)) for at, worker in enumerate(workers)}

        def ask(worker: str) -> list[Any] | SolveError:
            share, fresh = shares[worker], None
            if self._shares.get(worker) != share:
                fresh = self._solver, [self._blocks[index] for index in share], threads[worker]
            given = [arguments[index] for index in share]
            return self._client.run(_work, self._key, fresh, method, given, workers=[worker])[worker]

        with ThreadPoolExecutor(max(1, len(workers))) as pool:
            replies = list(pool.map(ask, workers))
        self._shares = shares
        answers: dict[int, Any] = {}
        for share, reply in zip(shares.values(), replies, strict=True):
            if isinstance(reply, SolveError):
                raise reply
            answers |= dict(zip(share, reply, strict=True))
        return [answers[index] for index in range(len(arguments))]

    def close(self) -> None:
        with suppress(OSError):
            self._client.run(_close_pool, self._key)
        self._client.close()

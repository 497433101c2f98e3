"""Threads, memory and run time for a job, estimated from its study before any data is parsed."""

import math
from dataclasses import dataclass

from wattif.study.scenarios import DesignDays, Sampled, Seasonal, Table
from wattif.study.schema import Study
from wattif.study.series import Service

HOURS = 8760
MOST_THREADS = 16
BATCH = 700_000  # cells that are built at a time
SMALL = 50_000  # cells below which starting a job takes longer than its work


@dataclass(frozen=True)
class Demand:
    threads: int = 1
    mem_mb: int = 1000
    minutes: int = 10


def cells(study: Study, rows: int) -> int:
    """Assets x periods x scenarios x steps. `rows` is the length of the longest data series."""
    spec = study.scenarios
    if isinstance(spec, Table):
        hours = rows * spec.repeat
    elif isinstance(spec, DesignDays):
        hours = (spec.days + 4 * spec.extremes) * 24
    elif isinstance(spec, Seasonal):
        hours = 4 * len(spec.variants) * 24
    elif isinstance(spec, Sampled):
        hours = spec.count * HOURS
    else:
        services = [len(s.years) for s in study.series_needed().values() if isinstance(s, Service)]
        hours = max(1, rows // HOURS, *services) * HOURS
    return math.ceil(len(study.assets) * max(1, len(study.periods)) * hours / study.time.step)


def for_data(size: int) -> Demand:
    """Jobs that read and write arrays: scenarios, networks, tables."""
    return Demand(1, 1000 + size // 1000, 10 + size // 500_000)


def for_build(size: int, periods: int | None = None) -> Demand:
    """Given the `periods`, it asks for threads to build those, and batches of scenarios, side by side."""
    parts = max(periods, 1 + size // BATCH) if periods is not None and size >= SMALL else 1
    threads = min(4, parts)
    return Demand(threads, 500 + 500 * threads + size // 400, 10 + size // 200_000)


def for_solve(study: Study, method: str, size: int) -> Demand:
    """The whole problem takes one thread, and its time grows faster than its size. Blocks take many."""
    if method == "full":
        threads, memory, minutes = 1, size // 150, (size / 20_000) ** 1.5
    else:
        threads, memory, minutes = min(MOST_THREADS, 1 + size // SMALL), size // 300, size / 10_000
    if study.solver.time_limit:
        minutes = min(minutes, study.solver.time_limit / 60 + size / 100_000)
    return Demand(threads, 1000 + memory, 10 + math.ceil(min(minutes, 24 * 60)))

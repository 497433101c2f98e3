"""What a method is asked, and what it answers."""

import logging
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from wattif.errors import SolveError
from wattif.solve.program.matrix import Floats, Ints, Program
from wattif.solve.program.store import load_arrays, save_arrays

FORMAT = 1
_OPTIONAL = ("design", "values", "duals", "weights", "start_costs")
Status = Literal["optimal", "feasible", "infeasible", "failed"]


@dataclass(frozen=True)
class Settings:
    """The keys under `solver` in a study, and what the job or the caller adds."""

    gap: float = 1e-3
    time_limit: float | None = None
    threads: int = 1
    solver: str | None = None
    algorithm: str | None = None
    segment_days: float | None = None
    look_ahead: bool = False
    post_process: bool = True
    checkpoint: Path | None = None  # a long solve saves its state here, and resumes from it
    scheduler: str | None = None  # the address of a Dask scheduler whose workers take the blocks
    duals: bool = False  # `full` and `benders` also give the duals of the rows
    interruptible: bool = False  # Ctrl-C acts as the time limit
    # Where each block is a whole year, these save passes and pivots. Elsewhere they are not used.
    start: Floats | None = None  # a design at which Benders begins
    basis: Ints | None = None  # from `basis_of`, for the blocks that would start cold


class OutOfTime(SolveError):
    """A step was cut short by the time limit."""


interrupted = threading.Event()


@contextmanager
def ctrl_c_as_time_limit() -> Iterator[None]:
    """The first Ctrl-C runs every clock down. The second raises KeyboardInterrupt as usual."""

    def handle(*_: object) -> None:
        logging.getLogger("wattif").warning(
            "Finishing with the best design so far. Ctrl-C again gives it up."
        )
        signal.signal(signal.SIGINT, signal.default_int_handler)
        interrupted.set()

    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        yield
        return
    before = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        interrupted.clear()


class Clock:
    """Seconds used and left."""

    def __init__(self, limit: float | None = None, interruptible: bool = True) -> None:
        self._interruptible = interruptible
        self._start, self._limit = time.perf_counter(), math.inf if limit is None else limit

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def left(self) -> float:
        return 0.0 if self._interruptible and interrupted.is_set() else max(0.0, self._limit - self.elapsed)


class Progress(NamedTuple):
    """The bounds after one iteration."""

    iteration: int
    seconds: float
    lower_bound: float
    upper_bound: float

    def log(self, method: str, estimate: float = math.inf) -> "Progress":
        """Show the progress line. An `estimate` of the cost stands in while there is no upper bound."""
        lower, upper = (
            f"{b:,.2f}" if math.isfinite(b) else "none" for b in (self.lower_bound, self.upper_bound)
        )
        gap = relative_gap(self.upper_bound, self.lower_bound)
        shown = f"{100 * gap:.3g}%" if math.isfinite(gap) else "open"
        line = (
            f"{method} {self.iteration:3d}  {self.seconds:6.1f} s  lower {lower}  upper {upper}  gap {shown}"
        )
        if math.isinf(self.upper_bound) and math.isfinite(
            expected := relative_gap(estimate, self.lower_bound)
        ):
            line += f", about {100 * expected:.3g}%"
        logging.getLogger("wattif").info(line)
        return self


def relative_gap(cost: float, lower_bound: float) -> float:
    """(cost - lower_bound) / |cost|, with rounding noise around a cost of zero taken as no gap."""
    if not (math.isfinite(cost) and math.isfinite(lower_bound)):
        return math.inf
    return 0.0 if cost - lower_bound <= 1e-9 else (cost - lower_bound) / max(abs(cost), 1e-9)


def reported_gap(cost: float, lower_bound: float) -> float:
    """The relative gap as users see it: NaN where the cost or the bound is unknown."""
    gap = relative_gap(cost, lower_bound)
    return gap if math.isfinite(gap) else math.nan


@dataclass(frozen=True)
class Solution:
    """`values` satisfies every row of the program. A heuristic may give a `design` only.

    `objective` is the method's own; `lower_bound` is proven, or NaN.

    `duals` are given if `Settings.duals` asks and no column is an integer. Each is the
    rise in total cost per unit that its row's right-hand side rises, with sizes free to follow. So it
    includes the weight of the row's scenario, from `weights`: the probabilities, shifted by risk aversion.
    """

    status: Status
    objective: float = math.nan
    lower_bound: float = math.nan
    design: Floats | None = None
    values: Floats | None = None
    history: list[Progress] = field(default_factory=list)
    message: str = ""
    duals: Floats | None = None
    weights: Floats | None = None
    method: str = ""  # the exact method that `auto` used
    start_costs: Floats | None = None  # of `Settings.start` in each scenario, if the method came by them

    @classmethod
    def bounded(
        cls, program: Program, values: Floats, bound: float, gap: float, history: list[Progress]
    ) -> "Solution":
        """The answer of an exact method, which is optimal if its cost is within `gap` of the bound."""
        cost = program.total_cost(values)
        bound = min(bound, cost) if math.isfinite(bound) else math.nan
        design = np.maximum(values, program.lower)[program.builds] + 0.0
        if relative_gap(cost, bound) <= gap:
            return cls("optimal", cost, bound, design, values, history)
        message = "Stopped before the gap was closed. This is the best design so far."
        return cls("feasible", cost, bound, design, values, history, message)

    def save(self, path: str | Path) -> None:
        header = {"format": FORMAT, "status": self.status, "message": self.message, "method": self.method}
        arrays = {"bounds": [self.objective, self.lower_bound], "history": np.reshape(self.history, (-1, 4))}
        optional = {name: getattr(self, name) for name in _OPTIONAL}
        save_arrays(path, header, arrays | {name: a for name, a in optional.items() if a is not None})

    @classmethod
    def load(cls, path: str | Path) -> "Solution":
        header, arrays = load_arrays(path, FORMAT)
        objective, bound = arrays["bounds"].tolist()
        history = [Progress(int(row[0]), *row[1:]) for row in arrays["history"].tolist()]
        optional: dict = {name: arrays.get(name) for name in _OPTIONAL} | {"method": header.get("method", "")}
        return cls(header["status"], objective, bound, history=history, message=header["message"], **optional)

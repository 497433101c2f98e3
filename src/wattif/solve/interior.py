"""PIQP, an interior-point solver for LPs and QPs. It holds the GIL and can crash, so it gets a process."""

import math
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from wattif.errors import SolveError
from wattif.solve.program import Floats, LinearProblem

COMMAND = [sys.executable, "-P", str(Path(__file__).with_name("piqp_child.py"))]


@dataclass(frozen=True)
class Interior:
    """`values` is the last iterate. It is an optimum, and `bound` a lower bound, only if `solved`."""

    solved: bool
    values: Floats
    duals: Floats
    bound: float


class Piqp:
    """A child process that solves one problem after another, and is replaced if it dies."""

    def __init__(self) -> None:
        self._child = self._start()

    @staticmethod
    def _start() -> subprocess.Popen:
        return subprocess.Popen(
            COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )

    def solve(
        self,
        problem: LinearProblem,
        curvature: Floats | None = None,
        seconds: float = math.inf,
        **settings: object,
    ) -> Interior:
        """Minimise the problem's cost, plus curvature @ x**2 / 2. Keywords are PIQP's settings."""
        if self._child.poll() is not None:
            self.close()
            self._child = self._start()
        child = self._child
        assert child.stdin and child.stdout
        fields = {name: getattr(problem, name) for name in LinearProblem.__dataclass_fields__}
        fields["curvature"] = np.zeros(len(problem.cost)) if curvature is None else curvature
        alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), child.kill)
        alarm.start()
        try:
            pickle.dump((fields, settings), child.stdin, protocol=5)
            child.stdin.flush()
            answer = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise SolveError(f"PIQP crashed or ran out of time (exit code {child.wait()}).") from None
        finally:
            alarm.cancel()
        return Interior(answer["status"] == "PIQP_SOLVED", answer["values"], answer["duals"], answer["bound"])

    def solve_linear(self, problem: LinearProblem, gap: float, seconds: float = math.inf) -> Interior:
        """Solve an LP in units that suit PIQP, which otherwise mistakes large costs for infeasibility."""
        relaxed = replace(problem, integer=np.zeros_like(problem.integer))
        value, cost = relaxed.units()
        tolerances = {
            "eps_duality_gap_rel": gap,
            "eps_abs": max(gap / 10, 1e-8),
            "eps_rel": max(gap / 1e3, 1e-9),
        }
        answer = self.solve(relaxed.in_units(value, cost), None, seconds, max_iter=500, **tolerances)
        values = np.clip(answer.values * value, problem.lower, problem.upper)
        return Interior(answer.solved, values, answer.duals * cost, answer.bound * value * cost)

    def close(self) -> None:
        self._child.kill()
        with suppress(OSError), self._child:
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

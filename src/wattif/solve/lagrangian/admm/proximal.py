"""A linear problem that is pulled towards a target: the true quadratic step of ADMM, solved by PIQP."""

import threading
import weakref
from dataclasses import replace

import numpy as np

from wattif.solve.backends.piqp import Piqp
from wattif.solve.blocks.thread_pool import WorkerPool
from wattif.solve.lagrangian.copies import Local
from wattif.solve.program import Floats

SIDES = ("row_lower", "row_upper", "lower", "upper")
TOLERANCES = {"eps_abs": 1e-6, "eps_rel": 1e-7, "eps_duality_gap_abs": 1e-6, "eps_duality_gap_rel": 1e-7}
CONDENSED = {"kkt_solver": "sparse_ldlt_ineq_cond"}
SHORT_ROW = 20  # entries


class _ThreadPiqp:
    """A PIQP process that ends with the thread that uses it."""

    def __init__(self) -> None:
        self.piqp = Piqp()
        weakref.finalize(self, self.piqp.close)


_thread = threading.local()


class ProximalBlock:
    """It counts in typical values and costs, as PIQP mistakes large numbers for infeasibility."""

    def __init__(self, local: Local) -> None:
        self._local = local
        self._value, self._cost = local.problem.units()
        sides = {name: getattr(local.problem, name) / self._value for name in SIDES}
        self._scaled = replace(local.problem, cost=local.problem.cost / self._cost, **sides)
        # Eliminating the inequalities saves a fifth of the time, but a long one would fill the factors.
        lengths = np.diff(local.problem.matrix.indptr)[local.problem.row_lower < local.problem.row_upper]
        self._settings: dict = TOLERANCES | (CONDENSED if lengths.max(initial=0) <= SHORT_ROW else {})

    def solve(self, target: Floats, penalty: Floats) -> tuple[float, Floats] | None:
        """Minimise its cost + penalty / 2 x (copies - target)^2. Gives that cost alone, and the copies."""
        if not hasattr(_thread, "child"):
            _thread.child = _ThreadPiqp()
        copies, cost = self._local.copies, self._scaled.cost.copy()
        curvature = np.zeros(len(cost))
        curvature[copies] = penalty * self._value / self._cost
        cost[copies] -= penalty * target / self._cost
        answer = _thread.child.piqp.solve(replace(self._scaled, cost=cost), curvature, **self._settings)
        if not answer.solved and not self._scaled.violation(answer.values) < 1e-4:
            return None
        values = answer.values * self._value
        return float(self._local.problem.cost @ values), values[copies]


def solve_blocks(
    pool: WorkerPool, targets: list[Floats], penalties: list[Floats]
) -> tuple[Floats, Floats] | None:
    """Each block's cost, and all copies end to end. None if a block has no optimum."""
    answers = pool.call("solve", zip(targets, penalties, strict=True))
    if None in answers:
        return None
    costs, copies = (np.hstack(each) for each in zip(*answers, strict=True))
    return costs, copies

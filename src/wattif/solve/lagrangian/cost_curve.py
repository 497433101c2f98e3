"""The capacity-cost curve of the Hours-to-Decades model (Granfeldt 2023, algorithm 3)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wattif.solve.program import Floats


class CostCurve(NamedTuple):
    """Steps of capacity, and the share of a step's cost that one segment pays. The last goes on for ever."""

    widths: Floats
    shares: Floats


def cost_curve(capacities: ArrayLike, weights: ArrayLike | None = None, beta: float = 1.0) -> CostCurve:
    """The segments that built a step share its cost.

    `weights` says for how many segments each counts. With `beta` below 1, those that did not build a step
    still pay a part (4.4.5).
    """
    built = np.asarray(capacities, dtype=float)
    counts = np.ones(len(built)) if weights is None else np.asarray(weights, dtype=float)
    levels, level = np.unique(built, return_inverse=True)
    at_level = np.bincount(level, counts)
    below = np.cumsum(at_level) - at_level
    return CostCurve(np.diff(levels, prepend=0), 1 / (counts.sum() - beta * below))

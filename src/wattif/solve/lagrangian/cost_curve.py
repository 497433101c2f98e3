"""The cost curves that segments are offered: that of Granfeldt (2023, algorithm 3), and a stepped line."""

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


class Steps(NamedTuple):
    """Rising cost curves, by step and then by quantity. Each quantity is the sum of its steps."""

    prices: Floats
    lower: Floats
    upper: Floats


# Where the steps of `around` end, in units of a quantity's scale. They are finest at the centre.
_ABOVE = 0.005 * 2.5 ** np.arange(8)
_ENDS = np.r_[-_ABOVE[::-1], 0, _ABOVE]
_MIDDLES = np.convolve(np.r_[10 * _ENDS[0], _ENDS, 10 * _ENDS[-1]], [0.5, 0.5], "valid")
STEPS = len(_MIDDLES)


def around(centre: Floats, price: Floats, scale: Floats, rise: Floats) -> Steps:
    """Steps that follow a line: it has `price` at `centre`, and gains `rise` with each `scale` more."""
    widths = np.multiply.outer(np.diff(_ENDS), scale)
    upper = np.array([centre + _ENDS[0] * scale, *widths, np.full(centre.shape, np.inf)])
    lower = np.zeros(upper.shape)
    lower[0] = -np.inf
    return Steps(price + np.multiply.outer(_MIDDLES, rise), lower, upper)

"""The projection of multipliers that keeps the Lagrangian finite (Granfeldt 2023, algorithm 2)."""

import numpy as np

from wattif.solve.program import Floats


def shift(multipliers: Floats, ceiling: float) -> float:
    """The least amount to add to each, so that their sum is not negative after they are cut at `ceiling`."""
    if np.minimum(multipliers, ceiling).sum() >= 0:
        return 0.0
    # The sum is piecewise linear in the shift, and breaks where a multiplier reaches the ceiling.
    falling = np.sort(multipliers)[::-1]
    breaks, cut = ceiling - falling, np.arange(1, len(falling) + 1)
    sums = cut * ceiling + (falling.sum() - np.cumsum(falling)) + (len(falling) - cut) * breaks
    ahead = breaks > 0
    sums, breaks = np.r_[np.minimum(multipliers, ceiling).sum(), sums[ahead]], np.r_[0, breaks[ahead]]
    return float(np.interp(0, sums, breaks))


def project(multipliers: Floats, ceiling: float) -> Floats:
    """The nearest multipliers that are each at most `ceiling`, and whose sum is not negative (4.3.5)."""
    return np.minimum(multipliers + shift(multipliers, ceiling), ceiling)

"""Make a few days, or a fitted distribution, carry the energy of the years that they stand for."""

from collections.abc import Callable

import numpy as np


def factor_for(mean_at: Callable[[float], float], target: float) -> float | None:
    """The smallest factor at which the mean reaches `target`, or None if none up to 20 does."""
    from scipy.optimize import brentq

    low = 0.0
    if mean_at(low) >= target:
        return low
    # Small strides, because wind output falls again past cut-out.
    for high in np.geomspace(1, 20, 24):
        if mean_at(high) >= target:
            return brentq(lambda factor: mean_at(factor) - target, low, high, xtol=1e-13)
        low = high
    return None


def rescaled(days: np.ndarray, weights: np.ndarray, original: np.ndarray) -> np.ndarray | None:
    """`days` scaled to the mean of `original` and kept within its range, or None if they cannot be.

    The parts above and below 0 keep their own means, so a surplus is not netted against a load.
    """

    def part(values: np.ndarray, whole: np.ndarray) -> np.ndarray | None:
        low, high = whole.min(), whole.max()

        def scaled(factor: float) -> np.ndarray:
            return (factor * values).clip(low, high)

        factor = factor_for(lambda f: np.average(scaled(f).mean(axis=1), weights=weights), whole.mean())
        return None if factor is None else scaled(factor)

    above, below = part(days.clip(0), original.clip(0)), part((-days).clip(0), (-original).clip(0))
    return None if above is None or below is None else above - below

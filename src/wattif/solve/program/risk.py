"""One number from the costs of all scenarios."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class RiskMeasure:
    """(1 - weight) x expected cost + weight x the mean of the dearest `tail` of probability.

    A tail of 0 is the worst case.
    """

    weight: float = 0.0
    tail: float = 1.0

    def tail_caps(self, probability: NDArray[np.float64]) -> NDArray[np.float64]:
        """The greatest share of the tail that each scenario can make up."""
        return np.minimum(1, probability / self.tail) if self.tail else np.ones_like(probability)

    def weights(self, costs: NDArray[np.float64], probability: NDArray[np.float64]) -> NDArray[np.float64]:
        """The weights on the scenarios whose sum over these costs is the measure."""
        dearest_first = np.argsort(-costs)
        filled = np.minimum(1, np.cumsum(self.tail_caps(probability)[dearest_first]))
        in_tail = np.empty_like(probability)
        in_tail[dearest_first] = np.diff(filled, prepend=0)
        return (1 - self.weight) * probability + self.weight * in_tail

    def of(self, costs: NDArray[np.float64], probability: NDArray[np.float64]) -> float:
        return float(self.weights(costs, probability) @ costs)

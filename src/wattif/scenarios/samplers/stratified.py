"""Years that together form a Latin hypercube sample (McKay, Beckman and Conover 1979).

The range of each random number is cut into as many equally likely strata as there are years, and each year
takes one of them at random. Any one year is thus distributed as an independent one, so means stay unbiased.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from wattif.scenarios.samplers.record import RandomStreams

EDGE = 1e-15  # keeps rounding from reaching 0 or 1


def year_streams(seed: int, stream: tuple[int, ...], count: int, stratified: bool) -> Iterator[RandomStreams]:
    strata = _Strata(RandomStreams(seed, stream, 0), count)
    for year in range(count):
        yield _Stratified(seed, stream, year, strata) if stratified else RandomStreams(seed, stream, year)


class _Strata:
    """Which year takes which stratum, for each random number of a sample."""

    def __init__(self, common: RandomStreams, count: int) -> None:
        self.common, self.count = common, count
        self._drawn: dict[tuple[str, int], np.ndarray] = {}

    def of(self, purpose: str, size: int) -> np.ndarray:
        """By year and random number."""
        if (purpose, size) not in self._drawn:
            ordered = np.arange(self.count, dtype=np.int16)[:, None].repeat(size, axis=1)
            self._drawn[purpose, size] = self.common.of(f"strata of {purpose}").permuted(ordered, axis=0)
        return self._drawn[purpose, size]


@dataclass(frozen=True)
class _Stratified(RandomStreams):
    strata: _Strata

    def choice(self, purpose: str, options: np.ndarray, size: int, p: np.ndarray | None = None) -> np.ndarray:
        ends = np.cumsum(np.ones(len(options)) if p is None else p)
        return options[np.searchsorted(ends / ends[-1], self._uniform(purpose, size), side="right")]

    def normal(self, purpose: str, size: int) -> np.ndarray:
        return ndtri(self._uniform(purpose, size))

    def runs(self, purpose: str, options: np.ndarray, size: int, shortest: int, longest: int) -> np.ndarray:
        """All years have runs of the same lengths. Otherwise a run's strata would fall on different dates."""
        common = self.strata.common.of(f"lengths of {purpose}")
        lengths = common.integers(shortest, longest, size=size, endpoint=True)
        return self.choice(purpose, options, size).repeat(lengths)[:size]

    def _uniform(self, purpose: str, size: int) -> np.ndarray:
        stratum = self.strata.of(purpose, size)[self.year]
        return ((stratum + self.of(purpose).random(size)) / self.strata.count).clip(EDGE, 1 - EDGE)

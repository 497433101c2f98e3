"""What a study asks beyond the best design."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wattif.study.scenarios import MAX_YEARS
from wattif.study.values import NonNegative, Positive, Section

GROWTH = 8  # how far `years` may grow by default


class Saa(Section):
    """Sample average approximation: how far the design may be from the best one for all possible years."""

    replications: Annotated[int, Field(ge=2, le=1000)] = 10
    """Independent samples to optimise over (M)."""
    years: Annotated[int, Field(ge=1, le=MAX_YEARS)] = 10
    """Years in each of them (N)."""
    evaluation_years: Annotated[int, Field(ge=2, le=MAX_YEARS)] = 25
    """Years on which designs are compared, and again in the fresh sample that scores the chosen one (N')."""
    target_gap: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Double both numbers of years until the gap's 95% limit is at most this share of the cost."""
    max_years: Annotated[int, Field(ge=1, le=MAX_YEARS)] | None = None
    """Where that doubling stops. By default at 8 times `years`."""

    @model_validator(mode="after")
    def _can_grow(self) -> Self:
        if self.max_years is not None and self.target_gap is None:
            raise ValueError("`max_years` does nothing without `target_gap`; add that, or remove it")
        if (self.max_years or self.years) < self.years:
            raise ValueError("`max_years` is below `years`; raise it")
        return self

    def rounds(self) -> list[tuple[int, int]]:
        """The years and evaluation years of each round that may be needed."""
        most = min(self.max_years or GROWTH * self.years, MAX_YEARS) if self.target_gap else self.years
        years = [self.years]
        while years[-1] < most:
            years.append(min(2 * years[-1], most))
        return [(count, min(self.evaluation_years * count // self.years, MAX_YEARS)) for count in years]


class Frontier(Section):
    """The least cost at each self-sufficiency, from that of the cheapest design up to the maximum."""

    step: Annotated[float, Field(ge=0.001, le=1)] = 0.005
    """The distance between points, as a share. At 1 there are only the two ends."""


Sizes = dict[str, NonNegative | Annotated[dict[int, NonNegative], Field(min_length=1)]]


class Analyses(Section):
    """Each adds tables. All but the first take further solves, and are off unless asked for."""

    value_of_information: bool = True
    """EV, EEV, WS, VSS and EVPI for each exact method, where there are several scenarios."""
    designs: dict[str, Sizes] = {}
    """Designs of your own to score, by name: what is built of each `technology` or `technology@node`."""
    frontier: Frontier | None = None
    """The cost of self-sufficiency, and its maximum. `{}` takes steps of half a point."""
    cost_ranges: bool = False
    """For each `capex`, the range over which the design stays optimal, or at which a technology enters."""
    limit_ranges: bool = False
    """The shadow price of each limit and greatest size, and the range over which it holds."""
    demand_ranges: bool = False
    """The shadow price of each balance in each step, and the demands for which the basis stays optimal."""
    near_optimal: Positive | None = None
    """Find each technology's least and greatest size at a cost within this share of the optimum."""
    samplers: bool = False
    """Compare the samplers of years with the data, and the designs that they lead to."""

"""What a study asks beyond the best design."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wattif.study.scenarios import MAX_YEARS
from wattif.study.values import NonNegative, Positive, Section

GROWTH = 8  # how far `years` may grow by default


class Saa(Section):
    """Sample average approximation estimates how far the design is from the best for all possible years."""

    replications: Annotated[int, Field(ge=2, le=1000)] = 10
    """The number of independent samples, each of which is solved on its own (M in the literature)."""
    years: Annotated[int, Field(ge=1, le=MAX_YEARS)] = 10
    """The number of years in each sample (N)."""
    stratified: bool = False
    """If true, the years of each sample are drawn together as a Latin hypercube, which on average narrows the
    confidence limit at no cost in time."""
    evaluation_years: Annotated[int, Field(ge=2, le=MAX_YEARS)] = 25
    """The number of years on which the samples' designs are compared (N'). The best is then evaluated on as
    many fresh years, for the unpaired figures."""
    target_gap: Annotated[float, Field(gt=0, lt=1)] | None = None
    """If given, `years` and `evaluation_years` are doubled until the 95% confidence limit of the gap is at
    most this share of the cost. On the way, a design that does better replaces the case's own."""
    max_years: Annotated[int, Field(ge=1, le=MAX_YEARS)] | None = None
    """The value of `years` at which the doubling stops. By default it is 8 times `years`."""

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
    """The distance between points of the frontier, so 0.01 is one percentage point. At 1, only the two ends
    are found."""


class RollingHorizon(Section):
    """The design is operated a few days at a time, by an operator who does not know what comes after them."""

    hours_seen: Positive = 48
    """How far the operator looks ahead."""
    hours_kept: Positive = 24
    """How much of each plan is carried out before the next is made. These hours are known exactly."""
    forecast: Literal["perfect", "persistence"] = "perfect"
    """What the operator knows of the weather and the demand in the other hours in sight. With `persistence`,
    they are expected to repeat the last day that is known."""

    @model_validator(mode="after")
    def _sees_what_it_keeps(self) -> Self:
        if self.hours_kept > self.hours_seen:
            raise ValueError(
                f"`hours_kept` {self.hours_kept:g} is above `hours_seen` {self.hours_seen:g}, but only what "
                "is planned can be carried out; lower it or raise `hours_seen`"
            )
        if self.forecast == "persistence" and self.hours_kept == self.hours_seen:
            raise ValueError(
                "`forecast: persistence` does nothing if all hours in sight are kept, as those are known; "
                "lower `hours_kept` or raise `hours_seen`"
            )
        return self

    def steps(self, step_hours: float) -> tuple[int, int]:
        """The nearest numbers of steps that are seen and kept."""
        return max(1, round(self.hours_seen / step_hours)), max(1, round(self.hours_kept / step_hours))


Sizes = dict[str, NonNegative | Annotated[dict[int, NonNegative], Field(min_length=1)]]


class Analyses(Section):
    """Further questions to answer. Each adds tables to the results, and takes further solves."""

    value_of_information: bool = True
    """Finds what planning for uncertainty gains (VSS), and what perfect information would gain (EVPI). It
    applies to each exact method, if there are several scenarios."""
    baseline: str | None = None
    """The case against which savings and payback are counted. It is then solved in every run. By default the
    baseline is to build nothing."""
    flexibility: bool = True
    """Finds what each fleet's smart charging and each flexible demand saves, by planning again without it."""
    designs: dict[str, Sizes] = {}
    """Designs of your own to evaluate, each under a name. A design gives the size that is built of each
    `technology` or `technology@node`."""
    frontier: Frontier | None = None
    """Finds the cost of each level of self-sufficiency, up to the maximum. Write `{}` for steps of half a
    percentage point."""
    rolling_horizon: RollingHorizon | None = None
    """Finds what each design costs when it is operated without foresight. Write `{}` for 48 hours seen and 24
    kept."""
    cost_ranges: bool = False
    """Finds the range of each `capex` in which the design stays optimal. For a technology that is not built,
    it finds the `capex` below which it would be."""
    limit_ranges: bool = False
    """Finds the shadow price of each limit and each `max_size`, and the range in which that price holds."""
    demand_ranges: bool = False
    """Finds the marginal cost of energy in each balance and step, and the range of demand in which the
    simplex basis stays optimal."""
    near_optimal: Positive | None = None
    """Finds each technology's least and greatest size among the designs whose cost is within this share of
    the optimum."""
    samplers: bool = False
    """Compares both samplers of years with the data, and finds the design that each leads to."""

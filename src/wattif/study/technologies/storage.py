"""The keys of a battery, tank or cavern."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wattif.study.technologies.common import Sized
from wattif.study.values import (
    EfficiencyTrend,
    NonNegative,
    Positive,
    Section,
    Share,
    Trend,
)


class SafetyStock(Section):
    """A floor on the level: a normal quantile x `variation` x the month's mean daily demand."""

    demands: Annotated[list[str], Field(min_length=1)]
    """The demand technologies that it covers."""
    service_level: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The probability of not running out."""
    variation: NonNegative = 0.15
    """Standard deviation of daily demand, as a share of its mean."""


class Storage(Sized):
    """A battery, tank or cavern, sized by energy. It ends each scenario at the level at which it began."""

    kind: Literal["storage"]
    discharge_to: str | None = None
    """The carrier that it feeds, if not the one that charges it."""
    c_rate: Positive | None = None
    """Greatest charging and discharging power per unit of size, at its terminals. By default unlimited."""
    discharge_rate: Positive | None = None
    """Greatest discharging power per unit of size, if it differs from `c_rate`."""
    charge_efficiency: EfficiencyTrend = 1
    """Energy stored over energy taken in, by period."""
    discharge_efficiency: EfficiencyTrend = 1
    """Energy delivered over energy drawn, by period."""
    self_discharge: Annotated[float, Field(ge=0, lt=1)] = 0
    """The share of stored energy lost per hour."""
    self_discharge_of: Literal["all", "usable"] = "all"
    """Whether all stored energy leaks, or only what is above `min_level`."""
    min_level: Share = 0
    """Lowest state of charge."""
    max_level: Share = 1
    """Highest state of charge."""
    start_level: Share | None = None
    """State of charge at the start and end of each scenario. By default the optimiser chooses it."""
    cyclic: bool = True
    """If false it may end at any level, and starts at `start_level`, or else at its floor."""
    free_start_hours: NonNegative = 0
    """With `cyclic: false` and a `safety_stock`: hours of demand that it starts with on top, for free."""
    safety_stock: SafetyStock | None = None
    wear_cost: Trend = 0
    """Cost per unit of energy discharged."""

    @model_validator(mode="after")
    def _levels_fit(self) -> Self:
        if self.min_level >= self.max_level:
            raise ValueError(
                "`min_level` is not below `max_level`, so nothing can be stored; widen the window"
            )
        if self.start_level is not None and not self.min_level <= self.start_level <= self.max_level:
            raise ValueError("`start_level` is outside `min_level` to `max_level`; move it between them")
        if self.free_start_hours and (self.cyclic or self.safety_stock is None):
            raise ValueError("`free_start_hours` needs `cyclic: false` and a `safety_stock`; add them")
        return self

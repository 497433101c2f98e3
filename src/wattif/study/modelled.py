"""Series that are computed, not measured."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from wattif.study.values import NonNegative, Positive, Section, Share, Source

Month = Annotated[int, Field(ge=1, le=12)]
Hour = Annotated[float, Field(ge=0, le=24)]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Bdew(Source):
    """A German standard load profile (BDEW), in local time. It is a mean of many users, so it is smooth."""

    source: Literal["bdew"]
    profile: Literal["h0", "h25", "g0", "g1", "g2", "g3", "g4", "g5", "g6", "g25", "l0", "l1", "l2", "l25"]
    """h: households; g: businesses (g1 offices, g3 round the clock); l: farms. 25 is the 2025 revision."""
    annual_energy: Positive
    """Energy in each year."""


class RooftopPv(Source):
    """PV behind the meter, as negative load. Add it to a demand: `load: [households, rooftops]`."""

    source: Literal["rooftop_pv"]
    weather: str
    """A weather series."""
    size: NonNegative
    """Peak power."""
    tilt: Annotated[float, Field(ge=0, le=90)] = 30
    """Degrees from horizontal."""
    azimuth: Annotated[float, Field(ge=0, le=360)] | None = None
    """Degrees clockwise from north. By default the panels face the equator."""

    def reads(self) -> list[str]:
        return [self.weather]


class Rule(Section):
    """A value for certain local times."""

    value: float
    """What the series is at those times."""
    months: Annotated[list[Month], Field(min_length=1)] | None = None
    """1 is January. By default all."""
    weekdays: Annotated[list[Weekday], Field(min_length=1)] | None = None
    """By default all."""
    hours: tuple[Hour, Hour] | None = None
    """From and until: [6, 22] ends at 22:00, and [22, 6] runs over midnight. By default all day."""

    @field_validator("hours")
    @classmethod
    def _hours_are_a_span(cls, hours: Any) -> Any:
        if hours and (hours[0] == hours[1] or hours == (24, 0)):
            raise ValueError("starts when it ends; give from and until, such as [6, 22], or leave it out")
        return hours


class Schedule(Source):
    """A series set by the calendar and the local clock: a time-of-use tariff, or a planned demand."""

    source: Literal["schedule"]
    value: float | None = None
    """The value wherever no rule applies. By default 0 with `rules`, and 1 without."""
    rules: list[Rule] = []
    """The first rule that applies gives the value."""
    annual_energy: NonNegative | None = None
    """Scale the series to this energy in each year."""
    monthly_shares: Annotated[list[NonNegative], Field(min_length=12, max_length=12)] | None = None
    """How the energy is split, January to December, in any unit."""
    share_of: dict[str, NonNegative] = {}
    """Instead of `annual_energy`: scale its mean to shares of other series' means, such as {load: 0.2}."""

    def reads(self) -> list[str]:
        return list(self.share_of)

    @model_validator(mode="after")
    def _has_one_level(self) -> Self:
        scaled = self.annual_energy is not None or self.share_of
        if self.annual_energy is not None and self.share_of:
            raise ValueError("has both `annual_energy` and `share_of`; keep one of them")
        if self.monthly_shares is not None and not (scaled and any(self.monthly_shares)):
            raise ValueError(
                "`monthly_shares` needs a share above 0, and `annual_energy` or `share_of` to split"
            )
        if not scaled and self.value is None and not self.rules:
            raise ValueError("is empty; give `value`, `rules`, `annual_energy` or `share_of`")
        if scaled and min([self.value or 0, *(rule.value for rule in self.rules)]) < 0:
            raise ValueError("is scaled to an energy, so its values are weights; make them 0 or more")
        return self


class ModelledPrice(Source):
    """A stand-in for a spot price: high in winter, at weekday peaks, and when sun and wind are low."""

    source: Literal["modelled_price"]
    mean: Positive
    """The mean price per unit of energy."""
    weather: str | None = None
    """The weather series that it follows, if any."""
    seasonal_swing: Annotated[float, Field(gt=-1, lt=1)] = 0.2
    """The share by which mid-January is dearer and mid-July cheaper."""
    daily_swing: Annotated[float, Field(ge=0, lt=1)] = 0.25
    """The share by which weekday peaks are dearer and nights cheaper."""
    weather_swing: Share = 0.3
    """The standard deviation that wind, sun and cold cause, as a share of the price."""

    def reads(self) -> list[str]:
        return [self.weather] if self.weather else []


ModelledSource = Bdew | RooftopPv | Schedule | ModelledPrice

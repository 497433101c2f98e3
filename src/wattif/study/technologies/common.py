"""The keys that technologies of all kinds share: where they stand, and how large they may be."""

from typing import Any, ClassVar, Self

from pydantic import model_validator

from wattif.study.values import NonNegative, Positive, Section, Trend, terms


class Placed(Section):
    """What every technology has."""

    series_keys: ClassVar[tuple[str, ...]] = ()

    enabled: bool = True
    """False leaves the technology out."""
    carrier: str = "electricity"
    """The balance that it feeds or draws from. Any name makes a carrier."""
    at: dict[str, dict[str, Any] | None] | None = None
    """The nodes that have it, each with the keys that differ there. By default every node has it."""

    def series_used(self) -> dict[str, list[str]]:
        """The names of the series that it reads, by key."""
        named = {
            key: [t for t in terms(getattr(self, key)) if isinstance(t, str)] for key in self.series_keys
        }
        return {key: names for key, names in named.items() if names}


class Sized(Placed):
    """A technology with a size: fixed by `size`, chosen if it has a `capex`, or else only what exists."""

    may_be_unlimited: ClassVar[bool] = False

    size: NonNegative | None = None
    """A fixed size, in every period. Its `capex`, if any, still counts."""
    capex: Trend | None = None
    """Construction cost per unit of size, by year of construction."""
    lifetime: Positive | None = None
    """Years in service. Annuity costing needs it for anything with a `capex`."""
    fixed_om: Trend = 0
    """Yearly operation and maintenance, as a share of `capex`."""
    maintenance: NonNegative = 0
    """Yearly maintenance, as a share of the annuity."""
    min_size: Trend = 0
    """The least that is in service, existing plants included."""
    max_size: Trend | None = None
    """The most that is in service, existing plants included; for example a land limit."""
    step: Positive | None = None
    """Build in whole multiples of this."""
    existing: NonNegative | dict[int, NonNegative] = 0
    """What stands already, at no cost: a size that never retires, or sizes by year of construction."""
    first_year: int | None = None
    """Nothing new is built in earlier periods."""

    @property
    def unlimited(self) -> bool:
        return self.size is None and self.capex is None and "existing" not in self.model_fields_set

    @model_validator(mode="after")
    def _size_is_defined(self) -> Self:
        if self.size is not None and self.existing:
            raise ValueError("has both `size` and `existing`; `size` is all there is, so keep one of them")
        low, high = self.min_size, self.max_size
        if isinstance(low, float) and isinstance(high, float) and low > high:
            raise ValueError(f"`min_size` {low:g} is above `max_size` {high:g}; lower it or raise `max_size`")
        return self

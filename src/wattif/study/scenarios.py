"""How scenarios are made."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wattif.study.values import NonNegative, Section, Share

MAX_YEARS = 1000
MAX_SCENARIOS = 10_000


class Years(Section):
    """One equally likely scenario for each calendar year of the series."""

    kind: Literal["years"] = "years"


class Table(Section):
    """Scenarios given outright, a row per scenario and step. Each further column is a series."""

    kind: Literal["table"]
    file: str
    """The table. Its columns `scenario`, `probability` and `hour` or `step` are optional."""
    repeat: Annotated[int, Field(ge=1, le=36_600)] = 1
    """Join this many copies of each scenario into one longer horizon."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Settles numbers such as 1.234."""
    encoding: str | None = None
    """The encoding of a text file that is neither Unicode nor Windows-1252, such as cp1250."""


class Sampled(Section):
    """Equally likely years, drawn from the series with the study's `seed`."""

    kind: Literal["sampled"]
    count: Annotated[int, Field(ge=1, le=MAX_YEARS)] = 10
    """The number of years."""
    sampler: Literal["blocks", "independent_hours"] = "blocks"
    """`blocks` joins runs of real days, which keeps spells. `independent_hours` draws each hour afresh."""
    block_days: Annotated[int, Field(ge=1, le=120)] = 10
    """The mean length of a run of days in `blocks`."""
    window_days: Annotated[int, Field(ge=7, le=90)] = 14
    """How far from a date its weather may be taken, either way, in any year of the series."""
    annual_variation: dict[str, Share] = {}
    """By load, price or other series: the standard deviation of a factor with mean 1, drawn once a year."""
    fixed: list[str] = []
    """Series that are the same in every year, such as a tariff from a file. Schedules always are."""
    hourly_variation: Share = 0.15
    """In `independent_hours`: the standard deviation of prices and loads, as a share of their value."""


WholeYears = Annotated[Years | Sampled, Field(discriminator="kind")]


class DesignDays(Section):
    """A few weighted days that stand for whole years, found by clustering."""

    kind: Literal["design_days"]
    days: Annotated[int, Field(ge=1, le=366)] = 12
    """The number of typical days."""
    extremes: bool = True
    """Add the days of each carrier's highest load, and of least output from each kind of renewable."""
    drawn_from: WholeYears = Years()
    """The years that the days stand for, and on which the design is scored."""


class Variant(Section):
    """A version of a season's mean day."""

    probability: Annotated[float, Field(gt=0, le=1)]
    """Its share of the season's days."""
    sun: NonNegative = 1
    """A factor on irradiance."""
    wind: NonNegative = 1
    """A factor on wind speed."""


class Seasonal(Section):
    """The mean day of each of four seasons, in variants with more or less sun and wind."""

    kind: Literal["seasonal"]
    variants: Annotated[dict[str, Variant], Field(min_length=1, max_length=100)] = {
        "average": Variant(probability=0.5),
        "sunny": Variant(probability=0.25, sun=1.35, wind=0.65),
        "windy": Variant(probability=0.25, sun=0.65, wind=1.35),
    }
    """The variants by name. By default an average, a sunny and a windy day, as in Nordby (2021)."""
    keep_energy: bool = True
    """Rescale sun and wind to each season's real output. A mean wind speed alone misjudges it."""
    drawn_from: WholeYears = Years()
    """The years that the days stand for, and on which the design is scored."""

    @model_validator(mode="after")
    def _variants_are_exhaustive(self) -> Self:
        total = sum(variant.probability for variant in self.variants.values())
        if abs(total - 1) > 1e-6:
            raise ValueError(f"the probabilities of `variants` sum to {total:.7g}; make them sum to 1")
        return self


Scenarios = Annotated[Years | Table | Sampled | DesignDays | Seasonal, Field(discriminator="kind")]

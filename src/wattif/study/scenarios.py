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
    """Scenarios from a table with a row for each scenario and step, and a column for each series."""

    kind: Literal["table"]
    file: str
    """The path of the table. It may also have the columns `scenario`, `probability`, and `hour` or `step`."""
    repeat: Annotated[int, Field(ge=1, le=36_600)] = 1
    """The number of copies of each scenario that are joined into one longer horizon."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Give it if numbers such as 1.234 could be read in two ways."""
    encoding: str | None = None
    """The encoding of a text file that is neither Unicode nor Windows-1252, such as cp1250."""


class Sampled(Section):
    """Equally likely years, drawn from the series with the study's `seed`."""

    kind: Literal["sampled"]
    count: Annotated[int, Field(ge=1, le=MAX_YEARS)] = 10
    """The number of years to draw."""
    sampler: Literal["blocks", "independent_hours"] = "blocks"
    """`blocks` joins runs of consecutive real days, which keeps spells of weather together.
    `independent_hours` draws each hour without regard to the one before."""
    stratified: bool = False
    """If true, the years are drawn together as a Latin hypercube, so that they spread evenly over what the
    sampler can draw. The same `count` then gives a better design on average."""
    block_days: Annotated[int, Field(ge=1, le=120)] = 10
    """The mean number of days in a run of the `blocks` sampler."""
    window_days: Annotated[int, Field(ge=7, le=90)] = 14
    """A day's weather is drawn from at most this many days before or after its date, in any year of the
    series."""
    annual_variation: dict[str, Share] = {}
    """How much each named series, such as a load or a price, differs between years. Each year it is
    multiplied by a random factor with mean 1 and this standard deviation."""
    fixed: list[str] = []
    """The series that are the same in every year, such as a tariff from a file. Schedules are always
    fixed."""
    hourly_variation: Share = 0.15
    """The standard deviation of prices and loads in the `independent_hours` sampler, as a share of their
    value."""


WholeYears = Annotated[Years | Sampled, Field(discriminator="kind")]


class DesignDays(Section):
    """A few weighted days that stand for whole years, found by clustering."""

    kind: Literal["design_days"]
    days: Annotated[int, Field(ge=1, le=366)] = 12
    """The number of typical days."""
    extremes: bool = True
    """If true, the day of each carrier's highest load is added, and so is the day of least output from each
    kind of renewable."""
    linked: bool = False
    """If true, the level of each store and reservoir carries from day to day through the calendar, so that
    storage for weeks or seasons can be sized. Otherwise each day ends at the level at which it began."""
    drawn_from: WholeYears = Years()
    """The years that the days stand for, and on which the design is evaluated."""


class Variant(Section):
    """A version of a season's mean day."""

    probability: Annotated[float, Field(gt=0, le=1)]
    """The share of the season's days that this variant stands for."""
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
    """The variants, each under a name. By default there are an average, a sunny and a windy day, as in Nordby
    (2021)."""
    keep_energy: bool = True
    """If true, sun and wind are rescaled so that each season yields its real energy. A mean wind speed alone
    would give the wrong output."""
    drawn_from: WholeYears = Years()
    """The years that the days stand for, and on which the design is evaluated."""

    @model_validator(mode="after")
    def _variants_are_exhaustive(self) -> Self:
        total = sum(variant.probability for variant in self.variants.values())
        if abs(total - 1) > 1e-6:
            raise ValueError(f"the probabilities of `variants` sum to {total:.7g}; make them sum to 1")
        return self


Scenarios = Annotated[Years | Table | Sampled | DesignDays | Seasonal, Field(discriminator="kind")]

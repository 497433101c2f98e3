"""The keys of plants that run on demand: generators, converters and hydropower."""

from typing import Literal

from wattif.study.technologies.common import Sized
from wattif.study.values import (
    EfficiencyTrend,
    NonNegative,
    NonNegativeVarying,
    PositiveTrend,
    Section,
    Share,
    Trend,
)


class Cycling(Section):
    """Only hot capacity produces, and heating it takes time and money."""

    min_load: Share = 0
    """Least output, as a share of hot capacity."""
    start_hours: NonNegative = 0
    """Hours that capacity stays cold once it is shut down."""
    start_cost: Trend = 0
    """Cost per unit of power started."""
    start_emissions: NonNegative = 0
    """Tonnes of CO2 per unit of power started."""
    part_load_cost: Trend = 0
    """Cost per hour and unit of hot capacity that is not producing."""
    part_load_emissions: NonNegative = 0
    """Tonnes of CO2 per hour and unit of hot capacity that is not producing."""


class Generator(Sized):
    """A plant that runs on demand, sized by output. Without a size it is a purchase, such as bought fuel."""

    series_keys = ("fuel_price", "availability")
    may_be_unlimited = True

    kind: Literal["generator"]
    fuel_price: NonNegativeVarying = 0
    """Cost per unit of fuel energy."""
    efficiency: EfficiencyTrend = 1
    """Output over fuel, by year of construction."""
    variable_cost: Trend = 0
    """Further cost per unit of output."""
    emissions: NonNegative = 0
    """Tonnes of CO2 per unit of fuel energy."""
    availability: NonNegativeVarying = 1
    """Greatest output, as a share of size."""
    ramp_limit: NonNegative | None = None
    """The greatest change of output per hour, as a share of size."""
    cycling: Cycling | None = None
    """Thermal cycling."""
    own_supply: bool = False
    """Whether its output counts towards self-sufficiency. Bought fuel does not."""


class Converter(Sized):
    """Turns the carrier `input` into `carrier`, and is sized by input: an electrolyser, fuel cell, boiler."""

    may_be_unlimited = True

    kind: Literal["converter"]
    input: str
    """The carrier that it consumes."""
    efficiency: PositiveTrend = 1
    """Output over input, by year of construction. A heat pump's is above 1."""
    by_products: dict[str, NonNegative] = {}
    """Further outputs per unit of input, by carrier. What nobody needs is vented."""
    variable_cost: Trend = 0
    """Cost per unit of input."""


class Reservoir(Sized):
    """Hydropower with a reservoir, sized by turbine power. Water is counted as the electricity it makes."""

    series_keys = ("inflow",)

    kind: Literal["reservoir"]
    volume: NonNegative
    """Energy that the full reservoir holds."""
    inflow: NonNegativeVarying
    """Power flowing in. What does not fit is spilled."""
    inflow_scale: NonNegative = 1
    """A factor on the inflow."""
    variable_cost: Trend = 0
    """Cost per unit of output."""
    ramp_limit: NonNegative | None = None
    """The greatest change of output per hour, as a share of size."""
    max_rise: NonNegative | None = None
    """The greatest rise of output per hour, as a share of the output before."""
    max_fall: Share | None = None
    """The greatest fall of output per hour, as a share of the output before."""

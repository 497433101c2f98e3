"""The technology kinds. Power is in the study's `power_unit`, energy in that unit times hours."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from wattif.study.sizing import Placed, Sized
from wattif.study.values import (
    Efficiency,
    EfficiencyTrend,
    NonNegative,
    NonNegativeVarying,
    Positive,
    PositiveTrend,
    Section,
    Share,
    Trend,
    Varying,
)


class Demand(Placed):
    """A load that is served, or else paid for as unserved."""

    series_keys = ("load",)

    kind: Literal["demand"]
    load: Varying
    """Power drawn. Negative values are a surplus, which may be used, exported or curtailed."""
    scale: Trend = 1
    """A factor on the load."""
    unserved_price: Positive | None = None
    """The cost of each unit of energy not served. By default 10,000 per MWh, or more if supply is dear."""
    allow_unserved: bool = True
    """If false, a design that cannot serve all of it is infeasible."""
    surplus_to: str | None = None
    """The carrier that takes negative load. By default its own."""


class Renewable(Sized):
    """A source whose greatest output follows the weather. It may be curtailed."""

    derate: Share = 0
    """The share of output removed."""
    variable_cost: Trend = 0
    """Cost per unit of energy produced."""


class Solar(Renewable):
    """PV: modelled by pvlib from `weather`, or as efficiency x `irradiance` x size."""

    series_keys = ("weather", "irradiance")

    kind: Literal["solar"]
    weather: str | None = None
    """A weather series."""
    irradiance: str | None = None
    """Instead of `weather`: a series of irradiance on the panels, in W/m2."""
    size_unit: Literal["power", "m2"] = "power"
    """Size it by peak power or by area."""
    efficiency: Efficiency | None = None
    """Output over irradiance. Sizing by area needs it; with sizing by power it is a factor on output."""
    rated_irradiance: Positive = 1000
    """The `irradiance` at which output equals peak power; 1 for a series that is per unit."""
    tilt: Annotated[float, Field(ge=0, le=90)] = 30
    """Degrees from horizontal."""
    azimuth: Annotated[float, Field(ge=0, le=360)] | None = None
    """Degrees clockwise from north. By default the panels face the equator."""
    temperature_coefficient: Annotated[float, Field(ge=-0.02, le=0)] = -0.004
    """Change in output per kelvin of cell temperature above 25 C. Applies with `weather`."""
    losses: Share = 0.14
    """Wiring, soiling, inverter and other losses. Applies with `weather`."""

    @field_validator("azimuth", mode="before")
    @classmethod
    def _counts_from_north(cls, azimuth: object) -> object:
        if isinstance(azimuth, int | float) and -180 <= azimuth < 0:
            raise ValueError(
                f"is {azimuth:g}, but runs clockwise from north, from 0 to 360. Write {azimuth + 180:g} if 0 "
                f"meant south, as in PVGIS, or {azimuth + 360:g} if it meant north"
            )
        return azimuth

    @model_validator(mode="after")
    def _has_efficiency(self) -> Self:
        if self.size_unit == "m2" and self.efficiency is None:
            raise ValueError("is sized in m2 but has no `efficiency`; add one, such as 0.2")
        return self


class CubicCurve(Section):
    """Output rises with the cube of the wind speed between cut-in and rated speed. Speeds are in m/s."""

    cut_in: NonNegative
    rated: Positive
    cut_out: Positive

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if not self.cut_in < self.rated <= self.cut_out:
            raise ValueError("the speeds are out of order; give cut_in < rated <= cut_out")
        return self


class Wind(Renewable):
    """Wind turbines, with one of `turbine`, `power_curve` and `cubic_curve`."""

    series_keys = ("weather", "wind_speed")

    kind: Literal["wind"]
    weather: str | None = None
    """A weather series."""
    wind_speed: str | None = None
    """Instead of `weather`: a series of wind speed at hub height, in m/s."""
    hub_height: Positive = 100
    """Metres above ground."""
    roughness: Positive = 0.1
    """Roughness length in metres. Used when the weather has wind at one height only."""
    turbine: str | None = None
    """A type from windpowerlib's library, such as E-82/2300."""
    power_curve: Annotated[dict[NonNegative, NonNegative], Field(min_length=2)] | None = None
    """Output by wind speed in m/s, in any unit. Its peak is the rated power. It ends at `cut_out`."""
    cubic_curve: CubicCurve | None = None
    """An idealised curve."""
    cut_out: Positive | None = None
    """The wind speed in m/s above which output is 0. A `turbine` or `power_curve` that ends earlier keeps its
    last value up to here. By default the curve's end, or 25 if a `turbine`'s curve ends below 20."""
    size_unit: Literal["power", "turbines"] = "power"
    """Size it by rated power or by the number of turbines."""
    rated_power: Positive | None = None
    """Power of one turbine. Sizing by turbines needs it, unless `turbine` gives it."""

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if sum(curve is not None for curve in (self.turbine, self.power_curve, self.cubic_curve)) != 1:
            raise ValueError("needs exactly one of `turbine`, `power_curve` and `cubic_curve`")
        if self.cubic_curve and self.cut_out:
            raise ValueError("has a `cubic_curve`, which has a `cut_out` of its own; set that one")
        if self.size_unit == "turbines" and self.rated_power is None and self.turbine is None:
            raise ValueError("is sized in turbines but has no `rated_power`; give the power of one turbine")
        return self


class Profile(Renewable):
    """Any source with a known output per unit of size."""

    series_keys = ("availability",)

    kind: Literal["profile"]
    availability: NonNegativeVarying
    """Greatest output, as a share of size."""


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


class Grid(Sized):
    """A connection to an outside market. Its size, if it has one, is that of the connection."""

    series_keys = ("import_price", "export_price", "import_limit", "export_limit", "emissions")
    may_be_unlimited = True

    kind: Literal["grid"]
    import_price: Varying | None = None
    """Cost per unit of energy. Without it nothing is imported."""
    export_price: Varying | None = None
    """Income per unit of energy. Without it nothing is exported."""
    import_limit: NonNegativeVarying | None = None
    """Greatest import power."""
    export_limit: NonNegativeVarying | None = None
    """Greatest export power."""
    imports_serve: Literal["anything", "demand"] = "anything"
    """`demand` keeps imports out of storage, converters and exports."""
    export_from: str | None = None
    """The carrier that exports are taken from, if not the one that imports feed."""
    size_limits: Literal["both", "import", "export"] = "both"
    """The direction that the size applies to."""
    surplus_bypass: bool = False
    """Negative load is exported without using the sized connection."""
    peak_charge: NonNegative = 0
    """Cost per unit of each month's highest import power. Months are those of `time.timezone`."""
    own_supply_price: float = 0
    """Income per unit of demand that is served without imports."""
    own_use_tax: NonNegative = 0
    """Cost per unit of solar, wind and profile energy that is not exported."""
    emissions: NonNegativeVarying = 0
    """Tonnes of CO2 per unit of energy imported."""

    @model_validator(mode="after")
    def _trades(self) -> Self:
        if self.import_price is None and self.export_price is None:
            raise ValueError("neither imports nor exports; give `import_price` or `export_price`")
        return self


class Line(Sized):
    """Transmission between two nodes, with the same size both ways, measured at the sending end."""

    may_be_unlimited = True

    kind: Literal["line"]
    between: tuple[str, str]
    """The two nodes."""
    losses: Annotated[float, Field(ge=0, lt=1)] = 0
    """The share of energy lost on the way."""
    variable_cost: Trend = 0
    """Cost per unit of energy sent."""


Technology = Annotated[
    Demand | Solar | Wind | Profile | Generator | Converter | Storage | Reservoir | Grid | Line,
    Field(discriminator="kind"),
]

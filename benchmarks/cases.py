"""What is benchmarked."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    """A case of a bundled study. A peer is stopped at its multiple of wattif's time, and not run at zero."""

    study: str
    case: str
    overrides: tuple[str, ...] = ()
    highs: float = 0
    piqp: float = 0
    algorithm: str = "hipo"  # HiGHS's fastest on this case, where one is known


@dataclass(frozen=True)
class Network:
    """A NetCDF file of that name in the folder of networks."""

    highs: float = 20
    piqp: float = 0
    algorithm: str = "hipo"


@dataclass(frozen=True)
class Run:
    """The whole of `wattif run` on a case, with its tables and its report."""

    study: str
    case: str
    highs: float = 0
    piqp: float = 0


SHEDDING = tuple(
    f"technologies.{name}.unserved_price=10" for name in ("households", "farm", "treatment_plant")
)
INDEPENDENT = "scenarios.stratified=false"


def _years(count: int, **peers: float) -> Case:
    return Case("prosumer", "base", (*SHEDDING, "saa=null", INDEPENDENT, f"scenarios.count={count}"), **peers)


def _europe(case: str, *overrides: str, **peers: float) -> Case:
    """With one kind of battery, and hydropower that ramps by a share of its size."""
    ramps = (f"technologies.reservoir.{key}" for key in ("max_rise=null", "max_fall=null", "ramp_limit=0.2"))
    return Case("europe", case, ("technologies.flow_battery.enabled=false", *ramps, *overrides), **peers)


CASES = {
    "prosumer_1_year": Case("prosumer", "waste_heat", SHEDDING, highs=20, piqp=5, algorithm="ipx"),
    "regions_1_period": Case("regions", "one_period", highs=10, piqp=5),
    "prosumer_10_years": _years(10, piqp=5),
    "prosumer_100_years": _years(100),
    "british_isles": _europe("british_isles", piqp=3),
    "all_countries": _europe("all_countries"),
    "saa_paper": Run("prosumer", "saa_paper"),
}
SMALL = ["prosumer_1_year", "regions_1_period"]
# Any other network gets the defaults.
NETWORKS = {
    "one_1h": Network(algorithm="ipx"),
    "triangle_3h": Network(algorithm="ipx"),
    "eight_1h": Network(highs=0),
    "france_150_buses": Network(highs=5),
}


def _regions(*overrides: str) -> Case:
    return Case("regions", "base", overrides)


def _prosumer(case: str, *overrides: str) -> Case:
    return Case("prosumer", case, (*SHEDDING, "saa=null", *overrides))


TWO_PERIODS = "periods=[2030,2050]"
# On these, `auto` is compared with the other exact routes.
VARIATIONS = [
    _regions(TWO_PERIODS, "time.step=8"),
    _regions(TWO_PERIODS, "time.step=24"),
    _regions("time.step=12"),
    _regions("periods=[2020]", "time.step=6"),
    _regions("periods=[2040]", "time.step=12", "scenarios={kind: sampled, count: 4}"),
    _regions("periods=[2050]", "time.step=24", "scenarios={kind: sampled, count: 4}", "risk.measure=cvar"),
    _regions("periods=[2030]", "time.step=4", "limits.emissions=50000000"),
    Case("regions", "emission_cap", ("time.step=24",)),
    _europe("ireland", "time.step=6"),
    _europe("hungary", TWO_PERIODS, "time.step=4"),
    _europe("sweden_no_storage", "time.step=8"),
    _europe("british_isles", "periods=[2050]", "time.step=2"),
    _europe("iberia", TWO_PERIODS, "time.step=12"),
    _europe("all_countries", "periods=[2040]", "time.step=24"),
    _prosumer("waste_heat", "time.step=2"),
    _prosumer("waste_heat", "time.step=6"),
    _prosumer("no_connection_fee", "time.step=3"),
    _prosumer("self_sufficient"),
    _prosumer("base", INDEPENDENT, "time.step=3", "scenarios.count=2"),
    _prosumer("base", INDEPENDENT, "time.step=6", "scenarios.count=6"),
    _prosumer("base", INDEPENDENT, "time.step=6", "scenarios.count=4", "risk.measure=cvar"),
    Case("microgrid", "design_days"),
    Case("microgrid", "base", ("time.step=4", "scenarios.count=2")),
    Case("hub", "base"),
]

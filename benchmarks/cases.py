"""What is benchmarked."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    study: str
    case: str
    overrides: tuple[str, ...] = ()
    target: float = 0  # times faster than PyPSA with HiGHS


def _years(count: int, target: float = 0) -> Case:
    return Case("prosumer", "base", ("saa=null", f"scenarios.count={count}"), target)


CASES = {
    "prosumer_1_year": Case("prosumer", "waste_heat", target=10),
    "regions_1_period": Case("regions", "one_period", target=10),
    "prosumer_10_years": _years(10, target=50),
    "british_isles": Case("europe", "british_isles", target=20),
    # wattif alone
    "prosumer_100_years": _years(100),
    "iberia": Case("europe", "iberia"),
    "all_countries": Case("europe", "all_countries"),
}
SMALL = ["prosumer_1_year", "regions_1_period"]
WITH_PEERS = [name for name, case in CASES.items() if case.target]

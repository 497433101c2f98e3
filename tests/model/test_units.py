"""A design does not depend on the currency, nor on the unit of power."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from systems import demand, plant, source, store, system

from wattif.analysis.costs import costs
from wattif.analysis.flows import generation
from wattif.analysis.indicators import indicators, technology_indicators
from wattif.analysis.operation import Operation
from wattif.analysis.summary import capacities_of
from wattif.model.program import build_program
from wattif.solve.methods import solve
from wattif.solve.program.solution import Settings
from wattif.study.schema import WATTS


def site(seed, money, unit):
    """A random site in euros and kW, written in another currency and unit. Odd seeds are off the grid."""
    rng, kilowatt = np.random.default_rng(seed), 1000 / WATTS[unit]

    def price(euros):
        return float(euros * rng.uniform(0.6, 1.5)) * money / kilowatt

    def sized(capex):
        return {"capex": price(capex), "lifetime": 15}

    daylight = np.sin(np.pi * (np.arange(12) + 0.5) / 12) ** 4
    series = {"sun": daylight * rng.uniform(0.3, 1, (2, 12)), "load": rng.uniform(20, 90, (2, 12)) * kilowatt}
    technologies = {
        "load": demand(),
        "heat": demand(10 * kilowatt, carrier="heat"),
        "pv": source(max_size=400 * kilowatt, **sized(800)),
        "battery": store(c_rate=0.5, charge_efficiency=0.9, **sized(400)),
        "heater": {"kind": "converter", "input": "electricity", "carrier": "heat", "efficiency": 3}
        | sized(900),
        "genset": plant(fuel_price=price(0.1), efficiency=0.35, emissions=3e-4 / kilowatt, **sized(500)),
    }
    if seed % 2 == 0:
        tariff = {"import_price": price(0.25), "export_price": price(0.04), "peak_charge": price(3)}
        technologies["grid"] = {"kind": "grid"} | tariff
    keys = {"power_unit": unit, "economics": {"carbon_price": 80 * money}}
    return system(technologies, series, step_hours=2, repeats=365, **keys)


@cache
def answers(seed, money=1, unit="kW"):
    """For each method: the cost in euros, the sizes in kW or kWh, and the indicators that are shares."""
    study, scenarios = site(seed, money, unit)
    program, found = build_program(study, scenarios), {}
    for method in ("full", "benders"):
        solution = solve(program, method, Settings(gap=1e-7, segment_days=0.5, time_limit=120))
        assert solution.status == "optimal", f"{method}: {solution.message}"
        run = Operation(study, scenarios, program, solution.values)
        assert not run.unserved(0).any()
        spent, made = costs(run), generation(run)
        figures = indicators(run, spent, made, technology_indicators(run, spent, made)).set_index("indicator")
        sizes = capacities_of(program, solution.values)["capacity"].to_numpy() * study.watts / 1000
        found[method] = solution.objective / money, sizes, figures.at["self_sufficiency", "value"]
    return found


@pytest.mark.parametrize(
    ("seed", "money", "unit"),
    [(0, 1000, "kW"), (0, 1, "W"), (1, 1000, "kW"), (1, 1, "MW"), (0, 1, "GW"), (1, 1000, "GW")],
)
def test_the_design_is_the_same_in_any_currency_and_unit(seed, money, unit):
    expected_cost, expected_sizes, expected_share = answers(seed)["full"]
    for method, (cost, sizes, share) in answers(seed, money, unit).items():
        assert cost == approx(expected_cost, rel=1e-6), method
        assert sizes == approx(expected_sizes, rel=1e-3, abs=0.01), method
        assert share == approx(expected_share, abs=1e-3), method

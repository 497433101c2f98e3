"""The default price of unserved demand must never make a blackout the cheap way to save money."""

import os
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from systems import EXACT, demand, plant, source, store, system

from wattif.model import program as programs
from wattif.model.unserved import default_unserved_price
from wattif.scenarios.build import build_scenarios, sample
from wattif.scenarios.mean import mean_scenario
from wattif.solve.methods import solve
from wattif.study.schema import Study


def grid(**keys):
    return {"kind": "grid"} | keys


def converter(origin, carrier, **keys):
    return {"kind": "converter", "input": origin, "carrier": carrier} | keys


def default(technologies, series=None, **keys):
    technologies = {"load": demand(1)} | technologies
    return default_unserved_price(*system(technologies, series or {}, **{"power_unit": "kW"} | keys))


def cost_without_blackout(study, scenarios):
    program = programs.build_program(study, scenarios)
    solution = solve(program, "full", EXACT)
    assert solution.values[program.columns.where(role="unserved")].max() == approx(0, abs=1e-6)
    return solution.objective


def test_a_shop_that_pays_in_yen_is_served():
    shop = system({"shop": demand(10), "grid": grid(import_price=31)}, {}, power_unit="kW", repeats=8760)
    assert cost_without_blackout(*shop) == approx(2_715_600)


def test_an_office_with_a_peak_charge_pays_what_sam_bills():
    if not (folder := os.environ.get("WATTIF_TARIFFS")):
        pytest.skip("WATTIF_TARIFFS does not name the folder with the office's load")
    study = Study(
        name="office",
        power_unit="kW",
        time={"year": 2018},
        series={"office": {"file": str(Path(folder) / "load_2018.csv"), "unit": "kW"}},
        technologies={"office": demand("office"), "grid": grid(import_price=0.05502, peak_charge=15.65)},
    )
    assert cost_without_blackout(study, build_scenarios(study).design) == approx(103_584.78, abs=0.01)


def test_a_peak_of_a_quarter_hour_is_not_shaved_by_a_blackout():
    load = np.r_[5, np.ones(28 * 96 - 1)]
    technologies = {"load": demand(), "grid": grid(import_price=0.1, peak_charge=4)}
    site = system(technologies, {"load": load}, step_hours=0.25, power_unit="kW")
    assert cost_without_blackout(*site) == approx(0.1 * load.sum() / 4 + 12 * 4 * 5)


@pytest.mark.parametrize(("unit", "price"), [("W", 0.01), ("kW", 10), ("MW", 1e4), ("GW", 1e7)])
def test_ordinary_prices_keep_the_usual_default(unit, price):
    technologies = {"grid": grid(import_price=0.03 * price), "genset": plant(capex=8 * price)}
    assert default(technologies, power_unit=unit).price == approx(price)


HYDROGEN = {
    "gas": plant(carrier="gas", fuel_price=1),
    "reformer": converter("gas", "hydrogen", efficiency=0.5),
    "cell": converter("hydrogen", "electricity", efficiency=0.25),
    "electrolyser": converter("electricity", "hydrogen", efficiency=0.1),
}


@pytest.mark.parametrize(
    ("technologies", "keys", "dearest"),
    [
        ({"grid": grid(import_price=["price", 2])}, {"series": {"price": [[1, 2], [3, 40]]}}, 42),
        ({"grid": grid(import_price="p")}, {"series": {"p": [4]}, "risk": {"box": {"p": 0.5}}}, 6),
        ({"grid": grid(import_price={2030: 1, 2040: 7})}, {"periods": [2030, 2040]}, 7),
        ({"grid": grid(import_price=1, emissions=0.001)}, {"economics": {"carbon_price": 9000}}, 10),
        ({"grid": grid(import_price=1, peak_charge=3)}, {"step_hours": 0.25}, 13),
        ({"grid": grid(export_price=20), "sun": source(1, size=1)}, {}, 20),
        ({"gas": plant(fuel_price=3, efficiency=0.3, variable_cost=1)}, {}, 11),
        ({"gas": plant(capex=10_000)}, {}, 20),
        ({"sun": source(capex=8760)}, {"series": {"sun": [1] + [0] * 49}}, 50),
        ({"gas": plant(fuel_price=3), "battery": store(size=1, charge_efficiency=0.5, wear_cost=1)}, {}, 7),
        (HYDROGEN, {}, 8),
    ],
)
def test_every_way_of_serving_demand_raises_the_default(technologies, keys, dearest):
    found = default(technologies, **keys)
    assert found.dearest.cost == approx(dearest)
    assert found.price >= 10 * dearest


def test_a_price_that_the_study_gives_is_kept():
    technologies = {"load": demand(1, unserved_price=5), "grid": grid(import_price=31)}
    program = programs.build_program(*system(technologies, {}, power_unit="kW"))
    assert program.cost[program.columns.where(role="unserved")] == approx([5])


def test_batches_share_one_price_which_also_holds_for_violations(monkeypatch):
    monkeypatch.setattr(programs, "BATCH_SIZE", 1)
    technologies = {"a": demand(1), "b": demand(1, allow_unserved=False), "grid": grid(import_price="price")}
    program = programs.build_program(*system(technologies, {"price": [[1], [50]]}, power_unit="kW"))
    assert program.cost[program.columns.where(role=("unserved", "violation"))] == approx([500] * 4)


def test_days_years_samples_and_the_mean_share_one_price():
    study = Study(
        name="spot",
        power_unit="kW",
        time={"step": 6},
        series={"spot": {"source": "schedule", "value": 2, "rules": [{"value": 40, "months": [2]}]}},
        scenarios={
            "kind": "design_days",
            "days": 1,
            "extremes": False,
            "drawn_from": {"kind": "sampled", "count": 3, "annual_variation": {"spot": 0.5}},
        },
        technologies={"load": demand(1), "grid": grid(import_price="spot")},
    )
    made = build_scenarios(study)
    parts = made.design, mean_scenario(study, made.design), sample(study, made, 1, (7,))
    highest = float(made.evaluation["spot"].max())
    assert all(float(part["spot"].max()) != highest for part in parts)
    assert {default_unserved_price(study, part).dearest.cost for part in parts} == {highest}

"""Each rule of operation, on a system small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from systems import demand, plant, solved, source, store


def test_a_weighted_day_multiplies_costs_but_not_the_state_of_charge():
    technologies = {"load": demand(), "sun": source(size=1), "battery": store(size=5, wear_cost=10)}
    run = solved(technologies, {"load": [0, 1, *[0] * 22], "sun": [1, *[0] * 23]}, repeats=365)
    assert run.cost == approx(3650)
    level = run.of("battery", "level")
    assert level[0] - level[1] == approx(1)


def test_four_quarter_hours_lose_one_hours_self_discharge():
    battery = store(size=1, self_discharge=0.01, cyclic=False, start_level=1)
    run = solved({"load": demand(), "battery": battery}, {"load": [0, 0, 0, 4]}, step_hours=0.25)
    assert run.of("load", "unserved").sum() * 0.25 == approx(1 - 0.99)


def test_storage_is_sized_by_losses_window_and_rate():
    def battery(node, **keys):
        return store(capex=1, charge_efficiency=0.8, discharge_efficiency=0.5, at={node: None}, **keys)

    technologies = {
        "load": demand(),
        "sun": source(capex=1),
        "deep": battery("a", min_level=0.2, max_level=0.7),
        "slow": battery("b", c_rate=0.25),
    }
    run = solved(technologies, {"load": [0, 1], "sun": [1, 0]}, nodes=["a", "b"])
    assert run.size("sun", node="a") == approx(2.5)  # 1 / 0.5 stored, over 0.8
    assert run.size("deep") == approx(2 / 0.5)
    assert run.size("slow") == approx(2.5 / 0.25)


def test_a_safety_stock_stays_in_the_tank():
    tank = store(capex=1, safety_stock={"demands": ["load"], "service_level": 0.95, "variation": 0.15})
    run = solved({"load": demand(), "sun": source(size=9), "tank": tank}, {"load": [2, 2], "sun": [1, 0]})
    assert run.size("tank") == approx(2 + 1.644854 * 0.15 * 48)


def test_a_ramp_limit_needs_a_larger_plant():
    run = solved(
        {"load": demand(), "gas": plant(capex=1, ramp_limit=0.1)}, {"load": [1, 3, 3, 1]}, step_hours=2
    )
    assert run.size("gas") == approx(2 / (0.1 * 2))


def test_a_plant_stays_hot_or_restarts_whichever_is_cheaper():
    def gas(node, start_cost):
        rates = {
            "start_cost": start_cost,
            "start_emissions": 2,
            "part_load_cost": 1,
            "part_load_emissions": 0.5,
        }
        return plant(size=10, cycling=rates, at={node: None})

    technologies = {"load": demand(), "idles": gas("a", 3), "restarts": gas("b", 1.5)}
    run = solved(technologies, {"load": [10, 4, 4, 10]}, nodes=["a", "b"])
    assert run.of("idles", "hot") == approx([10, 10, 10, 10])
    assert run.of("restarts", "start") == approx([0, 0, 0, 6])
    assert run.cost == approx(12 * 1 + 6 * 1.5)
    assert run.emissions == approx(12 * 0.5 + 6 * 2)


def test_minimum_load_forces_a_restart_and_start_up_time_delays_it():
    technologies = {
        "load": demand(unserved_price=100),
        "quick": plant(size=10, cycling={"min_load": 0.5, "start_cost": 1}, at={"a": None}),
        "slow": plant(size=10, cycling={"min_load": 0.5, "start_cost": 1, "start_hours": 2}, at={"b": None}),
    }
    run = solved(technologies, {"load": [10, 2, 10, 10, 10]}, nodes=["a", "b"])
    assert run.of("quick", "start").sum() == approx(6)
    # Only 4 may be hot in the trough. The other 6 are cold for two steps, so one step lacks them.
    assert run.of("load", "unserved", node="b").sum() == approx(6)


def test_a_reservoir_moves_what_fits_and_ramps():
    def dam(node, **keys):
        return {"kind": "reservoir", "inflow": "rain", "existing": 10, "at": {node: None}} | keys

    technologies = {
        "load": demand(),
        "gas": plant(fuel_price=1),
        "small": dam("a", volume=3),
        "rises": dam("b", volume=99, max_rise=0.5),
        "falls": dam("c", volume=99, max_fall=0.5),
    }
    run = solved(technologies, {"load": [2, 8], "rain": [20, 0]}, nodes=["a", "b", "c"])
    assert run.of("small", "output") == approx([2, 3])
    assert run.of("rises", "output") == approx([2, 3])
    assert run.of("falls", "output") == approx([2, 4])  # the year is cyclic: it falls back to 2


def test_limits_on_rise_and_fall_do_not_bind_over_a_month():
    dam = {"kind": "reservoir", "inflow": "rain", "existing": 10, "volume": 9999}
    technologies = {
        "load": demand(),
        "gas": plant(fuel_price=1),
        "dam": dam | {"max_rise": 2, "max_fall": 0.2},
    }
    run = solved(technologies, {"load": [0, 8], "rain": [20, 0]}, step_hours=730)
    assert run.of("dam", "output") == approx([0, 8])


def test_a_line_loses_energy_costs_per_unit_and_has_a_limit():
    line = {
        "kind": "line",
        "between": ["a", "b"],
        "capex": 2,
        "losses": 0.2,
        "variable_cost": 1,
        "max_size": 5,
    }
    technologies = {
        "load": demand(at={"b": None}),
        "gas": plant(at={"a": None, "b": {"fuel_price": 50}}),
        "line": line,
    }
    run = solved(technologies, {"load": [4, 6]}, nodes=["a", "b"])
    assert run.cost == approx(5 * 2 + 10 * 1 + 2 * 50)


def test_by_product_heat_displaces_fuel_and_the_rest_is_vented():
    technologies = {
        "hydrogen": demand(8, carrier="hydrogen"),
        "heat": demand("heat", carrier="heat"),
        "power": plant(fuel_price=1),
        "chips": plant(carrier="heat", fuel_price=3),
        "electrolyser": {
            "kind": "converter",
            "input": "electricity",
            "carrier": "hydrogen",
            "efficiency": 0.8,
        }
        | {"by_products": {"heat": 0.1}, "capex": 5},
    }
    run = solved(technologies, {"heat": [3, 0.5]})
    assert run.cost == approx(10 * 5 + 20 * 1 + 2 * 3)


def test_peaks_are_charged_by_local_month_and_scenario():
    time = pd.date_range("2018-12-31 23:00", periods=4, freq="372h").to_numpy()  # the third is 1 Feb, 00:00
    grid = {"kind": "grid", "import_price": 0, "peak_charge": 1}
    study, scenarios = {"timezone": "Europe/Berlin"}, {"load": [[1, 2, 5, 3], [4, 4, 1, 1]]}
    run = solved({"load": demand(), "grid": grid}, scenarios, step_hours=372, times=time, time=study)
    assert run.program.scenario_costs(run.solution.values) == approx([6 * (2 + 5), 6 * (4 + 1)])


def test_negative_demand_bypasses_the_sized_connection():
    grid = {"kind": "grid", "import_price": 9, "export_price": 3, "capex": 2, "size_limits": "export"}
    technologies = {"load": demand(), "sun": source(size=4), "grid": grid | {"surplus_bypass": True}}
    run = solved(technologies, {"load": [-5, 7], "sun": [1, 0]})
    assert run.size("grid") == approx(4)
    assert run.cost == approx(4 * 2 - 9 * 3 + 7 * 9)


@pytest.mark.parametrize(("across", "clean"), [("each", 8), ("mean", 6)])
def test_an_emission_cap_holds_in_each_scenario_or_on_average(across, clean):
    technologies = {"load": demand(), "coal": plant(emissions=0.5, efficiency=0.5), "sun": source(1, capex=9)}
    run = solved(technologies, {"load": [[6] * 4, [10] * 4]}, limits={"emissions": 8, "across": across})
    assert run.size("sun") == approx(clean)


def test_self_sufficiency_counts_imports_against_all_demand():
    technologies = {"load": demand(), "grid": {"kind": "grid", "import_price": 1}, "sun": source(capex=10)}
    run = solved(technologies, {"load": [4, 4, 2], "sun": [1, 0.5, 0]}, limits={"self_sufficiency": 0.7})
    assert run.size("sun") == approx(6)  # 4 + 3 of 10


def test_a_box_takes_the_worse_side_of_each_series():
    technologies = {"load": demand(), "sun": source(capex=1)}
    run = solved(technologies, {"load": [10, 10], "sun": [1, 1]}, risk={"box": {"load": 0.1, "sun": 0.45}})
    assert run.size("sun") == approx(20)


@pytest.mark.parametrize(
    ("risk", "size", "cost"),
    [
        ({}, 1, 3 + 0.25 * 2 * 10 * 0.5),
        ({"measure": "cvar", "confidence": 0.5}, 1, 3 + 0.5 * 2 * 10 * 0.5),
        ({"measure": "worst_case"}, 3, 9),
        ({"measure": "worst_case", "weight": 0.2}, 1, 3 + (0.8 * 0.25 + 0.2) * 10),
    ],
)
def test_risk_measures_on_a_newsvendor(risk, size, cost):
    technologies = {"load": demand(unserved_price=5), "gas": plant(capex=3)}
    run = solved(technologies, {"load": np.array([[1], [3]])}, probability=[0.75, 0.25], risk=risk)
    assert (run.size("gas"), run.cost) == approx((size, cost))

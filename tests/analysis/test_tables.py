from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from analysis.cases import bundled
from pytest import approx
from systems import EXACT, demand, plant, random_system, source, store, system

from wattif.analysis.comparison import comparison
from wattif.analysis.dispatch import dispatch, levels, storage_levels
from wattif.analysis.operation import Operation
from wattif.analysis.tables import operation_tables
from wattif.model.program import build_program
from wattif.solve.methods import solve
from wattif.solve.program.risk import RiskMeasure


def operated(study, scenarios, program=None):
    program = program or build_program(study, scenarios)
    return Operation(study, scenarios, program, solve(program, "full", EXACT).values)


def by(table, keys, column):
    return table.groupby(keys)[column].sum().to_dict()


def test_the_hub_has_the_flows_of_the_papers_table():
    tables = operation_tables(operated(*bundled("hub")))
    daily = by(
        tables["flows"].assign(energy=tables["flows"]["energy"] / 365), ["technology", "flow"], "energy"
    )
    published = {
        ("pv", "output"): 31.54,
        ("wind", "output"): 81.58,
        ("grid", "import"): 18.55,
        ("grid", "export"): -36.54,
        ("battery", "discharge"): 7.75,
        ("battery", "charge"): -8.74,
        ("load", "demand"): -94.14,
    }
    assert daily == approx(published, rel=0.003)  # the printed inputs are rounded
    each = by(tables["technology_indicators"], ["technology", "indicator"], "value")
    assert each["battery", "state_of_charge"] == approx(0.4477, abs=0.001)
    annuity = 130 * 48000 * 0.06 / (1 - 1.06**-30) * 1.05
    assert each["pv", "lcoe"] == approx(annuity / (31.54 * 365), rel=0.001)
    parts = by(tables["costs"], "part", "cost")
    assert parts["own_supply"] == approx(-70 * 365 * (94.14 - 18.55), rel=0.001)
    assert parts["exports"] == approx(35 * 365 * daily["grid", "export"])


def test_a_day_worked_out_by_hand():
    """Sun of 10, 4 and 0 on a load of 4. Exports are limited to 2, and imports to 3."""
    grid = {"kind": "grid", "import_price": 50, "import_limit": 3, "export_price": 20, "export_limit": 2}
    technologies = {
        "load": demand(4, unserved_price=1000),
        "sun": source(size=10, capex=73),
        "grid": grid | {"emissions": 0.5, "own_use_tax": 5, "own_supply_price": 7, "peak_charge": 2},
    }
    run = operated(*system(technologies, {"sun": [1, 0.4, 0]}, repeats=365, economics={"carbon_price": 10}))
    tables = operation_tables(run)
    daily = {"investment": 2, "imports": 150, "exports": -40, "carbon": 15, "unserved": 1000}
    daily |= {"own_use_tax": 5 * 8, "own_supply": -7 * 8, "peak_charge": 12 * 2 * 3 / 365}
    assert by(tables["costs"], "part", "cost") == approx({part: 365 * cost for part, cost in daily.items()})
    assert by(tables["indicators"], "indicator", "value") == approx(
        {
            "lcoe": (sum(daily.values()) - 1000 + 56) / 11,
            "self_sufficiency": 8 / 12,
            "self_consumption": 8 / 10,
            "security_of_supply": 2 / 3,
            "curtailment": 4 / 14,
            "curtailed_energy": 4 * 365,
            "demand": 12 * 365,
            "unserved_energy": 365,
            "unserved_hours": 365,
            "emissions": 1.5 * 365,
            "storage_overlap": 0,
        }
    )


def test_cycling_is_told_apart_from_fuel():
    cycling = {"min_load": 0.5, "part_load_cost": 3, "start_cost": 100}
    technologies = {"load": demand(), "gas": plant(size=10, fuel_price=20, cycling=cycling)}
    tables = operation_tables(operated(*system(technologies, {"load": [10, 6]})))
    assert by(tables["costs"], "part", "cost") == approx({"operation": 16 * 20, "cycling": 4 * 3})


def test_charging_and_discharging_at_once_is_reported():
    battery = store(size=1, c_rate=1, charge_efficiency=0.9, discharge_efficiency=0.9)
    technologies = {"load": demand(0), "battery": battery, "grid": {"kind": "grid", "import_price": "price"}}
    tables = operation_tables(operated(*system(technologies, {"price": [-100]})))
    assert by(tables["costs"], "part", "cost") == approx({"imports": -19})
    assert by(tables["indicators"], "indicator", "value")["storage_overlap"] == approx(0.9)


@pytest.fixture(scope="module")
def regions():
    land = {"joint": {"land": {"technologies": ["sun"], "max_size": 12}}}  # so that gas is burnt too
    study, scenarios = random_system(3, scenarios=3, periods=2, repeats=3, limits=land)
    return study, scenarios, build_program(study, scenarios)


@pytest.mark.parametrize("risk", [RiskMeasure(), RiskMeasure(0.6, 0.3), RiskMeasure(1, 0)])
def test_costs_sum_to_the_total_over_periods_and_under_risk(regions, risk):
    run = operated(*regions[:2], replace(regions[2], risk=risk))
    costs = operation_tables(run)["costs"]
    assert costs["cost"].sum() == approx(run.program.total_cost(run.values), rel=1e-10)
    assert (by(costs, "part", "cost").get("risk_premium", 0) > 0) == bool(risk.weight)
    # A lifetime of 15 years spans both periods, so each pays the annuity of all that is in service.
    rate = regions[0].technologies["sun"].capex * 0.05 / (1 - 1.05**-15)
    paid = by(costs[costs["part"] == "investment"], ["technology", "period"], "cost")
    for period, year in enumerate([2030, 2040]):
        size = run.size(technology="sun", period=period)
        assert size > 0
        assert paid["sun", year] == approx(size * rate * run.program.horizon.weights[period])


def test_flows_balance_and_agree_with_dispatch_and_trade(regions):
    run = operated(*regions)
    tables = operation_tables(run)
    balances = by(tables["flows"], ["period", "node", "carrier"], "energy")
    assert len(balances) == 8
    assert list(balances.values()) == approx([0] * 8, abs=1e-6)
    tables = {name: table[table["period"] == 2040] for name, table in tables.items()}
    result = SimpleNamespace(**vars(run))
    steps = [dispatch(result, scenario, 1) for scenario in range(3)]
    assert all(np.allclose(each.T.groupby(["node", "carrier"]).sum(), 0, atol=1e-6) for each in steps)
    expected = pd.concat([p * each.sum() for p, each in zip(run.program.probability, steps, strict=True)])
    late = by(tables["flows"], expected.index.names, "energy")
    expected *= run.yearly_hours
    assert expected.groupby(expected.index.names).sum().to_dict() == approx(late)
    assert {("electrolyser", "input"), ("electrolyser", "output"), ("cavern", "charge")} <= {
        k[2:] for k in late
    }

    trade = tables["trade"]
    assert trade["received"].to_numpy() == approx(0.97 * trade["sent"].to_numpy())
    assert len(trade) > 0
    assert (trade["origin"] != trade["destination"]).all()
    emitted = tables["emissions"]["emissions"].sum()
    burnt = tables["generation"].query("technology == 'gas'")["energy"].sum()
    started = run.yearly(run.series(role="start", period=1))
    assert burnt > 0
    assert emitted == approx(burnt / 0.5 * 0.2 + 0.1 * started)
    dam = sum(p * levels(result, s, 1)["n0", "dam"] for s, p in enumerate(run.program.probability))
    tabled = tables["storage_levels"].query("technology == 'dam'")["level"]
    assert tabled.to_numpy() == approx(dam.to_numpy())


def test_the_levels_of_a_day_show_a_battery_that_is_empty_each_midnight():
    """Each noon stores 8 MWh for the evening. The day's three levels are 0, 8 and 0."""
    days = np.ones((1, 20))
    series = {"load": np.kron(days, [0, 0, 1]), "sun": np.kron(days, [0, 1, 0])}
    technologies = {"load": demand(), "sun": source(capex=1), "battery": store(capex=1)}
    table = storage_levels(operated(*system(technologies, series, step_hours=8)))
    assert len(table) == 20
    shown = table[["level", "span_lowest", "span_mean", "span_highest"]]
    assert shown.to_numpy() == approx(np.tile([0, 0, 8 / 3, 8], (20, 1)), abs=1e-5)


def test_each_method_is_compared_with_the_best_bound_of_its_problem():
    summary = pd.DataFrame(
        [
            ("a", "full", 101, 99),
            ("a", "benders", 102, 100),
            ("a", "isolated", 110, None),
            ("b", "admm", 5, None),
            ("a_in_weeks", "admm", 105, None),
        ],
        columns=["case", "method", "cost", "lower_bound"],
    ).assign(status="feasible", seconds=1, peak_memory_mb=1)
    excess = comparison(summary, ["a", "a", "a", "b", "a"])["relative_excess"]
    assert excess.tolist() == approx([0.01, 0.02, 0.1, np.nan, 0.05], nan_ok=True)

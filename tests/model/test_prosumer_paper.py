"""The `prosumer` study against the LP of Allansson (2022), section 5.2, written out apart from the engine."""

import highspy
import numpy as np
import pandas as pd
import pytest
from systems import EXACT

from wattif.model.program import build_program
from wattif.scenarios.dataset import make_scenarios
from wattif.solve.methods import solve
from wattif.study.load import load_cases

HOURS, REPEATS, TAX = 48, 8760 / 48, 0.05
BATTERY_CAPEX, FUEL_CELL_CAPEX = 2500, 500  # low enough that every technology is built


def two_days():
    rng, hour = np.random.default_rng(3), np.arange(HOURS) % 24
    sun = np.sin((hour - 6) * np.pi / 12).clip(min=0) * np.repeat([0.9, 0.1], 24)
    return {
        "pv@site:availability": sun,
        "wind@site:availability": rng.uniform(0, 1, HOURS) * np.repeat([1, 0.3], 24),
        "households": rng.uniform(150, 400, HOURS),
        "rooftops": -600 * sun,
        "farm": rng.uniform(40, 90, HOURS),
        "treatment_plant": rng.uniform(20, 40, HOURS),
        "vehicles": rng.uniform(50, 150, HOURS),
        "heating": rng.uniform(20, 60, HOURS),
        "spot": rng.uniform(0.1, 0.4, HOURS) * np.repeat([1, 9], 24),
        "grid_fee": np.where((hour >= 6) & (hour < 22), 0.484, 0.16),
    }


def paper_model(data):
    """Numbers are the paper's equations. Storage is cyclic, and generation may be curtailed."""
    lp = highspy.Highs()
    lp.silent()
    battery, electrolyser, tank, fuel_cell, connection, peak = lp.addVariables(6)
    plant_to = {use: lp.addVariables(HOURS) for use in ("battery", "electrolyser", "grid")}
    homes_to = {use: lp.addVariables(HOURS) for use in ("battery", "electrolyser", "grid")}
    from_plant, from_battery, from_grid, from_cell = (lp.addVariables(3, HOURS) for _ in range(4))
    charge, hydrogen, burnt, electrolyser_heat, cell_heat = (lp.addVariables(HOURS) for _ in range(5))
    homes = data["households"] + data["rooftops"]
    demands = [homes.clip(min=0), data["farm"], data["treatment_plant"]]
    generation = 2600 * data["pv@site:availability"] + 500 * data["wind@site:availability"]
    hydrogen_demand = data["vehicles"] + data["heating"]
    cost = 1450 / 15 * connection + 12 * 35 * peak + BATTERY_CAPEX * (1 / 15 + 0.001) * battery  # 18, 19, 23
    cost += (1 / 15 + 0.005) * (5000 * electrolyser + 240 * tank + FUEL_CELL_CAPEX * fuel_cell)
    for t in range(HOURS):
        stored, split = (plant_to[use][t] + homes_to[use][t] for use in ("battery", "electrolyser"))
        drawn, bought = from_battery[:, t].sum(), from_grid[:, t].sum()
        used = from_plant[:, t].sum() + plant_to["battery"][t] + plant_to["electrolyser"][t]
        heat = electrolyser_heat[t] + cell_heat[t]
        for k, load in enumerate(demands):
            lp.addConstr(
                from_plant[k, t] + 0.94 * from_battery[k, t] + from_grid[k, t] + from_cell[k, t] == load[t]
            )
        lp.addConstrs(
            charge[t] == 0.94 * stored + (1 - 0.0000834) * charge[t - 1] - drawn,  # 27
            used + plant_to["grid"][t] <= generation[t],  # 31
            charge[t] <= battery,  # 26
            charge[t] >= 0.2 * battery,  # 32
            plant_to["grid"][t] <= connection,  # 33
            bought <= peak,  # 34
            sum(flow[t] for flow in homes_to.values()) <= max(0, -homes[t]),  # 36
            drawn <= 0.5 * battery,  # 37
            stored <= 0.5 * battery,  # 38
            split <= electrolyser,  # 39
            hydrogen[t] <= tank,  # 40
            burnt[t] <= fuel_cell,  # 41
            hydrogen[t] == 0.85 * split + hydrogen[t - 1] + heat - hydrogen_demand[t] - burnt[t],  # 42
            from_cell[:, t].sum() == 0.5 * burnt[t],  # 43
            electrolyser_heat[t] <= 0.06 * split,  # 44
            cell_heat[t] <= 0.2 * burnt[t],  # 45
            heat <= data["heating"][t],  # 46
            hydrogen[t] >= 1.6448536 * 0.15 * 24 * hydrogen_demand.mean(),  # 47
        )
        sold = plant_to["grid"][t] + homes_to["grid"][t]
        price = data["spot"][t] + 0.36 + data["grid_fee"][t]
        cost += REPEATS * (price * bought + TAX * used - data["spot"][t] * sold)  # 20 to 22
    lp.minimize(cost)
    return lp.getObjectiveValue(), lp.vals([battery, electrolyser, tank, fuel_cell, connection])


def test_the_study_is_the_papers_model():
    overrides = [
        f"technologies.battery.capex={BATTERY_CAPEX}",
        f"technologies.fuel_cell.capex={FUEL_CELL_CAPEX}",
        f"technologies.grid.own_use_tax={TAX}",
    ]
    study, data = load_cases("prosumer", ["waste_heat"], overrides)["waste_heat"], two_days()
    program = build_program(
        study, make_scenarios(data, time=pd.date_range("2019-03-05", periods=HOURS, freq="h"))
    )
    solution = solve(program, "full", EXACT)
    cost, sizes = paper_model(data)
    assert min(sizes) > 1
    assert solution.objective == pytest.approx(cost, rel=1e-7)
    assert solution.design[2:] == pytest.approx(sizes, rel=1e-5)

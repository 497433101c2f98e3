"""The timing experiments compare like with like."""

import numpy as np
import pytest
from systems import demand, plant, source, store, system

from wattif.analysis.experiments import formulation_timings, solver_timings

TECHNOLOGIES = {
    "load": demand(1),
    "sun": source(capex=50),
    "battery": store(capex=20, charge_efficiency=0.85, self_discharge=0.05),
    "gas": plant(capex=100, fuel_price=1),
}
DAY = system(TECHNOLOGIES, {"sun": np.sin((np.arange(24) - 6) * np.pi / 12).clip(min=0)})


def test_every_algorithm_and_horizon_has_the_same_optimum():
    table = solver_timings(*DAY, days=(1, 3))
    assert len(table) == 6
    assert table["cost"].to_numpy() == pytest.approx(table["cost"][0], rel=1e-7)


def test_without_state_of_charge_there_are_fewer_columns_more_entries_and_the_same_optimum():
    with_levels, without = formulation_timings(*DAY, days=(3,)).itertuples()
    assert without.columns == with_levels.columns - 72
    assert without.nonzeros > 5 * with_levels.nonzeros
    assert without.cost == pytest.approx(with_levels.cost, rel=1e-7)

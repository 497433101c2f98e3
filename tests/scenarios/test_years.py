import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from wattif.errors import InputError
from wattif.scenarios.dataset import make_scenarios
from wattif.scenarios.resample import resample
from wattif.scenarios.store import ScenarioSet


def warnings_of(built):
    return " ".join(note.text for note in built.notes if note.kind == "warning")


def test_each_whole_year_is_a_scenario_and_the_user_is_told_of_the_rest(from_series):
    built = from_series({"load": np.repeat([0, 1, 2], [240, 8760, 8784])}, start="2018-12-22")
    assert built.design["scenario"].values.tolist() == ["2019", "2020"]
    assert built.design["load"].sum("step").values.tolist() == [8760, 2 * 8760]
    assert "last day of 2020" in warnings_of(built)
    assert "10 days" in warnings_of(built)


def test_a_year_may_run_from_july_to_june(from_series):
    built = from_series({"load": np.ones(8760)}, start="2018-07-01")
    assert built.design["scenario"].values.tolist() == ["2018-2019"]
    assert not warnings_of(built)


def test_a_week_stands_for_a_year_with_a_warning(from_series):
    built = from_series({"load": np.ones(168)})
    assert built.design.attrs["repeats"] == pytest.approx(365 / 7)
    assert "cover 7 days" in warnings_of(built)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(24, 200), st.sampled_from([0.25, 0.75, 1.5, 2, 3, 5, 7, 24]))
def test_any_step_keeps_annual_energy_and_range(hours, step):
    values = np.random.default_rng(hours).random((2, hours))
    coarse = resample(make_scenarios({"load": values}), step)
    energy = coarse["load"].sum("step").values * step * coarse.attrs["repeats"]
    assert energy == pytest.approx(values.mean(axis=1) * 8760)
    assert values.min() <= coarse["load"].min() <= coarse["load"].max() <= values.max()


def test_wind_power_is_averaged_after_the_power_curve(bundled):
    hourly, daily = (bundled("microgrid", "base", *s)[1].design for s in ([], ["time.step=24"]))
    output = "wind@site:availability"
    assert daily[output].mean().item() == pytest.approx(hourly[output].mean().item())


def test_faults_name_their_key(from_series):
    with pytest.raises(InputError, match=r"time\.step: 48 hours is longer"):
        from_series({"load": np.ones(24)}, time={"step": 48})
    with pytest.raises(InputError, match=r"technologies\.sun\.availability: cannot be negative"):
        from_series({"sun": [0.5, -0.1]})
    with pytest.raises(InputError, match="cannot be called `step`"):
        from_series({"step": [1, 2]})


def test_scenarios_survive_the_disk_whatever_their_series_are_called(from_series, tmp_path):
    series = {"Süd/Last [kW] ": np.arange(72), "series_0": np.ones(72)}
    built = from_series(series, scenarios={"kind": "design_days", "days": 3})
    built.save(tmp_path)
    loaded = ScenarioSet.load(tmp_path)
    xr.testing.assert_identical(loaded.design, built.design)
    xr.testing.assert_identical(loaded.evaluation, built.evaluation)
    pd.testing.assert_frame_equal(
        loaded.profiles, built.profiles, check_names=False, check_freq=False, check_index_type=False
    )
    assert loaded.notes == built.notes

    (tmp_path / "scenarios.json").write_text(json.dumps({"format": 0}))
    with pytest.raises(InputError, match="another version"):
        ScenarioSet.load(tmp_path)

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from wattif.errors import InputError
from wattif.scenarios.build import sample
from wattif.scenarios.dataset import make_scenarios
from wattif.scenarios.samplers.record import RandomStreams
from wattif.scenarios.samplers.statistics import statistics

PV, WIND, SPEED = "pv@site:availability", "wind@site:availability", "wind@site:wind_speed"
SAMPLERS = ["base", "independent_hours"]
RELEASED = {"base": [0.1147793, 0.2894519, 0.5889545], "independent_hours": [0.1165161, 0.2842227, 0.5902832]}


@pytest.fixture(scope="module")
def drawn(bundled):
    """The prosumer's reference year, and twenty years by each sampler."""
    years = {case: sample(*bundled("prosumer", case), 20, (1,)) for case in SAMPLERS}
    return {"real": bundled("prosumer", "waste_heat")[1].design} | years


@pytest.fixture(scope="module")
def table(drawn):
    return {name: statistics(years[[PV, WIND, SPEED, "spot", "rooftops"]]) for name, years in drawn.items()}


@pytest.mark.parametrize("case", SAMPLERS)
def test_a_year_depends_on_its_seed_stream_and_number_alone(bundled, case):
    study, built = bundled("prosumer", case)
    three = sample(study, built, 3, (7,))[WIND].values
    assert np.array_equal(sample(study, built, 2, (7,))[WIND], three[:2])
    assert sample(study, built, study.scenarios.count, (), study.scenarios.stratified).identical(built.design)
    others = [sample(study, built, 1, stream) for stream in [(8,), (7, 0)]]
    others.append(sample(study.model_copy(update={"seed": 2}), built, 1, (7,)))
    assert len({year.tobytes() for year in [*three, *(other[WIND].values[0] for other in others)]}) == 6


@pytest.mark.parametrize(("case", "means"), RELEASED.items())
def test_a_seed_gives_the_years_that_it_gave_in_format_1(bundled, case, means):
    years = sample(*bundled("prosumer", case), 2, (0, 1))
    assert [years[name].mean().item() for name in (PV, WIND, "spot")] == pytest.approx(means, rel=1e-6)


def test_another_process_draws_the_same_numbers():
    code = "from wattif.scenarios.samplers.record import *\n"
    code += "print(RandomStreams(1, (2,), 3).of('blocks').random())"
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "5"})
    assert float(printed) == RandomStreams(1, (2,), 3).of("blocks").random()


def test_cases_that_drop_a_series_share_the_other_draws(bundled):
    without = bundled("prosumer", "base", "technologies.farm.enabled=false")[1].design
    assert without.identical(bundled("prosumer")[1].design.drop_vars("farm"))


@pytest.mark.parametrize("case", SAMPLERS)
def test_samplers_keep_energy_seasons_nights_and_tariffs(drawn, case):
    real, years = drawn["real"], drawn[case]
    for name in (PV, WIND, "households", "farm"):
        assert years[name].mean().item() == pytest.approx(real[name].mean().item(), rel=0.04)
    by_quarter = [d[PV].values.reshape(-1, 4, 2190).mean(axis=(0, 2)) for d in (years, real)]
    assert by_quarter[0] == pytest.approx(by_quarter[1], rel=0.12)
    assert not years[PV].values[:, ::24].any()
    assert 0 <= years[WIND].min() <= years[WIND].max() <= 1
    assert (years["grid_fee"].values == real["grid_fee"].values).all()


def test_blocks_keep_spells_and_the_links_between_series(table):
    real, blocks = table["real"], table["base"]
    for column, within in [("autocorrelation_1h", 0.02), ("autocorrelation_24h", 0.06)]:
        assert blocks.at[WIND, column] == pytest.approx(real.at[WIND, column], abs=within)
    spell = "longest_low_spell_hours"
    assert blocks.at[WIND, spell] == pytest.approx(real.at[WIND, spell], rel=0.3)
    assert real.at[WIND, "correlation:spot"] < -0.4
    assert blocks.at[WIND, "correlation:spot"] == pytest.approx(real.at[WIND, "correlation:spot"], abs=0.08)
    assert blocks.at[PV, "correlation:rooftops"] < -0.99


def test_independent_hours_lose_them(table):
    real, hours = table["real"], table["independent_hours"]
    assert hours.at[WIND, "autocorrelation_1h"] < 0.15 < 0.85 < real.at[WIND, "autocorrelation_1h"]
    assert hours.at[SPEED, "longest_low_spell_hours"] < 0.1 * real.at[SPEED, "longest_low_spell_hours"]
    assert abs(hours.at[WIND, "correlation:spot"]) < 0.1


def test_blocks_take_nearby_days_of_any_year_and_keep_weekday_and_clock_time(from_series):
    index = pd.date_range("2017-12-31 23:00", periods=2 * 8760, freq="h", tz="UTC")
    local = index.tz_convert("Europe/Berlin")
    series = {"sun": np.arange(len(index)) / len(index), "load": local.weekday * 24 + local.hour}
    keys = {"time": {"timezone": "Europe/Berlin"}, "scenarios": {"kind": "sampled", "count": 5}}
    years = from_series(series, start="2017-12-31 23:00", **keys).design
    source = (years["sun"].values * len(index)).round()
    days = (source - np.arange(8760)) / 24
    assert (days % 7 == 0).all()
    assert np.abs((days + 100) % 365 - 100).max() <= 15
    assert 0.3 < (source >= 8760).mean() < 0.7
    # All but the hours around a change of the clocks.
    assert (years["load"].values == series["load"].to_numpy()[:8760]).mean() > 0.999


def test_annual_variation_has_the_spread_asked_for_and_fixed_series_none(from_series):
    scenarios = {"kind": "sampled", "count": 300, "annual_variation": {"load": 0.2}, "fixed": ["other"]}
    years = from_series({"load": np.ones(8760), "other": np.arange(8760)}, scenarios=scenarios).design
    level = years["load"].values[:, 0]
    assert (level.mean(), level.std()) == pytest.approx((1, 0.2), abs=0.03)
    assert (years["other"].values == np.arange(8760)).all()


def test_faults_name_their_key(from_series):
    with pytest.raises(InputError, match="needs a whole year of data, but the series cover 7 days"):
        from_series({"load": np.ones(168)}, scenarios={"kind": "sampled"})
    with pytest.raises(InputError, match=r"scenarios\.annual_variation: `lod`.*one of: load"):
        from_series({"load": np.ones(8760)}, scenarios={"kind": "sampled", "annual_variation": {"lod": 0.1}})


def test_statistics_by_hand():
    wind = np.array([[0, 0, 3, 3], [3, 3, 3, 3]])
    days = make_scenarios(
        {"wind": wind, "price": -wind, "flat": 1}, step_hours=24, probability=[2 / 3, 1 / 3]
    )
    found = statistics(days)
    expected = {"mean": 2, "sd": 2**0.5, "longest_low_spell_hours": 32, "annual_mean_sd": 0.5**0.5}
    assert found.loc["wind", list(expected)].to_dict() == pytest.approx(expected)
    assert found.at["wind", "correlation:price"] == pytest.approx(-1)
    assert np.isnan([found.at["wind", "correlation:flat"], found.at["wind", "autocorrelation_1h"]]).all()

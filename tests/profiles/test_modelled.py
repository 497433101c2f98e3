import warnings

import numpy as np
import pandas as pd
import pytest
from demandlib import bdew

from wattif.errors import InputError
from wattif.profiles.modelled import add_modelled
from wattif.series.inputs import Inputs, Weather
from wattif.study.schema import Study

BERLIN = "Europe/Berlin"
YEAR = pd.date_range("2019", "2020", freq="h", inclusive="left", tz=BERLIN).tz_convert("UTC")
DAYTIME = {"source": "schedule", "value": 0.16, "rules": [{"value": 0.484, "hours": [6, 22]}]}


def modelled(source, index=YEAR, timezone=BERLIN, **given):
    study = Study(
        name="test",
        time={"timezone": timezone},
        series={"it": source},
        technologies={"load": {"kind": "demand", "load": "it"}},
    )
    inputs = Inputs(index, **given)
    add_modelled(study, inputs)
    assert [(note.series, note.kind) for note in inputs.notes] == [("it", "modelled")]
    return inputs.series["it"]


@pytest.mark.parametrize(
    ("day", "first"), [("2019-03-30", 5), ("2019-03-31", 4), ("2019-10-26", 4), ("2019-10-27", 5)]
)
def test_a_tariff_follows_the_local_clock_across_its_changes(day, first):
    price = modelled(DAYTIME)[day]
    assert price.tolist() == [0.484 if first <= hour < first + 16 else 0.16 for hour in range(24)]


@pytest.mark.parametrize(("zone", "first"), [("UTC+1", 5), ("UTC-1", 7), ("europe/berlin", 4), ("CET", 4)])
def test_a_zone_may_be_spelled_as_in_a_data_file(zone, first):
    assert modelled(DAYTIME, timezone=zone)["2019-07-01"].argmax() == first


def test_an_hour_that_a_tariff_splits_has_its_mean():
    price = modelled(DAYTIME, timezone="Asia/Kolkata")  # 06:00 is 00:30 UTC
    assert price["2019-07-01"].iloc[:2].tolist() == pytest.approx([0.322, 0.484])


def test_the_first_rule_wins_and_hours_run_over_midnight():
    rules = [{"value": 1, "weekdays": ["sat"], "months": [3]}, {"value": 2, "hours": [22, 6]}]
    price = modelled({"source": "schedule", "rules": rules}).tz_convert(BERLIN)
    assert price["2019-03-01"].tolist() == [2] * 6 + [0] * 16 + [2] * 2
    assert set(price["2019-03-02"]) == {1}
    assert set(price["2019-04-06"]) == {0, 2}


def test_weekdays_are_right_after_a_leap_day():
    weekend = {"source": "schedule", "value": 0.3, "rules": [{"value": 0.1, "weekdays": ["sat", "sun"]}]}
    price = modelled(weekend, pd.date_range("2024", periods=8784, freq="h", tz="UTC"), "UTC")
    assert (set(price["2024-03-01"]), set(price["2024-03-02"])) == ({0.3}, {0.1})


def test_monthly_shares_split_the_energy_by_local_month():
    load = modelled({"source": "schedule", "annual_energy": 780, "monthly_shares": list(range(1, 13))})
    assert load.groupby(YEAR.tz_convert(BERLIN).month).sum().tolist() == pytest.approx(range(10, 130, 10))


def test_a_share_of_another_series_is_even():
    other = pd.Series(np.tile([10.0, 30.0], 4380), YEAR)
    load = modelled({"source": "schedule", "share_of": {"other": 0.2}}, series={"other": other})
    assert load.to_numpy() == pytest.approx(4)


@pytest.mark.parametrize("profile", ["h0", "g1", "l0", "h25", "g25", "l25"])
def test_a_standard_load_has_its_annual_energy(profile):
    source = {"source": "bdew", "profile": profile, "annual_energy": 3500}
    load = modelled(source)
    assert load.sum() == pytest.approx(3500)
    assert modelled(source, YEAR[4000:4100]).to_numpy() == pytest.approx(load.to_numpy()[4000:4100])


@pytest.mark.parametrize("day", ["2019-01-15", "2019-07-16"])
def test_a_standard_load_is_demandlibs_in_local_time(day):
    with warnings.catch_warnings():
        theirs = bdew.ElecSlp(2019).get_scaled_power_profiles({"g1": 1000})["g1"].resample("h").mean()
    ours = modelled({"source": "bdew", "profile": "g1", "annual_energy": 1000}).tz_convert(BERLIN)
    assert ours[day].to_numpy() == pytest.approx(theirs[day].to_numpy(), rel=1e-3)


def test_rooftop_pv_is_negative_load():
    weather = {"site": Weather(pd.DataFrame({"poa_global": [0.0, 500.0]}, YEAR[:2]))}
    load = modelled({"source": "rooftop_pv", "weather": "site", "size": 10}, YEAR[:2], weather=weather)
    assert load.tolist() == pytest.approx([0, -10 * 0.5 * 0.86])


def test_the_modelled_price_follows_season_hour_and_wind():
    speed = np.random.default_rng(1).weibull(2, 365).repeat(24) * 5
    weather = {"site": Weather(pd.DataFrame({"wind_speed_10m": speed}, YEAR))}
    price = modelled({"source": "modelled_price", "mean": 50, "weather": "site"}, weather=weather)
    local = price.tz_convert(BERLIN)
    assert price.mean() == pytest.approx(50)
    assert price.min() > 0
    assert local["2019-01"].mean() > 1.2 * local["2019-07"].mean()
    assert local.at_time("18:00").mean() > 1.3 * local.at_time("03:00").mean()
    assert np.corrcoef(price, speed)[0, 1] < -0.5


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"source": "schedule", "share_of": {"lod": 0.2}}, r"series\.it\.share_of: `lod`"),
        ({"source": "rooftop_pv", "weather": "sky", "size": 1}, r"series\.it\.weather: `sky`"),
        (
            {
                "source": "schedule",
                "annual_energy": 1,
                "monthly_shares": [1] * 12,
                "rules": [{"value": 1, "months": [1]}],
            },
            r"series\.it\.rules: leave no time in month 2",
        ),
    ],
)
def test_faults_name_their_key(source, message):
    with pytest.raises(InputError, match=message):
        modelled(source)

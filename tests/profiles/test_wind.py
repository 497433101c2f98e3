import numpy as np
import pandas as pd
import pytest
from windpowerlib import ModelChain, WindTurbine, get_turbine_types

from wattif.errors import InputError
from wattif.profiles import wind
from wattif.scenarios.build import build_scenarios
from wattif.series.inputs import Weather
from wattif.study.schema import Study
from wattif.study.technologies import Wind

KW = 1e3
CUBIC = {"cut_in": 4, "rated": 14, "cut_out": 25}
CURVES = [{"turbine": "E-82/2300"}, {"power_curve": {3: 0, 12: 900, 25: 900}}, {"cubic_curve": CUBIC}]


def turbine(**keys):
    return Wind(kind="wind", weather="site", **keys)


def at_hub(hub_height, measured, **keys):
    frame = pd.DataFrame({f"wind_speed_{height}m": [float(speed)] for height, speed in measured.items()})
    return wind.hub_speed(turbine(cubic_curve=CUBIC, hub_height=hub_height, **keys), Weather(frame))[0]


@pytest.mark.parametrize("curve", CURVES)
def test_nothing_below_cut_in_or_past_cut_out(curve):
    assert wind.output(turbine(**curve), [0, 25, 25.1, 30], KW).tolist() == [0, 1, 0, 0]


def test_hub_speed_follows_the_measured_shear():
    assert at_hub(150, {10: 5, 100: 7}) == pytest.approx(7.43, abs=0.005)


def test_hub_speed_is_interpolated_between_the_heights_around_it():
    assert at_hub(100, {10: 1, 50: 4, 60: 6, 240: 12}) == pytest.approx(6 * (100 / 60) ** 0.5)
    assert at_hub(100, {10: 1, 100: 6}) == 6


def test_one_height_takes_the_logarithmic_profile():
    assert at_hub(100, {10: 4}, roughness=0.1) == pytest.approx(6)  # ln 1000 / ln 100 = 1.5


@pytest.mark.parametrize("low", [0, 0.001])
def test_a_calm_reading_does_not_make_a_storm(low):
    assert 7 < at_hub(150, {10: low, 100: 7}) < 10


def test_library_turbine_matches_windpowerlib():
    speeds = np.linspace(0, 20, 81)
    theirs = pd.DataFrame({("wind_speed", 10): speeds, ("roughness_length", 0): 0.15})
    watts = ModelChain(WindTurbine(108, turbine_type="E-82/2300")).run_model(theirs).power_output
    spec = turbine(turbine="E-82/2300", hub_height=108, roughness=0.15, size_unit="turbines")
    ours = wind.output(spec, wind.hub_speed(spec, Weather(pd.DataFrame({"wind_speed_10m": speeds}))), KW)
    assert ours == pytest.approx(np.minimum(watts / KW, 2300))


def test_cubic_curve_by_hand():
    spec = turbine(cubic_curve=CUBIC, size_unit="turbines", rated_power=2, derate=0.1)
    assert wind.output(spec, [4, 9, 14], KW) == pytest.approx([0, 1.8 * 665 / 2680, 1.8])


def test_own_curve_is_scaled_to_its_peak_in_any_order():
    assert wind.output(turbine(power_curve={13: 800, 3: 0}), [[8, 13]], KW).tolist() == [[0.5, 1]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"turbine": "e82/2300"}, "no `e82/2300`.*E-82/2300"),
        ({"turbine": "E-82/2300", "hub_height": 20}, "hub_height: the blades"),
        ({"turbine": "E-82/2300", "cut_out": 0.5}, "cut_out: is below"),
        ({"power_curve": {3: 0, 25: 0}}, "is 0 at every speed"),
    ],
)
def test_impossible_turbines_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        wind.output(turbine(**keys), [5], KW)


def test_unusable_weather_is_refused():
    with pytest.raises(InputError, match="has no wind speed"):
        at_hub(100, {})
    with pytest.raises(InputError, match="roughness: 10 m"):
        at_hub(100, {10: 5}, roughness=10)


def test_no_library_curve_stops_at_full_power_below_a_real_cut_out():
    names = get_turbine_types(print_out=False).query("has_power_curve")["turbine_type"]
    assert len(names) > 60
    assert [
        name for name in names if wind.output(turbine(turbine=name, hub_height=150), 19.9, KW) < 0.9
    ] == []


@pytest.mark.parametrize(
    ("keys", "shares", "kinds"),
    [
        ({"turbine": "V90/2000"}, [1, 1, 1, 0], ["repair"]),
        ({"turbine": "V90/2000", "cut_out": 22}, [1, 1, 0, 0], ["repair"]),
        ({"turbine": "N117/2400"}, [1, 0, 0, 0], []),
        ({"turbine": "E-82/2300", "cut_out": 20}, [1, 0, 0, 0], []),
        ({"power_curve": {3: 0, 12: 900}}, [0, 0, 0, 0], ["warning"]),
        ({"power_curve": {3: 0, 12: 900}, "cut_out": 12}, [0, 0, 0, 0], []),
        ({"power_curve": {3: 0, 12: 900}, "cut_out": 25}, [1, 1, 1, 0], ["repair"]),
        ({"power_curve": {3: 0, 12: 900, 16: 0}}, [0, 0, 0, 0], []),
    ],
)
def test_cut_out(keys, shares, kinds):
    spec, speeds = turbine(**keys), np.array([17, 21, 25, 25.1])
    assert wind.output(spec, speeds, KW) == pytest.approx(shares)
    assert [kind for kind, _ in wind.curve_notes(spec, speeds)] == kinds


@pytest.mark.parametrize("from_table", [False, True])
def test_a_study_is_told_of_an_extended_curve(from_table, tmp_path):
    (tmp_path / "days.csv").write_text("scenario,speed\n1,8\n1,18\n")
    mast = {"wind_speed": "speed"} if from_table else {"weather": "coast"}
    study = {
        "name": "coast",
        "series": {"coast": {"source": "dwd_try", "region": 1}},
        "scenarios": {"kind": "table", "file": str(tmp_path / "days.csv")}
        if from_table
        else {"kind": "years"},
        "technologies": {"wind": {"kind": "wind", "turbine": "V90/2000", "size": 1, **mast}},
    }
    made = build_scenarios(Study.model_validate(study))
    speed, share = (made.design[f"wind@site:{name}"].to_numpy() for name in ("wind_speed", "availability"))
    assert share[(speed > 16.5) & (speed <= 25)].min() == pytest.approx(1)
    assert any("ends at 16.5 m/s" in note.text and "25 m/s" in note.text for note in made.notes)

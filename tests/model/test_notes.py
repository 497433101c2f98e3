"""Warnings about studies that are valid, but probably not what their author meant."""

import subprocess
import sys

import pytest
from systems import demand, plant, system

from wattif.errors import InputError
from wattif.model.notes import study_notes
from wattif.scenarios.build import build_scenarios
from wattif.scenarios.store import ScenarioSet
from wattif.study.load import load_cases

ROOF = """
power_unit: kW
time: {step: 3}
series: {w: {source: dwd_try, region: 4}}
technologies:
  house: {kind: demand, load: 1}
  grid: {kind: grid, import_price: 1}
  pv: {kind: solar, weather: w, size: 1, tilt: 35, azimuth: 0}
"""


def notes(technologies, series=None, latitudes=None, **keys):
    study, scenarios = system({"load": demand(1)} | technologies, series or {}, **keys)
    found = study_notes(study, ScenarioSet(scenarios, latitudes=latitudes or {}))
    return {note.series: note.text for note in found}


def roof(tmp_path, *overrides):
    (tmp_path / "roof.yaml").write_text(ROOF)
    return load_cases(tmp_path / "roof.yaml", ["base"], overrides)["base"]


def test_panels_that_face_north_at_potsdam_are_noted_from_stored_scenarios(tmp_path):
    study = roof(tmp_path)
    build_scenarios(study).save(tmp_path)
    (note,) = study_notes(study, ScenarioSet.load(tmp_path))
    assert (note.series, note.kind) == ("pv", "warning")
    assert "towards the pole" in note.text
    assert "south is 180" in note.text


@pytest.mark.parametrize(
    ("latitude", "tilt", "azimuth", "advice"),
    [
        (52, 35, 45, "write 225"),
        (52, 35, 360, "write 180"),
        (-34, 35, 180, "write 0"),
        (52, 35, 90, None),
        (52, 35, None, None),
        (52, 0, 0, None),
        (-34, 35, 0, None),
        (2, 10, 0, None),
    ],
)
def test_the_pole_depends_on_the_hemisphere(latitude, tilt, azimuth, advice):
    pv = {"kind": "solar", "weather": "w", "size": 1, "tilt": tilt, "azimuth": azimuth}
    found = notes({"pv": pv}, {"pv@site:availability": [0.5]}, {"w": latitude})
    assert found["pv"].endswith(f"{advice}.") if advice else not found


def test_a_negative_azimuth_is_translated(tmp_path):
    with pytest.raises(InputError, match=r"azimuth.*clockwise from north.*135 if 0 meant south"):
        roof(tmp_path, "technologies.pv.azimuth=-45")


def test_a_lifetime_under_a_year_may_be_a_rate():
    assert "write 20" in notes({"gas": plant(capex=1, lifetime=0.05)})["gas"]
    assert not notes({"gas": plant(capex=1, lifetime=1)})


def test_an_export_price_above_the_import_price():
    grid = {"kind": "grid", "import_price": ["spot", 10], "export_price": 35}
    spot = {"spot": [20, 30, 40, 25]}
    assert "in 25% of the steps, by up to 5 EUR per MWh" in notes({"grid": grid}, spot)["grid"]
    assert "`import_price`, by up to 30 " in notes({"grid": grid | {"import_price": 5}})["grid"]
    assert not notes({"grid": grid | {"export_price": "spot"}}, spot)
    assert not notes({"grid": grid | {"imports_serve": "demand"}}, spot)
    apart = {"buy": {"kind": "grid", "import_price": 5}, "sell": {"kind": "grid", "export_price": 6}}
    assert "`import_price` of `buy`" in notes(apart)["sell"]


def test_a_raised_price_is_noted_with_its_cause():
    found = notes({"grid": {"kind": "grid", "import_price": 31}}, currency="JPY", power_unit="kW")
    assert (
        "from 10 to 400 JPY per kWh, because serving demand through `grid` can cost 31"
        in found["unserved_price"]
    )


def test_notes_do_not_import_pypsa():
    code = "import sys, wattif.model.notes; sys.exit('pypsa' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)

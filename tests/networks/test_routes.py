"""What does not decompose, what has no solution, and bad input."""

import subprocess
import sys

import pandas as pd
import pypsa
import pytest
import xarray as xr

from wattif import api
from wattif.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def town(**plant):
    """A load of 100 and then 20, a cheap plant, and a dear one of 60."""
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=2, freq="h"))
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=[100, 20])
    n.add("Generator", "cheap", bus="town", **{"p_nom": 80, "marginal_cost": 1} | plant)
    n.add("Generator", "dear", bus="town", p_nom=60, marginal_cost=10)
    return n


@pytest.mark.parametrize(
    ("plant", "cost", "why"),
    [
        ({}, 80 + 200 + 20, "Nothing is extendable"),
        ({"committable": True, "p_min_pu": 0.5}, 80 + 200 + 200, "unit commitment"),
        # Its marginal cost reaches that of the dear plant at 45.
        ({"marginal_cost_quadratic": 0.1}, 45 + 202.5 + 550 + 20 + 40, "quadratic costs"),
    ],
)
def test_what_does_not_decompose_is_solved_whole(plant, cost, why):
    n = town(**plant)
    result = api.optimize(n, method="benders")
    assert (result.status, result.method) == ("optimal", "full")
    assert result.cost == n.objective == pytest.approx(cost)
    assert result.gap <= 1e-3
    assert why in result.message
    assert n.generators_t.p.sum(axis=1).tolist() == pytest.approx([100, 20])


def test_an_infeasible_network_names_bus_time_and_constraint(tmp_path, capsys):
    town(p_nom=0, p_nom_extendable=True, p_nom_max=30).export_to_netcdf(tmp_path / "short.nc")
    assert main(["solve", str(tmp_path / "short.nc")]) == 1
    message = capsys.readouterr().err
    assert all(word in message for word in ("town", "2030-01-01", "nodal_balance"))
    assert not (tmp_path / "short_solved.nc").exists()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent.nc", "does not exist"),
        ("text.nc", "not NetCDF"),
        ("weather.nc", "no PyPSA network"),
        ("", "no buses.csv"),
    ],
)
def test_a_file_that_is_no_network_is_bad_input(name, cause, tmp_path, capsys):
    (tmp_path / "text.nc").write_text("hour,load\n1,3\n")
    xr.Dataset({"wind": ("time", [1.0, 2.0])}).to_netcdf(tmp_path / "weather.nc")
    assert main(["solve", str(tmp_path / name)]) == 2
    message = capsys.readouterr().err
    assert cause in message
    assert str(tmp_path / name) in message


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "bender"}, "Did you mean `benders`"),
        ({"gap": 5}, "gap"),
        ({"time_limit": 0}, "time limit"),
        ({"solver_name": "absent"}, "not installed"),
        ({"n": "grid.nc"}, "pypsa.Network"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(api.InputError, match=cause):
        api.optimize(**{"n": pypsa.Network()} | arguments)


def test_optimize_imports_no_snakemake_and_leaves_the_settings_alone(tmp_path):
    town().export_to_netcdf(tmp_path / "town.nc")
    script = """
import logging, sys, pypsa
n = pypsa.Network("town.nc")
def settings():
    loggers = map(logging.getLogger, ("", "pypsa", "linopy", "wattif"))
    return [(l.level, list(l.handlers)) for l in loggers], pypsa.options.api.legacy_string_dtype
before = settings()
from wattif import api
assert api.optimize(n).cost == 300
assert settings() == before
assert not any(name.startswith("snakemake") for name in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["town.nc"]

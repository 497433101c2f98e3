"""Studies of networks: their keys, what those change, and the methods on their programs."""

from dataclasses import replace

import numpy as np
import pytest
from random_networks import HOURS, small_network

from wattif.cli import main
from wattif.errors import InputError
from wattif.model.imported.components import regions
from wattif.model.imported.study import networks, study_program
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program.solution import Settings
from wattif.study.load import load_cases

SLOW = pytest.param("subgradient", marks=pytest.mark.slow)
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("networks")
    n, _ = small_network(0, "uneven", "ramps", "sectors")
    n.add("Generator", "unit 1.5", bus="north", p_nom=3)
    n.export_to_netcdf(folder / "grid.nc")
    small_network(1, "periods", "shedding")[0].export_to_csv_folder(folder / "decades")
    (folder / "study.yaml").write_text("network: grid.nc\n")
    return folder


def changed(folder, *overrides):
    ((_, network),) = networks(load_cases(folder, overrides=overrides)["base"])
    return network


def test_a_case_changes_components_by_name_pattern_or_carrier(folder):
    keys = ["generators.unit 1.5.p_nom=7", "generators.* gas.p_nom_max=.inf", "generators.wind.p_max_pu=0.3"]
    keys += ["loads.north.p_set.times=2", "generators.gas.p_nom_extendable=false"]
    before, after = changed(folder), changed(folder, *(f"network.{key}" for key in keys))
    assert after.generators.loc["unit 1.5", "p_nom"] == 7
    assert after.get_switchable_as_dense("Generator", "p_max_pu")["east wind"].eq(0.3).all()
    assert after.generators.query("p_nom_extendable")["carrier"].unique().tolist() == ["wind"]
    assert (after.loads_t.p_set / before.loads_t.p_set).mean().to_dict() == {
        "north": 2,
        "west": 1,
        "east": 1,
        "heat": 1,
    }


def test_longer_steps_keep_the_energy_and_the_rate_of_ramping(folder):
    before, after = changed(folder), changed(folder, f"time.step={3 * HOURS}")
    energy = [n.snapshot_weightings["generators"] @ n.loads_t.p_set for n in (before, after)]
    assert len(after.snapshots) == 4
    assert np.allclose(*energy)
    assert np.allclose(before.snapshot_weightings.sum(), after.snapshot_weightings.sum())
    assert after.generators.loc["west gas", "ramp_limit_up"] == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("network.generators.wind.capitol_cost=1", "Did you mean `capital_cost`"),
        ("network.generators.wnd.capital_cost=1", "Did you mean `wind`"),
        ("network.generator.wind.capital_cost=1", "Did you mean `generators`"),
        ("network.generators.wind.p_nom_opt=1", "no input attribute"),
        ("network.generators.wind.capital_cost=dear", "must be a number"),
        ("network.generators.wind=1", "needs a name and an attribute"),
        ("network.regions=contry", "Did you mean `country`"),
        ("network=study.yaml", "cannot be read as a PyPSA network"),
        ("network=absent.nc", "no such file"),
        ("time.step=1", "shorter than the snapshots"),
        ("economics.budget=1", "does not apply to a study of a `network`"),
    ],
)
def test_a_mistake_in_a_case_is_bad_input(folder, override, cause, capsys):
    assert main(["check", str(folder), "--set", override]) == 2
    assert cause in capsys.readouterr().err


def test_buses_without_a_region_join_the_one_that_they_are_linked_to():
    n, _ = small_network(0, "sectors")
    assert regions(n) == {"north": "NO"} | dict.fromkeys(["west", "east", "hydrogen", "heat"], "DE")
    n.buses["country"] = ""
    assert regions(n) == {"north": "north", "west": "west"} | dict.fromkeys(
        ["east", "hydrogen", "heat"], "east"
    )


def test_files_must_have_the_same_sizes(folder):
    n, _ = small_network(0)
    n.export_to_netcdf(folder / "fewer.nc")
    with pytest.raises(InputError, match=r"fewer\.nc: shares its sizes .* Link `boiler`"):
        study_program(load_cases(folder, overrides=["network=[grid.nc, fewer.nc]"])["base"])


@pytest.fixture(scope="module")
def decades(folder):
    program = study_program(load_cases(folder, overrides=["network=decades"])["base"])
    return program, solve(program, "full", Settings(gap=1e-8)).objective


@pytest.mark.parametrize("method", ["benders", "sequential", "isolated", "admm", "consensus", SLOW])
def test_each_method_finds_a_design_that_can_be_operated(decades, method):
    program, optimum = decades
    found = solve(program, method, Settings(time_limit=60))
    cost = operate(program, found.design, Settings()).objective
    assert cost >= optimum * (1 - 1e-6)
    assert not found.lower_bound > optimum * (1 + 1e-6)
    if method == "isolated":  # which is the optimum without the link between the countries
        closed = np.where(program.columns.where(node="DE - NO", role="build"), 0, program.upper)
        assert cost == pytest.approx(
            solve(replace(program, upper=closed), "full", Settings()).objective, rel=2e-3
        )
    elif method != "consensus":  # whose segments of four steps each cannot stand for the year
        assert cost <= optimum * (1.001 if method == "benders" else 1.3)

"""The program against plain PyPSA, in both directions."""

import numpy as np
import pypsa
import pytest
from systems import EXACT, random_system

from wattif.model import program as programs
from wattif.model.export import write_networks
from wattif.model.plain import plain_network
from wattif.solve.methods import solve

pytestmark = pytest.mark.xdist_group("networks")


@pytest.fixture(scope="module")
def case():
    study, scenarios = random_system(1, steps=8, scenarios=2, periods=2, limits={"emissions": 15})
    program = programs.build_program(study, scenarios)
    return study, scenarios, program, solve(program, "full", EXACT)


def test_plain_pypsa_finds_the_same_optimum(case):
    study, scenarios, _, solution = case
    network, extra = plain_network(study, scenarios)
    network.optimize(extra_functionality=extra, include_objective_constant=False, output_flag=False)
    assert network.objective == pytest.approx(solution.objective, rel=1e-7)


def test_building_each_scenario_alone_gives_the_same_optimum(case, monkeypatch):
    study, scenarios, _, solution = case
    monkeypatch.setattr(programs, "BATCH_SIZE", 1)
    batched = programs.build_program(study, scenarios, processes=2)
    assert solve(batched, "full", EXACT).objective == pytest.approx(solution.objective, rel=1e-9)


@pytest.fixture(scope="module")
def paths(case, tmp_path_factory):
    study, scenarios, program, solution = case
    return write_networks(study, scenarios, program, solution.values, tmp_path_factory.mktemp("out") / "full")


def test_exported_networks_open_balanced_and_with_the_design(case, paths):
    _, scenarios, program, solution = case
    assert [path.name for path in paths] == ["full-2030.nc", "full-2040.nc"]
    network = pypsa.Network(paths[1]).get_scenario("2")
    (size,) = solution.values[program.columns.where(role="capacity", name="sun@n1", period=1)]
    assert network.generators.p_nom_opt["sun@n1"] == pytest.approx(size)
    assert network.loads_t.p["load@n1"].to_numpy() == pytest.approx(scenarios["load_n1"][1].to_numpy())
    balance = network.statistics.energy_balance(groupby="bus", groupby_time=False).groupby("bus").sum()
    assert np.abs(balance.to_numpy()).max() < 1e-4


def test_exported_networks_count_as_solved_and_have_the_cost(case, paths):
    """PyPSA has no public way to set the objective, so this fails if it renames what we set."""
    network = pypsa.Network(paths[0])
    assert network.is_solved
    assert network.objective + network.objective_constant == pytest.approx(case[-1].objective)

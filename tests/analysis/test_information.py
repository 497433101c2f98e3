from dataclasses import replace
from itertools import chain

import numpy as np
import pytest
from analysis.cases import bundled, plants
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from systems import EXACT, demand, plant, system

from wattif.analysis.uncertainty.information import value_of_information
from wattif.model.program import build_program
from wattif.scenarios.mean import mean_scenario
from wattif.solve.methods import solve
from wattif.solve.program.risk import RiskMeasure
from wattif.solve.program.solution import Settings
from wattif.study.load import load_cases
from wattif.study.schema import Study


def information(program, mean, method="full", options=EXACT):
    tables = value_of_information(program, mean, solve(program, method, options), method, options)
    return tables["value_of_information"].iloc[0], tables


def of_system(study, scenarios):
    return information(build_program(study, scenarios), build_program(study, mean_scenario(study, scenarios)))


def design(program):
    return (solve(program, "full", EXACT).design * program.columns.take(program.builds)["scale"]).tolist()


@pytest.fixture(scope="module")
def mean_of_hub():
    study, scenarios, _ = bundled("hub")
    return build_program(study, mean_scenario(study, scenarios))


@pytest.mark.parametrize("method", ["full", "benders"])
def test_the_hub_has_its_recomputed_values(mean_of_hub, method):
    row, tables = information(bundled("hub")[2], mean_of_hub, method, Settings(gap=1e-7, threads=2))
    expected = {"ev": -325_922.7, "eev": 52_434.0, "rp": -142_957.3, "ws": -650_166.5, "vss": 195_391.3}
    assert row[list(expected)].to_dict() == approx(expected, abs=1)
    assert tables["mean_value_capacities"]["capacity"].tolist() == [16000, 14, 6]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([RiskMeasure(), RiskMeasure(0.5, 0.3), RiskMeasure(1, 0)]))
def test_foresight_beats_hedging_and_hedging_beats_the_mean(seed, risk):
    rng = np.random.default_rng(seed)
    load, available, capex = rng.uniform(1, 9, (4, 3)), rng.uniform(0, 1, (4, 3, 2)), rng.uniform(1, 5, 2)
    probability = rng.dirichlet([3] * 4)
    program = plants(load, capex, 6, available, probability, risk=risk)
    mean = plants([probability @ load], capex, 6, np.tensordot(probability, available, 1))
    row, _ = information(program, mean)
    alone = [solve(plants(load[[s]], capex, 6, available[[s]]), "full", EXACT).objective for s in range(4)]
    assert row["ws"] == approx(risk.of(np.array(alone), probability))
    assert row["ws"] - 1e-7 <= row["rp"] <= row["eev"] + 1e-7


def test_a_mean_design_that_cannot_be_operated_has_no_eev():
    technologies = {"load": demand(allow_unserved=False), "gas": plant(capex=10, fuel_price=1)}
    row, tables = of_system(*system(technologies, {"load": [[2], [6]]}))
    assert row[["ev", "rp", "ws", "evpi"]].tolist() == approx([44, 64, 44, 20])
    assert row[["eev", "vss"]].isna().all()
    assert "cannot be operated" in row["note"]
    assert tables["mean_value_capacities"]["capacity"].tolist() == [4]


def test_foresight_shares_a_limit_that_holds_on_the_mean():
    """Coal may give 4 on average, which is all the load. A limit of 4 in each scenario would cost 10 more."""
    technologies = {
        "load": demand(),
        "coal": plant(capex=1, fuel_price=1, emissions=1),
        "clean": plant(fuel_price=12),
    }
    row, _ = of_system(*system(technologies, {"load": [[2], [6]]}, limits={"emissions": 4, "across": "mean"}))
    assert row[["ws", "rp", "eev"]].tolist() == approx([8, 10, 4 + 3 + 12])


def test_a_stopped_solve_is_noted():
    program, mean = plants([[2], [6]], [1], 4), plants([[4]], [1], 4)
    stopped = replace(solve(program, "full", EXACT), status="feasible")
    assert (
        "too high"
        in value_of_information(program, mean, stopped, "full", EXACT)["value_of_information"]["note"][0]
    )


USUAL = [48000, 10, 9]
SWEEPS = {
    "start_level": [USUAL, USUAL, USUAL, [48000, 10, 7.5], [40000, 12, 0]],
    "available_capacity": [[56000, 10, 3], USUAL, USUAL, USUAL, USUAL],
    "c_rate": [[40000, 12, 1.5], USUAL, *[[48000, 10, 7.5]] * 3],
    "efficiency": [[40000, 12, 1.5], [56000, 10, 3], USUAL, USUAL, USUAL],
}


def without(program, technologies):
    unbuilt = program.columns.where(role="build", technology=tuple(technologies))
    return replace(program, upper=np.where(unbuilt, 0, program.upper))


def test_the_hubs_sweeps_give_the_papers_designs():
    """But for a start at 70% and a C-rate of 0.1, where these are the recomputed ones.

    Each model takes seconds to build, so one holds all the batteries, and one at a time may be built.
    """
    base, scenarios, _ = bundled("hub")
    cases = load_cases("hub", list(SWEEPS))
    batteries = {name: study.technologies["battery"] for name, study in cases.items()}
    others = {name: spec for name, spec in base.technologies.items() if name != "battery"}
    assert all(study.technologies == others | {"battery": batteries[name]} for name, study in cases.items())
    keys = {key: getattr(base, key) for key in base.model_fields_set}
    program = build_program(Study(**keys | {"technologies": others | batteries}), scenarios)
    found = [design(without(program, set(batteries) - {name})) for name in cases]
    assert [[pv, wind, sum(rest)] for pv, wind, *rest in found] == list(chain(*SWEEPS.values()))


def test_the_hub_without_a_budget():
    cases = load_cases("hub", ["no_budget*"])
    study, scenarios = cases["no_budget"], bundled("hub")[1]
    assert cases["no_budget_no_battery"].assets == [a for a in study.assets if a.technology != "battery"]
    programs = [build_program(study, mean_scenario(study, scenarios)), build_program(study, scenarios)]
    assert [design(each) for each in programs] == [[48000, 16, 4.5], [40000, 46, 4.5]]
    assert [design(without(each, ["battery"])) for each in programs] == [[32000, 18, 0], [56000, 46, 0]]

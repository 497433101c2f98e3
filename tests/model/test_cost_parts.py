"""The table of costs is read from the program, and tables show no noise."""

from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx
from systems import EXACT, demand, plant, source, system

from wattif.analysis.costs import costs
from wattif.analysis.csvfile import write_table
from wattif.analysis.operation import Operation
from wattif.analysis.result import Outcome
from wattif.analysis.summary import capacities_of, summary
from wattif.analysis.tables import operation_tables
from wattif.model import program as programs
from wattif.solve.methods import solve
from wattif.solve.program import Program

pytestmark = pytest.mark.xdist_group("cost parts")


@pytest.fixture(scope="module")
def run():
    """The sun covers 2 or 1 of a load of 4 in the first hour, and nothing in the second."""
    grid = {"kind": "grid", "import_price": 50, "emissions": "co2", "own_use_tax": 5}
    technologies = {"load": demand(4), "sun": source(size=2), "grid": grid, "gas": plant(capex=1000)}
    series = {"sun": [[1, 0], [0.5, 0]], "co2": [0.1, 0.5]}
    keys = {"periods": [2030, 2031], "economics": {"carbon_price": {2030: 0, 2031: 10}}}
    study, scenarios = system(technologies, series, probability=[0.75, 0.25], **keys)
    program = programs.build_program(study, scenarios)
    return Operation(study, scenarios, program, solve(program, "full", EXACT).values)


def test_parts_come_from_the_stored_program_and_not_from_the_study(run, tmp_path):
    run.program.save(tmp_path / "program.npz")
    other, _ = system({"load": demand(4)}, {}, periods=[2030, 2031])
    table = costs(replace(run, study=other, program=Program.load(tmp_path / "program.npz")))
    each_year = {"imports": 50 * (2.25 + 4), "own_use_tax": 5 * 1.75}
    expected = {(period, "grid", part): cost for period in (0, 1) for part, cost in each_year.items()}
    expected[1, "grid", "carbon"] = 10 * (0.1 * 2.25 + 0.5 * 4)
    assert table.set_index(["period", "technology", "part"])["cost"].to_dict() == approx(expected)


def test_one_scenario_keeps_its_own_parts(run):
    program = run.program.for_scenarios([1])
    alone = Operation(
        run.study, run.scenarios.isel(scenario=[1]), program, solve(program, "full", EXACT).values
    )
    assert costs(alone).groupby("part")["cost"].sum()["own_use_tax"] == approx(2 * 5 * 1)


def test_a_solvers_noise_does_not_reach_the_tables(run):
    noisy = replace(run, values=run.values + 2e-11)
    for name, table in operation_tables(noisy).items():
        sizes = table.select_dtypes("float").abs()
        assert not ((sizes > 0) & (sizes < 1e-6)).any(axis=None), name
    assert capacities_of(run.program, noisy.values)["capacity"].tolist() == [2, 0, 2, 0]


def test_tables_have_no_negative_zero(tmp_path):
    write_table(pd.DataFrame({"cost": [-0.0, -0.5]}), tmp_path / "costs.csv")
    assert (tmp_path / "costs.csv").read_text() == "cost\n0\n-0.5\n"


def test_the_summary_has_the_unserved_demand_of_the_worst_period(run):
    def row(values):
        outcome = Outcome("optimal")
        result = SimpleNamespace(**vars(run) | {"values": values}, solved=True, outcome=outcome, sweep=None)
        return summary(result).loc[0, ["unserved_energy", "unserved_share"]].tolist()

    assert row(run.values + 2e-11) == [0, 0]
    columns = run.program.columns
    blackout = columns.where(role="unserved", period=1) & (columns.scenario == 1) & (columns.step == 0)
    assert row(run.values + 2 * blackout) == approx([0.25 * 2, 0.25 * 2 / 8])

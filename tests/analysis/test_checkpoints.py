"""Analyses and SAA jobs that are interrupted, and run again."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from analysis.cases import plants
from pytest import approx
from systems import EXACT, random_system

from wattif.analysis.checkpoints import checkpoints, kept
from wattif.analysis.sensitivity import designs
from wattif.analysis.uncertainty import information, saa
from wattif.model.program import build_program
from wattif.solve import operate
from wattif.solve.benders import checkpoint
from wattif.solve.methods import METHODS, solve
from wattif.solve.program.risk import RiskMeasure
from wattif.solve.program.solution import Settings, Solution
from wattif.solve.resolve import Resolver
from wattif.workflow.jobs import analyses, rows
from wattif.workflow.jobs import saa as saa_jobs


class Calls:
    """Counts the calls of a function, and interrupts the one after `limit`."""

    def __init__(self, function):
        self.count, self.limit = 0, None

        def counted(*arguments):
            if self.count == self.limit:
                raise KeyboardInterrupt
            self.count += 1
            return function(*arguments)

        self.function = counted

    def during(self, run, limit=None):
        self.count, self.limit = 0, limit
        with nullcontext() if limit is None else pytest.raises(KeyboardInterrupt):
            return run(), self.count


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    limits = {"emissions": 3, "self_sufficiency": 0}
    study, scenarios = random_system(5, nodes=1, steps=6, scenarios=2, limits=limits)
    program, path = build_program(study, scenarios), tmp_path_factory.mktemp("case") / "program.npz"
    program.save(path)
    return study, program, path


def job_in(folder, study, program=None, **wildcards):
    return SimpleNamespace(
        input=SimpleNamespace(program=program, before=[]),
        output=SimpleNamespace(rows=folder / "rows.json"),
        params=SimpleNamespace(study=study, setting=0.01, step=0.002, years=2, stratified=False),
        wildcards=SimpleNamespace(**wildcards),
        threads=1,
    )


@pytest.mark.parametrize("name", ["frontier", "cost_ranges", "limit_ranges", "near_optimal"])
def test_an_analysis_goes_on_from_its_finished_solves(name, case, tmp_path, monkeypatch):
    study, _, path = case
    job = job_in(tmp_path, study, [path] if name == "frontier" else path, analysis=name)
    solves = Calls(Resolver._warm)
    monkeypatch.setattr(Resolver, "_warm", solves.function)

    def run():
        (analyses.frontier if name == "frontier" else analyses.sensitivity)(job)
        return rows.read_rows(job.output.rows)[name]

    expected, needed = solves.during(run)
    assert needed > 3
    solves.during(run, limit=3)
    job.threads = 2
    found, further = solves.during(run)
    assert further == needed - 3
    pd.testing.assert_frame_equal(found, expected, rtol=1e-4)
    assert list(tmp_path.iterdir()) == [job.output.rows]


def test_other_software_starts_afresh(case, tmp_path, monkeypatch):
    study, _, path = case
    job, solves = job_in(tmp_path, study, path, analysis="limit_ranges"), Calls(Resolver._warm)
    monkeypatch.setattr(Resolver, "_warm", solves.function)
    _, needed = solves.during(lambda: analyses.sensitivity(job))
    solves.during(lambda: analyses.sensitivity(job), limit=3)
    monkeypatch.setattr(rows, "software", lambda: "a later release")
    assert solves.during(lambda: analyses.sensitivity(job))[1] == needed
    assert list(tmp_path.iterdir()) == [job.output.rows]


def test_a_replication_goes_on_from_its_cuts(case, tmp_path, tmp_path_factory, monkeypatch, caplog):
    study, program, _ = case
    job = job_in(tmp_path, study, replication="1")
    job.input.candidate = tmp_path_factory.mktemp("case") / "candidate.json"
    job.input.candidate.write_text("{}")
    monkeypatch.setattr(saa_jobs, "_program", lambda *_: program)
    monkeypatch.setattr(checkpoint, "EVERY_SECONDS", 0)
    saves = Calls(checkpoint.Checkpoint.save_if_due)
    monkeypatch.setattr(checkpoint.Checkpoint, "save_if_due", saves.function)
    saves.during(lambda: saa_jobs.replication(job), limit=2)
    with caplog.at_level("INFO", "wattif"):
        saves.during(lambda: saa_jobs.replication(job))
    assert "Resuming from a checkpoint with" in caplog.text
    found = rows.read_rows(job.output.rows)["solve"]["objective"].item()
    assert found == approx(solve(program, "full", EXACT).objective, rel=1e-3)
    assert list(tmp_path.iterdir()) == [job.output.rows]


def test_an_evaluation_goes_on_from_its_finished_years(tmp_path, monkeypatch):
    load, designs = np.arange(24.0), np.array([[5.0], [20.0], [5.0]])
    parts = Calls(saa.operate_each)
    monkeypatch.setattr(saa, "operate_each", parts.function)

    def run():
        with checkpoints(tmp_path / "kept", ""):
            return saa.yearly_costs(plants(load[:, None], [1], 4), designs, EXACT)

    parts.during(run, limit=2)
    costs, further = parts.during(run)
    assert further == 1
    assert costs == approx(designs + 4 * (load - designs).clip(min=0))


def test_given_designs_go_on_from_those_that_were_operated(tmp_path, monkeypatch):
    program, solves = plants(np.array([[1.0], [3]]), [1], 4), Calls(operate.operate_each)
    name = program.columns["technology"][program.builds[0]]
    monkeypatch.setattr(operate, "operate_each", solves.function)

    def run():
        with checkpoints(tmp_path / "kept", ""):
            return designs.design_tables(program, {str(size): {name: size} for size in (1, 2, 3)}, EXACT)

    solves.during(run, limit=2)
    tables, further = solves.during(run)
    assert further == 1
    assert tables["designs"]["cost"].tolist() == approx([5, 4, 3])


def test_the_value_of_information_goes_on_from_its_finished_scenarios(tmp_path, monkeypatch):
    program, mean = plants(np.array([[1.0], [3], [5]]), [1], 4), plants(np.array([[3.0]]), [1], 4)
    recourse, solves = solve(program, "full", EXACT), Calls(METHODS["full"])
    monkeypatch.setitem(METHODS, "full", solves.function)

    def run():
        with checkpoints(tmp_path / "kept", ""):
            return information.value_of_information(program, mean, recourse, "full", EXACT)

    solves.during(run, limit=3)
    tables, further = solves.during(run)
    assert further == 1
    assert tables["value_of_information"].loc[0, ["ev", "eev", "rp", "ws"]].tolist() == approx(
        [3, 17 / 3, 5, 3]
    )


def draw(*_):
    return np.random.default_rng().random(1)


def fail():
    return Solution("failed", draw().item())


def test_no_result_serves_another_problem(case, tmp_path):
    program = case[1]
    matrix, groups = program.matrix.copy(), program.columns.groups.copy()
    matrix.data[-1] *= 1 + 1e-15
    groups.loc[0, "role"] = "other"
    others = [
        replace(program, matrix=matrix),
        replace(program, upper=np.minimum(program.upper, 1e9)),
        replace(program, risk=RiskMeasure(1, 0.5)),
        replace(program, limits_on_mean=not program.limits_on_mean),
        replace(program, horizon=replace(program.horizon, probability=[0.5, 0.5])),
        replace(program, columns=replace(program.columns, groups=groups)),
    ]
    with checkpoints(tmp_path, ""):
        first = kept(draw, program, Settings())
        assert kept(draw, replace(program, cost=program.cost.copy()), Settings(threads=8)) == first
        assert kept(draw, program, Settings(gap=0.1)) != first
        assert all(kept(draw, other, Settings()) != first for other in others)
        for unknown in ((lambda: first,), (draw, object())):
            with pytest.raises(TypeError):
                kept(*unknown)


def test_a_failure_or_a_damaged_file_is_solved_again(tmp_path, caplog):
    with checkpoints(tmp_path, ""):
        assert kept(fail).objective != kept(fail).objective
        first = kept(draw)
        (file,) = tmp_path.iterdir()
        file.write_bytes(file.read_bytes()[:99])
        assert kept(draw) != first
    assert "cannot be read" in caplog.text

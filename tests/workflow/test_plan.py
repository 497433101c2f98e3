"""Which jobs an edit reruns, which jobs cases share, and what each asks of a cluster."""

from pathlib import Path

import pytest
from workflow.runs import write_tiny

from wattif.errors import InputError
from wattif.files import file_name
from wattif.study.load import load_study
from wattif.workflow.plan import Plan
from wattif.workflow.studies import Studies


def plan(study, cases=(), overrides=(), methods=()):
    return Plan(Path("out"), load_study(study, cases, overrides, methods))


def new_jobs(before, after):
    return sorted(stage for stage, _ in after.tasks.keys() - before.tasks.keys())


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ("description=other", []),
        ("solver.gap=0.01", ["networks", "solve"]),
        ("technologies.genset.capex=5", ["build", "networks", "solve"]),
        ("time.step=2", ["build", "networks", "scenarios", "solve"]),
    ],
)
def test_an_edit_reruns_only_what_reads_it(tmp_path, change, stages):
    before, after = plan(write_tiny(tmp_path)), plan(write_tiny(tmp_path), overrides=[change])
    assert new_jobs(before, after) == stages
    assert before.stamp != after.stamp


def test_editing_one_case_reruns_that_case_alone(tmp_path):
    cases = "cases: {{a: {{economics.budget: 1e6}}, b: {{economics.budget: {}}}}}"
    before, after = (plan(write_tiny(tmp_path, cases.format(budget))) for budget in (2e6, 3e6))
    changed = [after.tasks[key].label for key in after.tasks.keys() - before.tasks.keys()]
    assert sorted(changed) == ["b", "b", "b, full"]


def test_the_contents_of_data_count_and_its_date_does_not(tmp_path):
    study = write_tiny(tmp_path)
    before = plan(study)
    assert new_jobs(before, plan(write_tiny(tmp_path))) == []
    (tmp_path / "load.csv").write_text("hour,load\n1,3\n2,5.5\n")
    assert "scenarios" in new_jobs(before, plan(study))


def test_design_days_are_scored_on_the_program_of_their_years():
    base, days = plan("microgrid", ["base", "design_days"]).cases
    assert days.yardstick.key == base.program.key != days.program.key


def test_a_missing_pinned_file_gets_a_download_job(monkeypatch):
    monkeypatch.delenv("WATTIF_DATA", raising=False)
    assert [stage for stage, _ in plan("microgrid_paper").tasks].count("download") == 1


def test_larger_cases_and_retries_ask_for_more():
    def solve(years):
        entry = {"study": "microgrid", "cases": ["base"], "set": {"scenarios.count": years}}
        studies = Studies({"studies": [entry]})
        (task,) = studies["microgrid"].cases[0].solves.values()
        return studies.stage("solve"), Wildcards(study="microgrid", key=task.key)

    (small, one), (large, many) = solve(1), solve(50)
    assert large.threads(many) > small.threads(one)
    assert large.memory(many, 1) > 2 * small.memory(one, 1)
    assert large.runtime(many, 1) > small.runtime(one, 1)
    assert large.memory(many, 2) == 2 * large.memory(many, 1)
    assert small.group(one) and not large.group(many)


class Wildcards(dict):
    __getattr__ = dict.__getitem__


@pytest.mark.parametrize(
    ("config", "told"),
    [
        ({"studys": []}, "Did you mean `studies`"),
        ({"studies": [{"study": "hub", "case": ["base"]}]}, "Did you mean `cases`"),
        ({"studies": ["hub", {"study": "hub", "methods": ["full"]}]}, "its own `folder`"),
        ({"studies": [{"study": "hub", "folder": "../up"}]}, "studies.0.folder"),
        ({"dask": {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}}, "exactly one of"),
    ],
)
def test_wrong_configuration(config, told):
    with pytest.raises(InputError, match=told):
        Studies(config)


def test_file_names_are_plain_and_distinct():
    names = [
        "base",
        "a b",
        "a_b",
        "a/b",
        "../..",
        "..",
        "<b>{x}$(y)",
        "x" * 400,
        "x" * 401,
        "-rf",
        "budget=1.5,2",
    ]
    files = [file_name(name) for name in names]
    assert len(set(files)) == len(names)
    assert (files[0], files[-1]) == ("base", "budget=1.5,2")
    assert all(len(file) < 70 and file[0].isalnum() and not set(file) & set(" /<{$") for file in files)

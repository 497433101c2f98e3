"""The commands that solve nothing, and bad input to `run`."""

import os
import shutil

import pytest
from workflow.runs import write_tiny

from wattif.cli import main
from wattif.study.load import load_cases
from wattif.workflow.runner.lock import lock_folder


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["run", "hubb"], "Did you mean `hub`?"),
        (["run", "hub", "--case", "smal_budget"], "Did you mean `small_budget`?"),
        (["run", "hub", "--method", "bender"], "Did you mean `benders`?"),
        (["run", "hub", "--set", "economics.budget"], "needs a key and a value"),
        (["run", "hub", "--set", "scenarios.file=none.csv"], "none.csv: there is no such file"),
        (["run", "hub", "--set", "\x1b[2J=1"], "\\x1b[2J"),
        (["check", "hub", "--set", "time.timezone=Mars/Olympus"], "time.timezone"),
        (["inspect", "none.csv"], "there is no such file"),
        (["init", "new", "--from", "nothing"], "is no study file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(words, told, capsys, tmp_path):
    assert main(words) == 2
    assert told in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_mistyped_folder_is_matched_before_a_bundled_study(capsys):
    assert main(["init", "my_site"]) == 0
    assert main(["run", "mysite"]) == 2
    assert "Did you mean `my_site`?" in capsys.readouterr().err


def test_an_option_of_snakemake_is_shown_its_place(capsys):
    with pytest.raises(SystemExit) as ended:
        main(["run", "hub", "--cores", "1"])
    assert ended.value.code == 2
    assert "wattif run hub -- --cores 1" in capsys.readouterr().err


def test_check_reads_the_data(tmp_path, capsys):
    study = write_tiny(tmp_path)
    assert main(["check", str(study)]) == 0
    assert (
        "case base: 1 x 2 steps of 1 h, about 4 variables, by full in about 0.4 GB" in capsys.readouterr().out
    )
    (tmp_path / "load.csv").write_text("scenario,probability,load\na,0.5,3\nb,0.4,5\n")
    assert main(["check", str(study)]) == 2
    assert "0.9" in capsys.readouterr().err


def test_out_must_be_a_free_folder(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["run", "hub", "--out", "file"]) == 2
    assert "cannot hold results" in capsys.readouterr().err
    lock = lock_folder(tmp_path / "busy")
    assert main(["run", "hub", "--out", "busy"]) == 2
    os.close(lock)
    assert "another run is writing here" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["farm", "my: farm #2", "true", "2030"])
def test_init_writes_a_commented_study_and_never_overwrites(tmp_path, name):
    assert main(["init", name]) == 0
    path = tmp_path / name / "study.yaml"
    assert load_cases(name)["base"].name == name
    assert path.read_text().count("#") > 10
    path.write_text("mine")
    assert main(["init", name, "--from", "hub"]) == 2
    assert path.read_text() == "mine"


def test_init_from_a_file_takes_its_data_along(tmp_path):
    write_tiny(tmp_path / "old", "series: {far: {file: [../far.csv]}}\n")
    (tmp_path / "far.csv").touch()
    assert main(["init", "a/new", "--from", "old/tiny.yaml"]) == 0
    shutil.rmtree(tmp_path / "old")
    assert main(["check", "a/new"]) == 0
    assert load_cases("a/new")["base"].series["far"].file == [str(tmp_path / "far.csv")]


def test_inspect_prints_only_the_table(tmp_path, capsys):
    (tmp_path / "m.csv").write_text("time,kW\n2024-01-01 01:00,1\n2024-01-01 02:00,2\n2024-01-01 03:00,3\n")
    assert main(["inspect", "m.csv", "--csv", "--timezone", "Europe/Berlin"]) == 0
    assert capsys.readouterr().out.splitlines()[:2] == ["time,kW", "2024-01-01T00:00:00Z,1"]

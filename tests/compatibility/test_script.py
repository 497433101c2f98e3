"""A user's script and a user's Snakefile still work."""

import pytest
from compatibility.script import STEPS
from compatibility.surface import call, project

RULES = [
    *("all", "download", "scenarios", "build", "solve", "networks", "request", "tables", "report", "index"),
    *("mean_scenario", "value_of_information", "designs", "frontier", "sensitivity", "samplers"),
    *("saa_replication", "saa_evaluation", "saa", "paper", "paper_figure", "paper_table"),
]


@pytest.mark.parametrize("step", STEPS)
def test_script(step, tmp_path):
    call("script", step, **project(tmp_path))


def test_the_module_has_every_rule(tmp_path):
    listed = call("snakemake", "--list-rules", **project(tmp_path)).stdout.split()
    assert [rule for rule in RULES if f"wattif_{rule}" not in listed] == []


def test_rule_names_are_targets_and_take_resources(tmp_path):
    targets = ["everything", "wattif_all", "wattif_index", "wattif_paper", "designs/paper/hub_table_5_1.pdf"]
    resources = ["--set-resources", "wattif_solve:mem_mb=4321", "wattif_saa_replication:runtime=987"]
    done = call("snakemake", *targets, "--dry-run", *resources, **project(tmp_path))
    planned = ["designs/hub/report.html", "designs/index.html", "designs/paper/index.html"]
    for text in (*planned, "mem_mb=4321", "runtime=987"):
        assert text in done.stdout + done.stderr

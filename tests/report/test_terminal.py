import shutil

import pytest
from report.studies import CASE, COST

from wattif.errors import InputError
from wattif.report.page import write_figure, write_report
from wattif.report.terminal import answer_text

pytestmark = pytest.mark.xdist_group("report")


def test_the_run_ends_with_what_to_build_its_cost_and_the_gap(site):
    text = (site / "work" / "answer.txt").read_text(encoding="utf-8")
    assert text == answer_text(site)
    headline, size, cost, proof = text.splitlines()[-4:]
    assert headline == "Build this (case base):" and size.endswith("  9 kW")
    assert cost == f"It costs {COST:,} EUR a year, construction included."
    assert proof == "Status: optimal, by full. The gap to the proven lower bound is 0%."


def test_each_case_has_a_row_with_its_unserved_demand(site):
    rows = {line.partition("  ")[0]: line.split() for line in answer_text(site).splitlines()}
    assert f"{COST:,.2f}" in rows["base"] and rows[CASE][-1] == "10%"
    assert "infeasible" in rows["impossible"] and "failed" in rows["broken"]


def test_sizes_are_given_by_period(regions):
    lines = answer_text(regions).partition("Have this in service by 2040:\n")[2].splitlines()
    assert lines[0].split() == ["2030", "2040"]
    assert [line.split()[0] for line in lines[2:6]] == ["wind", "gas", "store", "cable"]


def test_one_figure_or_table_is_made_alone(site, tmp_path):
    folder = shutil.copytree(site, tmp_path / "results", ignore=shutil.ignore_patterns("figures", "latex"))
    for name, suffix in (("costs", "pdf"), ("costs", "csv"), ("outcomes", "tex")):
        write_figure(folder, name, suffix)
    made = sorted(path.relative_to(folder) for path in (*folder.glob("figures/*"), *folder.glob("latex/*")))
    assert list(map(str, made)) == ["figures/costs.csv", "figures/costs.pdf", "latex/outcomes.tex"]
    assert all((folder / path).read_bytes() == (site / path).read_bytes() for path in made)
    with pytest.raises(InputError, match=r"no figure named cost\. Choose one of capacities, costs"):
        write_figure(folder, "cost", "png")


def test_figures_drawn_in_parallel_are_the_same(site, tmp_path):
    folder = shutil.copytree(site, tmp_path / "results", ignore=shutil.ignore_patterns("figures"))
    write_report(folder, processes=2)
    for path in site.glob("figures/*"):
        assert (folder / "figures" / path.name).read_bytes() == path.read_bytes()

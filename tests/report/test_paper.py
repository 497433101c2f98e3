import inspect
from importlib import import_module

import pytest
from report.studies import run_plan
from workflow.runs import call

from wattif.analysis.csvfile import read_table
from wattif.files import bundle_root
from wattif.report.paper.catalogue import ITEMS, RUNS, entry
from wattif.report.paper.make import make_item
from wattif.study.load import load_study
from wattif.workflow.plan import Plan
from wattif.workflow.studies import as_overrides


@pytest.mark.parametrize("run", RUNS)
def test_each_item_finds_its_kind_and_its_cases(run):
    given = entry(run, step=24)
    cases = load_study(given["study"], given["cases"], as_overrides(given["set"]))
    known = {name for case in cases for name in (case.name, case.sweep)}
    items = [item for item in ITEMS.values() if item.run == run]
    assert items
    for item in items:
        module, _, function = item.kind.rpartition(".")
        kind, options = getattr(import_module(f"wattif.report.{module}"), function), item.options
        inspect.signature(kind).bind(found=None, **options)
        named = [options.get("case") or options.get("result") or options.get("name")]
        assert set(options.get("cases", named)) <= known | {None}


def test_the_hubs_main_table_has_the_values_of_an_independent_model(tmp_path):
    cases = load_study("hub", ["base"], ["analyses.value_of_information=false"], ["full"])
    run_plan(Plan(tmp_path / "hub", cases))
    make_item("hub_table_5_1", tmp_path)
    table = read_table(tmp_path / "hub_table_5_1.csv").set_index("Quantity")
    assert table.loc["Total cost (USD/year)"].tolist() == pytest.approx([-325922.7, 52434, -142957.3], abs=1)
    # As the paper prints them.
    assert table.loc["pv (m²)"].tolist() == [16000, 16000, 48000]
    assert table.loc["Maintenance (USD/year)"].tolist() == pytest.approx([83014, 83014, 78313], abs=1)
    assert table.loc["wind output (MWh/day)"].tolist() == pytest.approx([85.39, 114.21, 81.58], rel=3e-3)
    assert "-142,957" in (tmp_path / "hub_table_5_1.tex").read_text()


def test_one_figure_is_built_alone(tmp_path):
    target = "results/paper/regions_figure_4_7"
    done = call("snakemake", "-s", bundle_root() / "Snakefile", "-d", tmp_path, "-c1", f"{target}.pdf")
    assert done.returncode == 0, done.stderr
    assert not list(tmp_path.glob("results/**/work/solve"))
    curve = read_table(tmp_path / f"{target}.csv")
    assert curve["at"].diff()[1:].tolist() == [20, 20, 15, 25, 20]  # as in the thesis
    assert curve["value"][:-1].tolist() == pytest.approx([1 / 6, 1 / 5, 1 / 3, 1 / 2, 1])

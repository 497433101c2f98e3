"""A results folder of the first release still opens, and still takes a new run."""

import json
import shutil

import pandas as pd
import pytest
from compatibility.surface import HERE, STUDIES, call

from wattif import api

STORED = HERE / "stored"
COSTS = {"base": 19730.6268328, "dear_pv": 24164.5822092}
PV = {"base": 53.7390029, "dear_pv": 26.769306}
USER_FILES = [
    "notes.txt",
    "report-annotated.html",
    "mine/deep/data.csv",
    "tables/my_prices.csv",
    "tables/old/summary.csv",
    "networks/base-edited.nc",
    "figures/costs-annotated.png",
    "figures/my_chart.csv",
    "latex/chapter.tex",
    "logs/my_run.log",
    "work/scratch.txt",
    "work/mine/scratch.txt",
]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "moved here")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("without", [(), ("work", "logs", ".snakemake")], ids=["as_stored", "results_only"])
def test_it_opens_whole(folder, without):
    for name in without:
        shutil.rmtree(folder / name)
    before = contents(folder)
    results = api.load(folder)

    assert results.folder == folder.resolve()
    assert results.tables == sorted(path.stem for path in (STORED / "tables").glob("*.csv"))
    for name in results.tables:
        stored = pd.read_csv(STORED / "tables" / f"{name}.csv", dtype={"scenario": str})
        table = results.table(name)
        assert len(table) == len(stored)
        for column in stored:
            assert table[column].isna().tolist() == stored[column].isna().tolist(), (name, column)
            assert table[column].dropna().tolist() == pytest.approx(stored[column].dropna().tolist())
    assert results.summary.set_index("case").cost.to_dict() == pytest.approx(COSTS)
    assert results.capacities.set_index("case").capacity.to_dict() == pytest.approx(PV)

    provenance = json.loads((STORED / "provenance.json").read_text(encoding="utf-8"))
    assert {key: results.provenance[key] for key in provenance} == provenance

    for network, case in ((results.network(), "base"), (results.network("dear_pv", "full"), "dear_pv")):
        assert len(network.snapshots) == 12
        assert network.generators.p_nom_opt.filter(like="pv").tolist() == pytest.approx([PV[case]])
    assert contents(folder) == before


def test_a_later_run_into_it_keeps_what_the_user_put_there(folder):
    for name in USER_FILES:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"file\n{name}\n")

    # `base` at the other case's price, so that the stored answer would be a wrong one.
    dearer = ("--set", "technologies.pv.capex=5000")
    call(
        "wattif", "run", STUDIES / "farm.yaml", "--case", "base", *dearer, "--out", folder, cwd=folder.parent
    )

    assert [name for name in USER_FILES if not (folder / name).is_file()] == []
    assert [name for name in USER_FILES if (folder / name).read_text() != f"file\n{name}\n"] == []
    results = api.load(folder)
    assert results.summary.case.tolist() == ["base"]
    assert results.summary.cost.tolist() == pytest.approx([COSTS["dear_pv"]], rel=1e-5)
    assert results.capacities.capacity.tolist() == pytest.approx([PV["dear_pv"]], rel=1e-3)
    assert list(results.provenance["cases"]) == ["base"]
    sizes = results.network("base", "full").generators.p_nom_opt
    assert sizes.filter(like="pv").tolist() == pytest.approx([PV["dear_pv"]], rel=1e-3)
    for name in ("report.html", "tables.xlsx"):
        assert (folder / name).stat().st_size > 0
    assert list((folder / "figures").glob("*.pdf"))
    assert not (folder / "networks" / "dear_pv-full.nc").exists(), "a network of the earlier run is left"

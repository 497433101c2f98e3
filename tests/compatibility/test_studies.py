"""The studies give the costs, sizes, tables and networks that the first release gave."""

import hashlib
import json

import pandas as pd
import pytest
from compatibility.surface import HERE, call, project

from wattif import api

pytestmark = pytest.mark.xdist_group("compatibility_studies")

COLUMNS = json.loads((HERE / "expected" / "columns.json").read_text(encoding="utf-8"))
COSTS = pd.read_csv(HERE / "expected" / "costs.csv")
SIZES = pd.read_csv(HERE / "expected" / "sizes.csv")
FIGURES = pd.read_csv(HERE / "expected" / "analyses.csv")
# These stop near the optimum, and where exactly is no promise.
APPROXIMATE = ("subgradient", "admm", "consensus")


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """One run for all studies. If one fails, the tests of the others still pass."""
    folder = tmp_path_factory.mktemp("compatibility")
    words = ["sizes", "--cores", "2", "--keep-going", "--scheduler", "greedy"]
    return folder, call("snakemake", *words, code=None, **project(folder))


def load(run, study):
    return api.load(run[0] / "designs" / study)


def test_the_users_workflow_ends_well(run):
    folder, done = run
    assert done.returncode == 0, done.stdout + done.stderr
    assert "electrolyser" in (folder / "sizes.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "pinned", list(COSTS.itertuples()), ids=lambda row: f"{row.study}-{row.case}-{row.method}"
)
def test_cost_and_sizes(run, pinned):
    results = load(run, pinned.study)
    chosen = f"case == '{pinned.case}' and method == '{pinned.method}'"
    cost_tolerance, size_tolerance = (1e-2, 5e-2) if pinned.method in APPROXIMATE else (1e-5, 2e-3)

    (found,) = results.summary.query(chosen).itertuples()
    assert found.status in (pinned.status, "optimal")
    assert found.cost == pytest.approx(pinned.cost, rel=cost_tolerance)

    def sizes(table):
        rows = table.query(chosen).itertuples()
        return {
            (r.technology, r.node, 0 if pd.isna(r.period) else r.period, r.unit): r.capacity for r in rows
        }

    expected = sizes(SIZES[SIZES.study == pinned.study])
    assert sizes(results.capacities) == pytest.approx(expected, rel=size_tolerance, abs=1e-3)


@pytest.mark.parametrize("pinned", list(FIGURES.itertuples()), ids=lambda row: f"{row.table}-{row.column}")
def test_analyses(run, pinned):
    found = load(run, pinned.study).table(pinned.table).query(pinned.rows)[pinned.column]
    assert found.tolist() == pytest.approx([pinned.value], rel=1e-4)


@pytest.mark.parametrize("study", COLUMNS)
def test_tables_keep_their_names_and_columns(run, study):
    results = load(run, study)
    assert set(COLUMNS[study]) <= set(results.tables)
    for name, columns in COLUMNS[study].items():
        header = pd.read_csv(results.folder / "tables" / f"{name}.csv", nrows=0)
        assert [column for column in columns.split() if column not in header] == [], name


def test_provenance(run):
    provenance = load(run, "years").provenance
    assert isinstance(provenance["format"], int)
    assert {"wattif", "pypsa", "highspy"} <= set(provenance["versions"])
    assert list(provenance["cases"]) == ["base", "design_days", "seasonal"]
    case = provenance["cases"]["seasonal"]
    assert (case["seed"], case["study"]["time"]["step"]) == (7, 8)
    inputs = load(run, "hub").provenance["cases"]["base"]["inputs"]
    checksum = hashlib.sha256((HERE / "studies" / "data" / "hub.csv").read_bytes()).hexdigest()
    assert [entry["sha256"] for entry in inputs.values()] == [checksum]


def test_each_period_has_its_network(run):
    results = load(run, "regions")
    assert len(list((results.folder / "networks").glob("base-full*.nc"))) == 2
    for period, pv in ((None, 22), (2040, 38)):
        generators = results.network("base", "full", period=period).generators
        assert generators.p_nom_opt.filter(like="pv").sum() == pytest.approx(pv, rel=2e-3)

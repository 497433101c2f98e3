import json
from functools import cache, partial
from pathlib import Path

import pytest
from PIL import Image
from report.studies import run
from workflow.runs import snakemake

from wattif.analysis import experiments
from wattif.analysis.csvfile import read_table
from wattif.report.paper import problems
from wattif.report.paper.catalogue import FORMATS, ITEMS, entry
from wattif.report.paper.make import make_item, write_gallery
from wattif.study.load import load_study
from wattif.workflow.runner import workers

pytestmark = pytest.mark.xdist_group("paper")

DAY = "hour,irradiance_pu,load_mw\n" + "".join(
    f"{hour},{max(0, 1 - abs(hour - 12) / 6):.2f},{10 + hour % 5}\n" for hour in range(1, 25)
)


def seasonal(summer, winter):
    return {"source": "schedule", "value": summer, "rules": [{"value": winter, "months": [1, 2, 11, 12]}]}


# Invented series stand in for third-party files, so that these tests run everywhere.
SWEDEN = {
    "series.load_SE": seasonal(12_000, 20_000),
    "series.sun_SE": seasonal(0.15, 0.02),
    "series.onshore_SE": seasonal(0.25, 0.35),
    "series.offshore_SE": seasonal(0.35, 0.45),
    "series.inflow_SE": seasonal(0.6, 0.2),
    "time.step": 730,
}
MONTHLY = {"time.step": 730, "methods": ["full"]}
# For each run: the cases that are kept, if not all, and the changes that make them small.
SMALL = {
    "hub": (None, {"analyses.value_of_information": False}),
    "hub_no_budget": (None, {}),
    # Points with the study's own values share one solve.
    "hub_sweeps": (["start_level=0.5", "available_capacity=0.1", "c_rate=0.[25]*", "efficiency=0.95*"], {}),
    "microgrid": (None, {"technologies.genset.ramp_limit": None, "risk.box": {}}),
    "prosumer": (None, MONTHLY),
    "prosumer_frontier": (None, MONTHLY | {"analyses.frontier.step": 0.25}),
    # With the same years, the two samplers' cases share their jobs.
    "prosumer_saa": (
        None,
        MONTHLY
        | {"saa": {"replications": 2, "years": 1, "evaluation_years": 2}}
        | {"scenarios": {"kind": "sampled", "count": 1, "sampler": "independent_hours"}},
    ),
    "sweden": (None, SWEDEN),
    "methods": (
        ["compare_sweden"],
        SWEDEN | {"solver.segment_days": 183, "solver.gap": 0.05, "methods": ["full", "benders", "isolated"]},
    ),
}


def remembered(function):
    known = {}

    def once(result):
        if result.sources.program not in known:
            known[result.sources.program] = function(result)
        return known[result.sources.program]

    return once


def without_export(run_forked):
    """No item reads an exported network, and PyPSA takes a second to write each."""

    def run_job(file, threads):
        if file.endswith(".networks.py"):
            empty = "import os; os.makedirs(snakemake.output.networks)"
            Path(file).write_text(Path(file).read_text().replace("networks(snakemake)", empty))
        run_forked(file, threads)

    return run_job


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A function that makes an item, after its run, and gives the path of its files without a suffix."""
    folder = tmp_path_factory.mktemp("paper")
    (folder / "day.csv").write_text(DAY)

    @cache
    def solve(name):
        given, (kept, changes) = entry(name), SMALL[name]
        changes = given["set"] | changes
        if name == "microgrid":
            changes["scenarios.file"] = str(folder / "day.csv")
        overrides = [f"{key}={json.dumps(value)}" for key, value in changes.items()]
        run(
            folder / name,
            load_study(given["study"], kept or given["cases"], overrides, given.get("methods", ())),
        )

    @cache
    def make(name):
        if ITEMS[name].run:
            solve(ITEMS[name].run)
        make_item(name, folder)
        return folder / name

    with pytest.MonkeyPatch.context() as patch:
        for timings in ("solver_timings", "formulation_timings"):
            patch.setattr(experiments, timings, partial(getattr(experiments, timings), days=[2]))
        # Three items of the hub solve the same mean problem, which takes a PyPSA model each time.
        patch.setattr(problems, "problems", remembered(problems.problems))
        patch.setattr(workers, "run_forked", without_export(workers.run_forked))
        yield make


@pytest.mark.parametrize("name", ITEMS)
def test_every_item_is_drawn(made, name):
    path = made(name)
    assert all(path.with_suffix(f".{suffix}").stat().st_size for suffix in FORMATS[ITEMS[name].form])
    assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert len(Image.open(f"{path}.png").getcolors(2**24)) > 10
    table = read_table(f"{path}.csv")
    numbers = table[["value"]] if ITEMS[name].form == "figure" else table.select_dtypes("number")
    assert numbers.abs().max(axis=None) > 0


def test_the_gallery_links_every_item(tmp_path):
    write_gallery(tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert len(ITEMS) == 51 and all(f'"{name}.png"' in page for name in ITEMS)


@pytest.mark.parametrize("name", ["hub_sweeps", "methods"])
def test_the_runs_that_are_cut_down_above_name_cases_that_exist(name):
    assert (
        len(load_study(entry(name)["study"], entry(name)["cases"])) == {"hub_sweeps": 20, "methods": 7}[name]
    )


def test_the_hubs_main_table_has_the_values_of_an_independent_model(made):
    path = made("hub_table_5_1")
    table = read_table(f"{path}.csv").set_index("Quantity")
    assert table.loc["Total cost (USD/year)"].tolist() == pytest.approx([-325922.7, 52434, -142957.3], abs=1)
    # As the paper prints them.
    assert table.loc["pv (m²)"].tolist() == [16000, 16000, 48000]
    assert table.loc["Maintenance (USD/year)"].tolist() == pytest.approx([83014, 83014, 78313], abs=1)
    assert table.loc["wind output (MWh/day)"].tolist() == pytest.approx([85.39, 114.21, 81.58], rel=3e-3)
    assert "-142,957" in path.with_suffix(".tex").read_text()


def test_the_prosumers_tables_have_the_papers_own_procedure_beside_its_figures(made):
    path = made("prosumer_table_7")
    table = read_table(f"{path}.csv").set_index("Quantity")
    runs = read_table(path.parent / "prosumer_saa/tables/saa.csv").set_index("case")
    own, bought = (runs.loc[case, "unpaired_upper"] for case in ("saa_independent_hours", "saa_appendix_d"))
    assert table.loc["Cost (SEK/year)"].tolist()[:2] == [2_449_960, round(own)]
    assert table.notna().sum().tolist() == [13, 16, 16]  # so the published rows are ours too
    changes = read_table(f"{made('prosumer_purchases')}.csv").set_index("Quantity")
    assert changes.loc["Cost (SEK/year)", "Change (%)"] == pytest.approx(100 * (bought / own - 1), abs=0.06)
    cases = load_study("prosumer", entry("prosumer_saa")["cases"])
    assert {case.name: case.study.scenarios.sampler == "blocks" for case in cases} == {
        "saa_paper": True,
        "saa_independent_hours": False,
        "saa_appendix_d": False,
    }


def test_one_figure_is_built_alone(tmp_path):
    target = "results/paper/regions_figure_4_7"
    assert not snakemake(tmp_path, "--", f"{target}.pdf").failures
    assert not list(tmp_path.glob("results/**/work/cases"))
    curve = read_table(tmp_path / f"{target}.csv")
    assert curve["at"].diff()[1:].tolist() == [20, 20, 15, 25, 20]  # as in the thesis
    assert curve["value"][:-1].tolist() == pytest.approx([1 / 6, 1 / 5, 1 / 3, 1 / 2, 1])

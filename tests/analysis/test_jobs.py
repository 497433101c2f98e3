"""The jobs of the analyses, from a study to its tables."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from workflow import runs

from wattif.analysis.csvfile import read_table, write_table
from wattif.report.answer import answer
from wattif.report.charts import uncertainty
from wattif.report.findings import Findings
from wattif.report.formatting import amount
from wattif.study.checks.analyses import check_analyses
from wattif.study.load import load_cases
from wattif.workflow.plan import analyses
from wattif.workflow.plan.cases import Plan, designers

# Each kW of genset costs 2,000 a year and saves 8,760 when it is needed. The last 2 kW are in a third of all
# years, so 5 kW are best, at a cost of 10,000.
STUDY = """\
name: site
power_unit: kW
economics: {discount_rate: 0}
solver: {gap: 1.0e-6}
scenarios: {kind: table, file: load.csv}
technologies:
  load: {kind: demand, load: load}
  genset: {kind: generator, capex: 2000, lifetime: 1}
  grid: {kind: grid, import_price: 1}
methods: [full]
"""


def run(folder, *overrides, study=None):
    (folder / "load.csv").write_text("scenario,hour,load\na,1,1\nb,1,3\nc,1,5\n")
    (folder / "site.yaml").write_text(STUDY)
    runs.run(study or folder / "site.yaml", folder / "out", *runs.TABLES, cases=["base"], overrides=overrides)
    return {path.stem: read_table(path) for path in (folder / "out/tables").glob("*.csv")}


def test_each_analysis_reaches_its_table(tmp_path):
    asked = [f"analyses.{name}_ranges=true" for name in ("cost", "limit", "demand")]
    asked += ["analyses.designs={mine: {genset: 3}}", "analyses.frontier={}", "analyses.near_optimal=0.1"]
    asked += ["analyses.rolling_horizon={}", "outages={cut: {hours: 2, required: false}}"]
    tables = run(tmp_path, *asked, "technologies.genset.max_size=6")
    information = tables["value_of_information"].iloc[0]
    assert information[["case", "method"]].tolist() == ["base", "full"]
    assert information[["ev", "eev", "rp", "ws"]].tolist() == approx([6000, 11840, 10000, 6000])
    assert tables["designs"]["cost"].tolist() == approx([11840])
    assert tables["cost_ranges"]["capex_high"].tolist() == approx([2920], rel=1e-4)
    assert tables["limit_ranges"]["low"].tolist() == approx([5], rel=1e-4)
    assert tables["near_optimal"]["greatest"].tolist() == approx([5.5], rel=1e-4)
    assert tables["demand_ranges"]["shadow_price"].tolist() == approx([0, 0, 2000 / 2920])
    assert tables["frontier"]["cost"].tolist() == approx([10000, 10000])
    assert tables["rolling_horizon"]["cost"].tolist() == approx([10000] * 3)
    survival = tables["outages"].groupby("method")["survival_probability"].min()
    assert survival.to_dict() == approx({"full": 1, "given: mine": 2 / 3})


def test_saa_grows_until_its_target_and_the_report_has_the_design_that_met_it(tmp_path):
    """The load is 3 kW times a lognormal factor for each year, and the case's own design knows one year."""
    years = "scenarios={kind: sampled, count: 1, annual_variation: {load: 0.5}}", "time.step=4380"
    saa = "saa={replications: 2, years: 8, evaluation_years: 8, target_gap: 0.2, max_years: 64}"
    tables = run(tmp_path, saa, *years, "series={load: {source: schedule, value: 3}}", "seed=1")
    growth, last = tables["saa_growth"], tables["saa"].iloc[0]
    met = (growth["gap_upper_95"] <= 0.2 * growth["upper"]).tolist()
    assert 1 < len(growth) < 4
    assert met == [False] * (len(growth) - 1) + [True]
    logs = "".join(path.read_text() for path in tmp_path.glob("out/logs/saa_*/*"))
    streams = re.findall(r"random stream (.*)", logs)
    assert len(set(streams)) == len(streams) == 4 * len(growth)

    each, costs = tables["saa_replications"].query("years == @last.years"), tables["saa_costs"]
    assert [last["lower"], last["upper"]] == approx([each["lower_bound"].mean(), costs["cost"].mean()])
    assert each["gap"].to_numpy() == approx(costs.groupby("replication")["cost"].mean() - [*each.lower_bound])
    assert each.loc[each["chosen"], "evaluated"].tolist() == [each["evaluated"].min()]

    assert (growth["method"][0], last["method"]) == ("full", "saa")
    sizes = tables["capacities"].set_index("method").query("technology == 'genset'")["capacity"]
    assert tables["saa_capacities"]["chosen"][0] == approx(sizes["saa"])
    assert costs["cost"].min() == approx(2000 * sizes["saa"])
    load = stats.lognorm(np.sqrt(np.log(1.25)), scale=3 / np.sqrt(1.25))
    own, final, best = (
        2000 * size + 8760 * load.expect(lambda kw, size=size: kw - size, lb=size)
        for size in (sizes["full"], sizes["saa"], load.isf(2000 / 8760))
    )
    assert final - best < last["gap_upper_95"] < own - best

    found = Findings(tmp_path / "out")
    said = answer(found, found.designs[0])
    assert [size.amount for size in said.sizes] == [amount(sizes["saa"], "kW")]
    assert f"it is within {amount(last['gap_upper_95'], 'EUR')}" in said.points["How sure"]

    # As an earlier release stored it.
    old = tables["saa"].loc[:, :"note"]
    write_table(old, tmp_path / "out/tables/saa.csv")
    found = Findings(tmp_path / "out")
    assert "checked another design" in answer(found, found.designs[0]).points["How sure"]
    assert len(uncertainty.saa(found, "base").panels) == 1


def test_stratified_samples_of_a_table_hold_each_scenario_once_so_the_gap_is_exact(tmp_path):
    saa = "saa={replications: 2, years: 3, evaluation_years: 2, stratified: true}"
    tables = run(tmp_path, saa, "analyses.value_of_information=false")
    row = tables["saa"].iloc[0]
    assert row[["lower", "upper", "upper_se", "gap_upper_95"]].tolist() == approx(
        [10000, 10000, 0, 0], abs=0.1
    )
    assert row["stratified"]


def test_saa_of_a_study_without_a_feasible_design_says_so(tmp_path):
    off_grid = "technologies.grid.enabled=false", "technologies.load.allow_unserved=false"
    saa = "saa={replications: 2, years: 1, evaluation_years: 2}", "analyses.value_of_information=false"
    row = run(tmp_path, *off_grid, *saa, "technologies.genset.max_size=0.5")["saa"].iloc[0]
    assert row[["lower", "upper"]].isna().all()
    assert "no feasible design" in row["note"]


def test_the_papers_experiment_is_separate_jobs_and_shares_them_with_a_smaller_one(tmp_path):
    more = """saa: {replications: 10, years: 30}
cases: {smaller: {saa.replications: 4}, other: {seed: 2}, even: {saa.stratified: true}}
"""
    plan = Plan.load(runs.write_tiny(tmp_path, more))
    owners = [("base", "base", 10), ("smaller", "base", 4), ("other", "other", 10), ("even", "even", 10)]
    for case, owner, count in owners:
        jobs = analyses.replications(plan, {"case": case, "round": "1"})
        assert [job["analysed"] for job in jobs] == [owner] * count
    paper, names = Plan.load("prosumer", ["saa_paper"]), {"case": "saa_paper", "round": "1"}
    assert (len(analyses.replications(paper, names)), len(analyses.evaluations(paper, names))) == (10, 2)


def test_no_sample_replaces_the_optimum_of_a_table(tmp_path):
    more = "saa: {target_gap: 0.01}\ncases: {rough: {methods: [sequential]}}\n"
    studies = Plan.load(runs.write_tiny(tmp_path, more)).studies
    assert [designers(studies[case]) for case in ("base", "rough")] == [["full"], ["sequential", "saa"]]


def test_samplers_are_compared_with_the_data(tmp_path):
    coarse = [
        "time.step=24",
        "scenarios.count=2",
        "methods=[full]",
        "analyses={samplers: true, value_of_information: false}",
    ]
    tables = run(tmp_path, *coarse, study="microgrid")
    figures = tables["sampler_statistics"].set_index(["series", "statistic", "sampler"])["value"].sort_index()
    spread = figures["wind@site:availability", "sd"]  # of daily means, which independent hours even out
    assert spread["blocks"] == approx(spread["data"], rel=0.15)
    assert spread["independent_hours"] < 0.6 * spread["data"]
    costs = tables["sampler_capacities"].groupby("sampler")[["objective", "cost"]].first()
    assert costs.loc["blocks"].tolist() == approx([tables["summary"]["cost"][0]] * 2)
    assert costs.loc["independent_hours", "cost"] > costs.loc["blocks", "cost"]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("hub", {"saa": {}, "risk": {"measure": "worst_case"}}, "risk.measure: cvar"),
        ("hub", {"analyses": {"samplers": True}}, "needs sampled years"),
        ("hub", {"analyses": {"designs": {"mine": {"batery": 3}}}}, "battery"),
        ("hub", {"analyses": {"designs": {"mine": {"pv": {2030: 3}}}}}, "no `periods`"),
        ("prosumer", {"analyses": {"designs": {"mine": {"pv": 3}}}}, "without a `size`"),
        ("regions", {"analyses": {"designs": {"mine": {"battery": {2030: 3}}}}}, "battery@north"),
        (
            "regions",
            {"analyses": {"designs": {"mine": {"battery@north": {2031: 3}}}}},
            "which of the periods",
        ),
    ],
)
def test_an_analysis_that_cannot_be_done_is_refused(name, changes, words):
    study = load_cases(name, ["base"])["base"]
    assert not list(check_analyses(study))
    (problem,) = check_analyses(study.model_validate(study.model_dump(exclude_unset=True) | changes))
    assert words in problem.text

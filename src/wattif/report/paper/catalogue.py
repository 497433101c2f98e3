"""Which study, cases and kind of figure make each table and figure of the papers.

Only this file knows a study by its name. Snakemake reads it for every run, so it imports nothing slow.
"""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

SWEEPS = {
    "start_level": "the battery's level at the start of the day",
    "available_capacity": "the battery's usable window, named by its lowest level",
    "c_rate": "the battery's C-rate",
    "efficiency": "the battery's efficiency",
}
# Entries as in config.yaml, by their folder below paper/.
RUNS: dict[str, dict[str, Any]] = {
    "hub": {"study": "hub", "cases": ["base"], "set": {"analyses.value_of_information": True}},
    "hub_no_budget": {"study": "hub", "cases": ["no_budget*"], "methods": ["full"]},
    "hub_sweeps": {"study": "hub", "cases": list(SWEEPS)},
    "microgrid": {"study": "microgrid_paper", "cases": ["*"], "methods": ["full"]},
    "prosumer": {
        "study": "prosumer",
        "cases": ["no_waste_heat", "waste_heat", "one_demand", "no_hydrogen_demand", "no_connection_fee"],
    },
    "prosumer_frontier": {
        "study": "prosumer",
        "cases": ["frontier"],
        "set": {"time.step": 3, "analyses.frontier.step": 0.01},
    },
    "prosumer_saa": {"study": "prosumer", "cases": ["saa_independent_hours", "saa_paper", "saa_appendix_d"]},
    # Only its hourly series are drawn, so the solve is as small as can be.
    "sweden": {"study": "europe", "cases": ["sweden"], "set": {"periods": [2020], "time.step": 24}},
    "methods": {
        "study": "europe",
        "cases": ["compare_ireland", "compare_hungary", "compare_sweden", "quick_*", "compare_*_rounds_only"],
    },
}
LARGE = ("prosumer", "prosumer_frontier", "prosumer_saa", "methods")
FORMATS = {"figure": ("png", "pdf", "csv"), "table": ("png", "pdf", "csv", "tex")}
PAPERS = {
    "hub": "Nordby (2021)",
    "microgrid": "Delcour and Waltregny-Dengis (2021)",
    "prosumer": "Allansson (2022)",
    "regions": "Granfeldt (2023)",
}


@dataclass(frozen=True)
class Item:
    """A table or figure of a paper, and the run that it is made from."""

    title: str
    run: str | None
    kind: str
    """Names a function in `make.KINDS`, which gets the run's findings and `options`."""
    options: dict[str, Any] = field(default_factory=dict)
    """`result` names a case, and becomes its best result."""
    panels: slice | None = None
    """The part of a figure that is kept."""
    caption: str = ""
    """In place of the kind's own, where that speaks of panels that are not kept."""
    form: ClassVar[str]


class Figure(Item):
    form = "figure"


class Table(Item):
    form = "table"


def _series(title: str, run: str, case: str, *only: str, **more: Any) -> Item:
    return Figure(title, run, "inputs", {"result": case, "only": only, **more})


def _hub_series(title: str, name: str) -> Item:
    seasons = {"1": "winter", "2": "spring", "3": "summer", "4": "autumn"}
    return _series(title, "hub", "base", name, named=seasons)


def _dispatch(title: str, run: str, case: str, panels: slice | None = None, **more: Any) -> Item:
    return Figure(title, run, "operation", {"result": case, **more}, panels)


def _charge(title: str, case: str) -> Item:
    return replace(_dispatch(title, "microgrid", case, SECOND, days=7), caption="One cycle, repeated.")


def _designs(title: str, run: str, cases: list[str], **more: Any) -> Item:
    return Table(title, run, "designs", {"cases": cases, **more})


def _load(title: str, run: str, case: str, panels: slice, **more: Any) -> Item:
    return Figure(title, run, "load_patterns", {"result": case, **more}, panels)


def _penetration(title: str, technology: str) -> Item:
    return Figure(title, "sweden", "penetration", {"result": "sweden", "only": [technology]})


FIRST, SECOND, REST = slice(0, 1), slice(1, 2), slice(1, None)
BASE, SHARES = {"case": "base"}, ("self_sufficiency", "self_consumption")
FRONTIER, AS_PUBLISHED = {"case": "frontier"}, "saa_independent_hours"
SAMPLERS = {"The paper's sampler": AS_PUBLISHED, "Our sampler": "saa_paper"}
HUB = {
    "figure_4_7": _hub_series("Irradiance", "irradiance_w_m2"),
    "figure_4_8": _hub_series("Wind speed", "wind_speed_m_s"),
    "figure_4_9": _hub_series("Price of imports", "import_price_usd_mwh"),
    "figure_4_10": _hub_series("Load", "load_mw"),
    "table_5_1": Table("Planning for the mean, or not", "hub", "problems", {"cases": ["base"]}),
    "table_5_2": Table(
        "Without a budget",
        "hub_no_budget",
        "problems",
        {"cases": ["no_budget_no_battery", "no_budget"]},
    ),
    "figure_5_1": Figure("Levelised cost of energy", "hub", "source_costs", BASE),
    "figure_5_2": Figure("Security of supply", "hub", "security_of_supply", BASE),
    "figure_5_3": _dispatch("Operation on a windy day", "hub", "base", scenario=8),
    "figure_5_4": _dispatch("Operation on a calm day", "hub", "base", scenario=7),
    **{
        f"{form.form}_5_{first + n}": form(f"{what} by {title}", "hub_sweeps", "sweep", {"name": name}, FIRST)
        for n, (name, title) in enumerate(SWEEPS.items())
        for form, first, what in ((Table, 3, "Design"), (Figure, 5, "Cost"))
    },
    "benders_log": Table("Iterations of Benders", "hub", "log", BASE | {"method": "benders"}),
}
MICROGRID = {
    "table_1": _designs("Lifetimes of one and five years", "microgrid", ["base", "five_years"]),
    "table_2": Table(
        "Ranges of capital cost", "microgrid", "analysis", {"name": "cost_ranges", "case": "ranges"}
    ),
    "table_3": _designs("With a ramp limit", "microgrid", ["ramp_limit"]),
    "table_4": _designs("Robust against less sun", "microgrid", ["robust", "base"]),
    "table_5": _designs("Robust, without a genset", "microgrid", ["robust_no_genset", "five_years"]),
    "figure_1": _charge("State of charge, one-year lifetime", "base"),
    "figure_2": _dispatch("Dispatch, one-year lifetime", "microgrid", "base", FIRST, days=7),
    "figure_3": _charge("State of charge, five-year lifetime", "five_years"),
    "figure_4": _dispatch("Dispatch, five-year lifetime", "microgrid", "five_years", FIRST, days=7),
    "figure_5": Figure("Simplex against barrier", "microgrid", "solver_timings", BASE),
    "formulations": Table("Without state-of-charge variables", "microgrid", "formulations", BASE),
}
PROSUMER = {
    "figure_3": _series(
        "A year of generation", "prosumer", "waste_heat", "pv@site:availability", "wind@site:availability"
    ),
    "figure_4": _load("A year of demand", "prosumer", "waste_heat", slice(2, 3), carrier="electricity"),
    "figure_5": _load("Demand by the hour", "prosumer", "waste_heat", FIRST, carrier="electricity", months=1),
    "figure_6": _series("Demand for hydrogen and heat", "prosumer", "waste_heat", "vehicles", "heating"),
    "table_4": _designs("Use of waste heat", "prosumer", ["no_waste_heat", "waste_heat"], shares=SHARES),
    "table_5": Table("Greatest self-sufficiency", "prosumer_frontier", "frontier_ends", FRONTIER),
    "figure_7": Figure("Cost of self-sufficiency", "prosumer_frontier", "frontier", FRONTIER, FIRST),
    "figure_8": Figure("Sizes by self-sufficiency", "prosumer_frontier", "frontier", FRONTIER, REST),
    "table_6": _designs("Three demands or one", "prosumer", ["waste_heat", "one_demand"], effort=True),
    "table_7": Table("Sample average approximation", "prosumer_saa", "saa", {"cases": SAMPLERS}),
    "table_8": Table("The design for the mean year", "prosumer_saa", "mean_year", {"case": AS_PUBLISHED}),
    "batteries": Table(
        "What makes a battery pay",
        "prosumer",
        "batteries",
        {"published": {"waste_heat": 45, "no_hydrogen_demand": 388, "no_connection_fee": 0}},
    ),
    "purchases": Table(
        "With wood chips and bought hydrogen (appendix D)",
        "prosumer_saa",
        "purchases",
        {"before": AS_PUBLISHED, "after": "saa_appendix_d"},
    ),
}
STORE = {"technology": "hydrogen_storage"}
REGIONS = {
    "figure_2_2": _load("How Sweden's load varies", "sweden", "sweden", slice(0, 3)),
    "figure_2_3": _load("Sweden's load, sorted", "sweden", "sweden", slice(3, 4)),
    "figure_2_4": _penetration("Wind power against Sweden's load", "onshore_wind"),
    "figure_2_5": _penetration("Solar power against Sweden's load", "solar_park"),
    "figure_4_7": Figure("A capacity-cost curve", None, "cost_curve", {"sizes": [20, 40, 100, 55, 40, 80]}),
    "methods_figure": Figure("Methods compared", "methods", "overview", STORE),
    "plants_figure": Figure("What each method builds", "methods", "plants"),
    "methods_table": Table("Methods compared", "methods", "methods", STORE),
}
ITEMS = {
    f"{paper}_{name}": item
    for paper, items in zip(PAPERS, (HUB, MICROGRID, PROSUMER, REGIONS), strict=True)
    for name, item in items.items()
}


def entry(run: str, step: float | None = None) -> dict[str, Any]:
    """`step` coarsens the large runs, for a trial."""
    coarse = {"time.step": step} if step and run in LARGE else {}
    # No item reads the value of information, which takes two more jobs for each case.
    changes = {"analyses.value_of_information": False} | RUNS[run].get("set", {}) | coarse
    return RUNS[run] | {"set": changes, "folder": f"paper/{run}"}


def folders(*names: str) -> list[str]:
    """Of the runs that these items need."""
    return list(dict.fromkeys(f"paper/{run}" for name in names if (run := ITEMS[name].run)))


def source(name: str) -> str:
    """Such as `Nordby (2021), table 5.1`."""
    paper, form, *numbers = name.split("_")
    numbered = numbers and all(map(str.isdigit, numbers))
    return PAPERS[paper] + (f", {form} {'.'.join(numbers)}" if numbered else "")

"""The jobs of the analyses that need solves of their own, as placeholders for the rules' input patterns."""

import math
from collections.abc import Callable
from typing import Any

from wattif.constants import EXACT, SAA
from wattif.study.scenarios import Sampled, Years
from wattif.study.schema import Study
from wattif.study.stored import file_names
from wattif.workflow.plan.cases import SAMPLERS, Plan, behind, designers
from wattif.workflow.plan.resources import cells, year_cells

Names = dict[str, Any]

ON_REQUEST = (
    "flexibility",
    "designs",
    "frontier",
    "cost_ranges",
    "limit_ranges",
    "demand_ranges",
    "near_optimal",
    "samplers",
)
OF_EACH_DESIGN = ("outages", "rolling_horizon")
EVALUATION_CELLS = 2_000_000  # of one job. Smaller jobs would spend more on building than they gain.


def information(plan: Plan, _: object = None) -> list[Names]:
    """The solves whose value of information is wanted."""
    return [s for s in plan.solves() if s["method"] in EXACT and _wants_information(plan.studies[s["case"]])]


def _wants_information(study: Study) -> bool:
    """How many years a file holds is known only once it is read. Then the jobs find out, and end at once."""
    if isinstance(study.scenarios, Sampled):
        certain = study.scenarios.count == 1
    else:
        certain = (
            isinstance(study.scenarios, Years) and cells(study) == year_cells(study) and not file_names(study)
        )
    return study.analyses.value_of_information and not certain


def setting(study: Study, analysis: str) -> Any:
    """What the study says about one analysis. The samplers are compared by its first method."""
    value = (study.analyses.model_dump() | study.model_dump(include={"outages"}))[analysis]
    if analysis == "designs":
        return value and (value, setting(study, "outages"))
    if analysis == "flexibility":
        return (
            value and any(getattr(asset.spec, "moves", False) for asset in study.assets) and _leading(study)
        )
    return study.methods[0] if value and analysis == "samplers" else value


def _leading(study: Study) -> str:
    """The first exact method, or else the first."""
    return min(study.methods, key=lambda method: method not in EXACT)


def flexibility(plan: Plan, wildcards: Names) -> list[Names]:
    """The solve that is compared with those in which a load cannot move."""
    return [plan.shared(wildcards["case"], _leading(plan.studies[wildcards["case"]]))]


def on_request(plan: Plan, _: object = None) -> list[Names]:
    """Each analysis that a case asks for. `analysed` is the first case that asks for the very same."""

    def names(case: str, analysis: str) -> Names:
        analysed = plan.alike(case, analysis, lambda study: setting(study, analysis))
        if analysed not in plan.requested:  # which lacks the variations that the analysis needs
            analysed = case
        return {"case": case, "analysis": analysis, "analysed": analysed}

    return [names(n, a) for n, case in plan.requested.items() for a in ON_REQUEST if setting(case.study, a)]


def of_designs(plan: Plan, _: object = None) -> list[Names]:
    """As `on_request`, for the analyses that are made of each method's design."""

    def names(case: str, method: str, analysis: str) -> Names:
        def asked(study: Study) -> Any:
            return behind(study, method), setting(study, analysis)

        analysed = plan.alike(case, (analysis, method), asked)
        analysed = analysed if analysed in plan.requested else case
        return {"case": case, "method": method, "analysis": analysis, "analysed": analysed}

    return [
        names(name, method, analysis)
        for name, case in plan.requested.items()
        for method in designers(case.study)
        for analysis in OF_EACH_DESIGN
        if setting(case.study, analysis)
    ]


def frontier(plan: Plan, wildcards: Names) -> list[Names]:
    """The case with a floor on its self-sufficiency, which the frontier then moves."""
    return [plan.shared(f"{wildcards['case']}@frontier")]


def samplers(plan: Plan, wildcards: Names) -> list[Names]:
    """The case's first method on the years of each sampler."""
    case = wildcards["case"]
    return [plan.shared(f"{case}@{sampler}", plan.studies[case].methods[0]) for sampler in SAMPLERS]


def saa_estimates(plan: Plan, _: object = None) -> list[Names]:
    """The last round of each SAA. Once the target is met, the jobs of later rounds end at once."""
    return [
        {"case": name, "analysed": plan.solved(name, SAA), "round": len(case.study.saa.rounds())}
        for name, case in plan.requested.items()
        if case.study.saa
    ]


def own_solves(plan: Plan, wildcards: Names) -> list[Names]:
    """Those among which the first round finds its candidate."""
    return [plan.shared(wildcards["case"], method) for method in plan.studies[wildcards["case"]].methods]


def last_round(plan: Plan, wildcards: Names) -> list[Names]:
    saa = plan.studies[wildcards["case"]].saa
    return [wildcards | {"round": len(saa.rounds())}] if saa else []


def saa_sizes(study: Study, wildcards: Names) -> dict[str, int]:
    """The numbers of years in this round."""
    assert study.saa is not None
    years, evaluation_years = study.saa.rounds()[int(wildcards["round"]) - 1]
    return {"years": years, "evaluation_years": evaluation_years}


def round_before(plan: Plan, wildcards: Names) -> list[Names]:
    return [wildcards | {"before": before}] if (before := int(wildcards["round"]) - 1) else []


def earlier(jobs: Callable[[Plan, Names], list[Names]]) -> Callable[[Plan, Names], list[Names]]:
    """The same jobs of the round before, if there is one."""

    def over(plan: Plan, wildcards: Names) -> list[Names]:
        before = int(wildcards["round"]) - 1
        return jobs(plan, wildcards | {"round": str(before)}) if before else []

    return over


def replications(plan: Plan, wildcards: Names) -> list[Names]:
    """Experiments of any size share those of the first round, if their years and methods are the same."""
    case, saa = wildcards["case"], plan.studies[wildcards["case"]].saa
    assert saa is not None
    if wildcards["round"] == "1":
        case = plan.alike(case, "replication", _first_round)
    return [wildcards | {"analysed": case, "replication": n + 1} for n in range(saa.replications)]


def _first_round(study: Study) -> Any:
    return study.saa and (study.saa.years, study.saa.stratified, study.methods)


def evaluations(plan: Plan, wildcards: Names) -> list[Names]:
    """The evaluation years of a round, in as many parts as keep each job small."""
    study = plan.studies[wildcards["case"]]
    years = saa_sizes(study, wildcards)["evaluation_years"]
    parts = min(years, math.ceil(years * year_cells(study) / EVALUATION_CELLS))
    return [
        wildcards | {"first": years * n // parts + 1, "last": years * (n + 1) // parts} for n in range(parts)
    ]


def comparisons_before(plan: Plan, wildcards: Names) -> list[Names]:
    """The fresh sample scores the design that won the comparison, so it comes after it."""
    return evaluations(plan, wildcards) if wildcards["sample"] == "fresh" else []

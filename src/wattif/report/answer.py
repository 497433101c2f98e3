"""The answer in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from wattif.analysis.result import Result
from wattif.analysis.uncertainty.rounds import is_paired, left_open
from wattif.constants import SAA
from wattif.report import business
from wattif.report.charts.consumers import heat_sentences, saving_sentences
from wattif.report.charts.outages import outage_sentences
from wattif.report.charts.rolling import foresight_sentences
from wattif.report.findings import Findings, given_sizes, last_period
from wattif.report.formatting import NEGLIGIBLE, amount, count, listing, percent
from wattif.study.schema import Study
from wattif.study.values import in_year

MOST_WARNINGS = 8
WIDE_LIMIT = 0.01  # of the cost: a wider confidence limit comes with advice
BETTER_DESIGN = {"sampled": "more years with `scenarios.count`", "design_days": "more `scenarios.days`"}


@dataclass(frozen=True)
class Size:
    technology: str
    amount: str
    colour: str


@dataclass(frozen=True)
class Answer:
    """What opens a report: what to build, when it pays back, a remark on other sizes, and labelled points."""

    headline: str
    payback: str
    sizes: list[Size]
    aside: str
    points: dict[str, str]


def answer(found: Findings, result: Result) -> Answer:
    study = result.study
    totals = _totals(found.table("capacities", result), "capacity")
    fixed = given_sizes(study)
    chosen = {name: text for name, (size, text) in totals.items() if size and name not in fixed}
    if chosen and len(study.periods) > 1:
        headline = f"Have this in service by {study.periods[-1]}"
    else:
        verb = "Have this in service" if includes_existing(study) else "Build this"
        headline = verb if chosen else "Build nothing new"
    asides = {
        "Given in the study": [f"{name} ({text})" for name, (_, text) in totals.items() if name in fixed],
        "None of": [name for name, (size, _) in totals.items() if not size and name not in fixed],
    }
    aside = " ".join(f"{label}: {listing(names)}." for label, names in asides.items() if names)
    if includes_existing(study):
        aside = f"Sizes include what stands already. {aside}"
    points = {
        "Return": business.returns(found, result),
        "Cost": _cost(found, result),
        "Unserved demand": unserved_sentence(found, result),
        "Outages": outage_sentences(found, result),
        "Heat": heat_sentences(found, result),
        "Flexible load": saving_sentences(found, result),
        "Without foresight": foresight_sentences(found, result),
        "How sure": f"{_proof(result)} {_sampling(found, result)}".strip(),
        "Planning for uncertainty": _saving(found, result),
        "Supply": _supply(found, result),
        "Data": _data(found),
    }
    sizes = [Size(name, text, found.colour(name)) for name, text in chosen.items()]
    headline, payback = (
        business.decision(found, result) or headline,
        business.saving_and_payback(found, result),
    )
    return Answer(headline, payback, sizes, aside, {label: text for label, text in points.items() if text})


def includes_existing(study: Study) -> bool:
    return any(getattr(asset.spec, "existing", 0) for asset in study.assets)


def _totals(sizes: pd.DataFrame, column: str) -> dict[str, tuple[float, str]]:
    """Over the nodes, in the last period. What is a millionth of the largest counts as nothing."""
    sums = last_period(sizes).groupby(["technology", "unit"], sort=False)[column].sum().reset_index()
    sums[column] = sums[column].where(
        sums[column] > NEGLIGIBLE * sums.groupby("unit")[column].transform("max"), 0
    )
    return {name: (size, amount(size, unit)) for name, unit, size in sums.values}


def money(result: Result, value: float) -> str:
    """An amount in the study's currency, and "a year" if costs are yearly."""
    study = result.study
    yearly = not study.periods and study.economics.costing == "annuity"
    return amount(value, study.currency) + " a year" * yearly


def cost_sentence(result: Result, after_payback: bool = False) -> str:
    """After a payback, `it` would be the investment alone."""
    study, cost = result.study, result.outcome.cost
    text = "The whole system then " if after_payback else "It "
    text += f"costs {money(result, cost)}" if cost >= 0 else f"earns a net {money(result, -cost)}"
    if study.periods:
        return f"{text}, as a present value in {study.periods[0]}."
    if study.economics.costing == "lifetime":
        return f"{text} over {count(study.economics.years or 1, 'year')}, construction included."
    return f"{text}, construction included."


def unserved_sentence(found: Findings, result: Result) -> str:
    """Empty if all demand is served."""
    energy, share = found.unserved(result)
    if not share:
        return ""
    when = " in the worst period" * (len(result.study.periods) > 1)
    return (
        f"{amount(energy, f'{result.study.power_unit}h')} of demand a year ({percent(share, 2)}) goes "
        f"unserved{when}. Its price is part of the cost. To serve it, raise the demand's `unserved_price`, "
        "or set `allow_unserved: false`."
    )


def _cost(found: Findings, result: Result) -> str:
    text = cost_sentence(result, business.figures(found, result) is not None)
    rows, risk = found.table("scenario_costs", result), result.study.risk
    if risk.box:
        text += f" That is with {listing(risk.box)} on the unfavourable side."
    if len(rows) < 2:
        return text
    if risk.measure != "expected":
        measure = "the worst case" if risk.measure == "worst_case" else "the dearest scenarios (CVaR)"
        expected = money(result, rows["probability"] @ rows["cost"])
        text += f" That figure gives {percent(risk.weight)} of its weight to {measure}; expect {expected}."
    span = f"from {amount(rows['cost'].min(), result.study.currency)} to {money(result, rows['cost'].max())}"
    if result.program.horizon.repeats >= 2:
        return f"{text} Were all the year like one of the {len(rows)} scenarios, the cost would range {span}."
    return f"{text} Over the {len(rows)} scenarios, the cost ranges {span}."


def _proof(result: Result) -> str:
    gap = result.outcome.gap
    if result.method == SAA:
        return "The design for the study's own scenarios missed `saa.target_gap`, and this one did better."
    if pd.isna(gap):
        source = "from design days" if result.sources.design_program != result.sources.program else ""
        return (
            f"The design comes {source or f'from the method {result.method}'}, so there is no proof of how "
            "close it is to the best. Its cost is measured by operating it on all the scenarios."
        )
    if gap < NEGLIGIBLE:
        return "On these scenarios and prices, it is proven that no design is cheaper."
    return (
        f"On these scenarios and prices, it is proven that no design is more than {percent(gap, 2)} cheaper."
    )


def _sampling(found: Findings, result: Result) -> str:
    if (rows := found.table("saa", result.case)).empty:
        sampled = result.study.scenarios.kind == "sampled"
        return "The years are a sample, and others could give another design." * sampled
    row = rows.iloc[0]
    note = row["note"] if pd.notna(row["note"]) else ""
    year = "stratified year" if row.get("stratified") == 1 else "year"
    samples = f"{row['replications']:.0f} further samples of {count(row['years'], year)}"
    if pd.isna(limit := row["gap_upper_95"]):
        return f"A check on {samples} gave no confidence limit. {note}".strip()
    share = f" ({percent(limit / abs(row['upper']), 2)})" if row["upper"] else ""
    within = (
        f"within {money(result, limit)}{share} of the best design for all years that the sampler can draw"
    )
    if not is_paired(rows):
        return (
            f"An earlier release checked another design, from {samples}. With 95% confidence, that one is "
            f"{within}. Run the study again to check this one."
        )
    text = (
        f"On {samples}, this design costs {money(result, row['upper'])}, with a standard error of "
        f"{amount(row['upper_se'], result.study.currency)}. With 95% confidence, it is {within}. {note}"
    )
    return f"{text.strip()} {_to_narrow(found, result, row)}".strip()


def _to_narrow(found: Findings, result: Result, row: pd.Series) -> str:
    """What to do about a wide limit. Empty if it is narrow, or if the note says so already."""
    saa, runs = result.study.saa, found.table("saa_replications", result.case)
    assert saa is not None
    if row["gap_upper_95"] <= (saa.target_gap or WIDE_LIMIT) * abs(row["upper"]):
        return ""
    if saa.target_gap:
        stuck = left_open(runs) > saa.target_gap * abs(row["upper"])
        return "" if stuck else "Raise `saa.max_years` to go on."
    if left_open(runs) > row["gap_upper_95"] / 2:
        return "Most of that is what the samples' solves left open, so lower `solver.gap` or allow more time."
    better = BETTER_DESIGN.get(result.study.scenarios.kind)
    return (
        f"To narrow that, {'' if saa.stratified else 'set `saa.stratified`, '}"
        "raise `saa.replications` and `saa.years`"
        + (f", and plan on {better}" if better else "")
        + ". `saa.target_gap` adds years until a limit is met."
    )


def _saving(found: Findings, result: Result) -> str:
    own = result.method != SAA  # otherwise the figures are those of the design that it replaced
    if (rows := found.table("value_of_information", result if own else result.case)).empty:
        return ""
    row = rows.iloc[0]
    noise = max(abs(result.outcome.cost) * max(result.study.solver.gap, 1e-9), 1e-6)
    if pd.isna(row["vss"]):
        text = "A design for average conditions could not be operated in every scenario."
    elif row["vss"] > noise:
        subject = "It" if own else "On the study's own scenarios, planning for them all"
        text = f"{subject} saves {money(result, row['vss'])} against a design for average conditions."
    else:
        text = "A design for average conditions would do as well, within the solver's tolerance."
    if row["evpi"] > noise:
        text += f" Knowing the scenario before building would save {money(result, row['evpi'])}."
    if result.sources.design_program != result.sources.program:
        text += " That is on the design days, not on whole years."
    return text


def _supply(found: Findings, result: Result) -> str:
    rows = last_period(found.table("indicators", result)).dropna(subset="value")
    phrases = {
        "self_sufficiency": "{} of demand is met without imports or bought fuel",
        "curtailment": "{} of renewable output is curtailed",
        "emissions": "{} of CO₂ is emitted a year",
    }
    parts = [
        phrases[name].format(amount(value, unit))
        for name, value, unit in rows[["indicator", "value", "unit"]].values
        if name in phrases and value > 5e-4
    ]
    when = f"In {result.study.periods[-1]}, " if result.study.periods else ""
    return f"{when}{listing(parts)}." if parts else ""


def _data(found: Findings) -> str:
    parts = [f"Modelled, not measured: {listing(found.modelled)}."] if found.modelled else []
    if len(repaired := found.noted("repair")["series"]):
        parts.append(f"Repaired: {listing(repaired)}.")
    return " ".join(parts)


def warnings(found: Findings) -> list[str]:
    """Each text once, with the cases that it is about."""
    about: dict[str, list[str]] = {}
    several = len(found.results) > len(found.cases)
    for result in sorted(found.results, key=lambda result: result.solved):
        status, name = result.outcome.status, result.case + f" ({result.method})" * several
        if not result.solved:
            verdict = "Infeasible" if status == "infeasible" else "The solve failed"
            about.setdefault(f"{verdict}. {result.outcome.message}", []).append(name)
        elif result is found.best[result.case]:
            for text in _case_warnings(found, result):
                about.setdefault(text, []).append(result.case)
    texts = [
        f"{listing(names, 4)}: {text}" if len(found.results) > 1 else text for text, names in about.items()
    ]
    # The default price of unserved demand bears only on an answer that pays it. The table of data has it.
    sheds = any(_sheds_at_the_default_price(found, result) for result in found.results)
    notes = found.noted("warning")[["series", "text"]].values
    texts += [f"{series}: {text}" for series, text in notes if sheds or series != "unserved_price"]
    if len(texts) > MOST_WARNINGS:
        texts[MOST_WARNINGS:] = [f"{len(texts) - MOST_WARNINGS} more are in the tables of cases and data."]
    return texts


def _sheds_at_the_default_price(found: Findings, result: Result) -> bool:
    if not found.unserved(result)[1]:
        return False
    shed = found.table("costs", result).query("part == 'unserved' and cost > 0")["technology"]
    return any(getattr(result.study.technologies.get(name), "unserved_price", None) is None for name in shed)


def _case_warnings(found: Findings, result: Result) -> Iterator[str]:
    study, energy = result.study, f"{result.study.power_unit}h"
    if result.outcome.gap > study.solver.gap and result.outcome.status != "optimal":
        yield f"The gap was not closed, so a cheaper design may exist. {result.outcome.message}".strip()
    if study.time.step >= 6:
        solar = any(asset.spec.kind in ("solar", "profile") for asset in study.assets)
        effect = " and nights, which flatters solar power" if solar else ", which may understate sizes"
        if any(asset.spec.series_used() for asset in study.assets):  # constants have no peaks
            yield f"Steps of {study.time.step:g} hours smooth out peaks{effect}."
    demand = found.indicator(result, "demand").max()
    # The answer itself says so of the case that it leads with.
    if result is not found.designs[0] and (unserved := unserved_sentence(found, result)):
        yield unserved.partition(" To serve it")[0]
    if (overlap := found.indicator(result, "storage_overlap").max()) > 1e-3 * demand:
        yield (
            f"Storage charges and discharges {amount(overlap, energy)} a year at once, which wastes energy. "
            "`simultaneous: false` forbids that."
        )
    sizes = last_period(found.table("capacities", result)).set_index(["technology", "node"])["capacity"]
    year = study.periods[-1] if study.periods else 0
    capped = [
        asset.technology
        for asset in study.assets
        if (most := in_year(getattr(asset.spec, "max_size", None) or 0, year))
        and sizes.get((asset.technology, asset.node), 0) >= 0.999 * most
    ]
    if capped and not result.sweep:
        yield f"The study's greatest size is reached by {listing(capped)}. More might pay."

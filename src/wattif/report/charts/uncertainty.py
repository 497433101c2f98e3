"""How much costs and designs depend on what the years bring."""

import numpy as np
import pandas as pd

from wattif.analysis.result import Result
from wattif.analysis.uncertainty.rounds import is_paired
from wattif.analysis.uncertainty.saa import SIZE
from wattif.report.chart import Axis, Chart, Mark, Panel
from wattif.report.charts.design import size_panels
from wattif.report.charts.parts import MOST_ROWS, bars
from wattif.report.colours import ACCENT, FAINT, INK, SERIES
from wattif.report.findings import Findings, cost_axis, given_sizes, last_period
from wattif.report.formatting import count

PROBLEMS = {
    "ev": "Mean design, planned (EV)",
    "eev": "Mean design, operated (EEV)",
    "rp": "This design (RP)",
    "ws": "Perfect foresight (WS)",
}
STATISTICS = {
    "autocorrelation_1h": ("Autocorrelation at 1 hour", Axis("Autocorrelation", "-1 to 1")),
    "autocorrelation_24h": ("Autocorrelation at 24 hours", Axis("Autocorrelation", "-1 to 1")),
    "longest_low_spell_hours": ("Longest low spell", Axis("Length", "h")),
}


def _cumulative(name: str, rows: pd.DataFrame, colour: str) -> Mark:
    rows = rows.sort_values("cost")
    cost = rows["cost"].to_numpy()
    return Mark("steps", name, np.r_[cost[:1], cost], np.r_[0, rows["probability"].cumsum()], colour)


def cost_distribution(found: Findings, result: Result) -> Chart | None:
    rows = found.table("scenario_costs", result)
    if len(rows) < 2:
        return None
    marks = [_cumulative("this design", rows, ACCENT)]
    for_mean = found.table("value_by_scenario", result)
    same_scenarios = result.sources.design_program == result.sources.program
    if same_scenarios and len(for_mean) and for_mean["eev"].notna().all():
        marks.append(_cumulative("the mean design", for_mean.rename(columns={"eev": "cost"}), SERIES[5]))
    if len(given := found.table("design_costs", result.case)):
        designs = zip(given.dropna(subset="cost").groupby("design", sort=False), SERIES[1:5], strict=False)
        marks += [_cumulative(f"given: {name}", part, colour) for (name, part), colour in designs]
    if len(fresh := found.table("saa_costs", result.case)) and np.isfinite(fresh["cost"]).all():
        fresh = fresh.assign(probability=1 / len(fresh))
        whose = "this design" if is_paired(found.table("saa", result.case)) else "a sample's design"
        marks.append(_cumulative(f"{whose}, on further years", fresh, SERIES[6]))
    mean = rows["probability"] @ rows["cost"]
    marks.append(Mark("line", "expected cost", [mean, mean], [0, 1], INK, style="dashed"))
    axis = cost_axis(result.study)
    panels = [Panel("Chance of costing no more", axis, Axis("Probability", "share"), marks)]
    if len(values := found.table("value_of_information", result)):
        costs = {text: values[problem].iloc[0] for problem, text in PROBLEMS.items()}
        panels.append(bars("Cost of each design", "Design", axis, pd.Series(costs).dropna()))
    caption = "The mean design is sized for average weather, demand and prices. " * (len(panels) > 1)
    if len(values) and pd.notna(note := values["note"].iloc[0]):
        caption += f"{note} "
    if result.program.horizon.repeats >= 2:
        caption += "Each scenario's cost is that of a year made of it alone."
    return Chart("cost_distribution", "How the cost varies", caption.strip(), panels)


def intervals(
    found: Findings, rows: pd.DataFrame, point: str, low: str = "least", high: str = "greatest"
) -> list[Panel]:
    """Sizes with a range around each, in a panel for each unit. Of several periods, the last."""
    rows, study = last_period(rows), found.best[rows["case"].iloc[0]].study
    rows = rows[((rows[high] > 0) | (rows[point] > 0)) & ~rows["technology"].isin(given_sizes(study))]
    place = " at " + rows["node"] if rows["node"].nunique() > 1 else ""
    panels = []
    for unit, part in rows.assign(name=rows["technology"] + place).groupby("unit", sort=False):
        marks = [
            Mark("points", "", [r["name"]], [r[point]], found.colour(r["technology"]), [r[low]], [r[high]])
            for r in part.head(MOST_ROWS).to_dict("records")
        ]
        panels.append(Panel("", Axis("Technology"), Axis("Size", str(unit), from_zero=True), marks))
    return panels


def saa(found: Findings, case: str) -> Chart | None:
    """The design's excess over each sample's bound, and its sizes among those of the samples' own designs."""
    if (rows := found.table("saa", case)).empty:
        return None
    row, runs, panels = rows.iloc[0], found.table("saa_replications", case), []
    runs, axis = runs[runs["years"] == row["years"]], cost_axis(found.best[case].study)
    caption = (
        f"Sample average approximation: {row['replications']:.0f} further samples of "
        f"{count(row['years'], 'year')} each. A sample's own design is the best for those years only."
    )
    if is_paired(rows) and pd.notna(row["gap"]):
        marks = [
            Mark("points", "", ["In each sample"] * len(runs), runs["gap"], FAINT),
            Mark("points", "", ["Mean", "95% limit"], row[["gap", "gap_upper_95"]], ACCENT),
        ]
        excess = Axis("Excess", axis.unit, from_zero=True)
        panels.append(Panel("This design, above each sample's bound", Axis("Estimate"), excess, marks))
    if len(sizes := found.table("saa_capacities", case)):
        own = found.table("capacities", found.best[case])[[*SIZE, "capacity"]]
        sizes = last_period(sizes).merge(last_period(own).drop(columns="period"))
        for panel in intervals(found, sizes, "capacity"):
            panel.title = "This design, and the samples' range"
            panels.append(panel)
    return Chart("saa", "Would other years give another design?", caption, panels) if panels else None


def samplers(found: Findings, case: str) -> Chart | None:
    """The persistence of each sampler's series beside that of the data, and the sizes that follow."""
    if (rows := found.table("sampler_statistics", case)).empty:
        return None
    rows = rows[~rows["series"].str.endswith(":wind_speed")]
    rows = rows.assign(series=rows["series"].str.removesuffix(":availability"))
    panels, colours = [], dict(zip(rows["sampler"].unique(), [INK, *SERIES], strict=False))
    for statistic, (title, axis) in STATISTICS.items():
        part = rows[rows["statistic"] == statistic].dropna(subset="value")
        # Series that no sampler touches would only repeat themselves.
        part = part[part.groupby("series")["value"].transform("nunique") > 1]
        marks = [
            Mark("points", str(name), of["series"], of["value"], colours[name])
            for name, of in part.groupby("sampler", sort=False)
        ]
        panels += [Panel(title, Axis("Series"), axis, marks)] if marks else []
    if len(sizes := last_period(found.table("sampler_capacities", case))):
        kinds = {name: spec.kind for name, spec in found.best[case].study.technologies.items()}
        stores = sizes[sizes["technology"].map(kinds) == "storage"]
        panels += size_panels(found, stores if stores["capacity"].any() else sizes, "sampler")
    caption = "A sampler should keep what the data has. One that breaks up spells misjudges storage."
    return Chart("samplers", "Samplers, and the sizes they lead to", caption, panels) if panels else None

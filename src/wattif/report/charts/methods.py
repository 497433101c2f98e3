"""How the methods did."""

from dataclasses import replace

import pandas as pd

from wattif.constants import SAA
from wattif.report.chart import Axis, Chart, Mark, Panel
from wattif.report.charts.design import size_panels
from wattif.report.charts.parts import bars
from wattif.report.colours import ACCENT, METHODS
from wattif.report.findings import Findings, cost_axis, last_period

SECONDS = Axis("Time", "s")
CLOSED = 1e-9  # a gap below this is drawn here, as a log axis has no zero


def by_method(title: str, axis: Axis, rows: pd.DataFrame, column: str) -> Panel:
    """In one neutral colour, as the panels beside it may be in those of technologies."""
    return bars(title, "Method", axis, rows.set_index("method")[column])


def against_time(title: str, rows: pd.DataFrame) -> Panel:
    """Of rows of the table `comparison`. An excess below 0.001% is drawn there."""
    marks = [
        Mark("points", method, [max(seconds, 0.01)], [max(excess, 1e-5)], METHODS.get(method, ACCENT))
        for method, seconds, excess in rows[["method", "seconds", "relative_excess"]].dropna().values
    ]
    return Panel(title, replace(SECONDS, log=True), Axis("Above the best bound", "share", log=True), marks)


def differ(found: Findings, case: str) -> bool:
    """Whether the methods of a case come to different costs."""
    costs = found.table("summary", case)["cost"]
    return bool(costs.max() - costs.min() > 1e-5 * costs.abs().max())


def comparison(found: Findings, case: str) -> Chart | None:
    rows = found.table("comparison", case)
    # The SAA's design is made for other years, so on these it would only look worse than the methods'.
    rows = rows[rows["method"] != SAA].dropna(subset="cost") if len(rows) else rows
    if len(rows) < 2:
        return None
    panels = [
        by_method("Time", SECONDS, rows, "seconds"),
        by_method("Memory", Axis("Peak memory", "MB"), rows, "peak_memory_mb"),
    ]
    caption = "Every design is operated on the same scenarios."
    if not differ(found, case):
        return Chart("comparison", "Methods compared", f"{caption} All come to the same cost.", panels)
    if rows["relative_excess"].notna().any():
        axis = Axis("Above the best lower bound", "share")
        panels[:0] = [by_method("Cost", axis, rows, "relative_excess")]
    else:
        panels[:0] = [by_method("Cost", cost_axis(found.best[case].study), rows, "cost")]
    sizes = last_period(found.table("capacities", case))
    panels += size_panels(found, sizes[sizes["method"].isin(rows["method"])], "method")
    caption += " Sizes are those of the last period." * bool(found.best[case].study.periods)
    return Chart("comparison", "Methods compared", caption, panels)


def bounds(found: Findings, case: str, title: str = "Bounds") -> Panel:
    """Early bounds can be off by orders of magnitude, and are left out so that the rest shows."""
    rows, marks = found.table("convergence", case), []
    ends = rows.groupby("method")[["lower_bound", "upper_bound"]].last().stack().dropna()
    ends = ends[ends.abs() < float("inf")]
    middle, reach = ends.median(), max(2 * ends.abs().median(), 1e-9)
    if (ends > 0).all():
        reach /= 4
    for method, part in rows.groupby("method", sort=False):
        colour, seconds = METHODS.get(str(method), ACCENT), part["seconds"].clip(lower=0.01)
        upper, lower = (
            part[side].where((part[side] - middle).abs() <= reach) for side in ("upper_bound", "lower_bound")
        )
        if upper.count() + lower.count() == 0:
            continue
        if len(part) == 1:
            marks.append(Mark("points", str(method), seconds, upper.fillna(lower), colour))
        else:
            marks.append(Mark("steps", str(method), seconds, upper, colour, style="dotted"))
            marks.append(Mark("steps", "", seconds, lower, colour, style="dashed"))
    wide = len(rows) > 0 and rows.groupby("method")["seconds"].max().agg(lambda s: s.max() > 30 * s.min())
    return Panel(title, replace(SECONDS, log=bool(wide)), cost_axis(found.best[case].study), marks)


def convergence(found: Findings, case: str) -> Chart | None:
    rows, gaps = found.table("convergence", case), []
    if rows.empty or not (panels := [panel for panel in [bounds(found, case)] if panel.marks]):
        return None
    for method, part in rows.groupby("method", sort=False):
        gap = (part["upper_bound"] - part["lower_bound"]) / part["upper_bound"].abs()
        if (gap < float("inf")).sum() > 1:
            colour = METHODS.get(str(method), ACCENT)
            gaps.append(Mark("line", "", part["iteration"], gap.clip(lower=CLOSED), colour, style="dotted"))
    if gaps:
        panels.append(Panel("Gap", Axis("Iteration", "count"), Axis("Gap", "share", log=True), gaps))
    if differ(found, case):
        final = against_time("Final cost against time", found.table("comparison", case))
        panels += [final] if final.marks else []
    caption = (
        "Solid: the cost of the best design so far. Dashed: the proven lower bound. "
        "Both are on the method's own objective, and those far off the final value are left out."
    )
    return Chart("convergence", "Convergence", caption, panels)

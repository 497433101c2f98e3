"""What would change the answer."""

from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from wattif.analysis.result import Result
from wattif.report.chart import Axis, Chart, Mark, Panel, Style
from wattif.report.charts.design import FEW, size_panels
from wattif.report.charts.parts import MOST_ROWS, bars
from wattif.report.charts.uncertainty import intervals
from wattif.report.colours import ACCENT, SERIES
from wattif.report.findings import Findings, cost_axis, last_period
from wattif.report.formatting import listing, percent
from wattif.report.units import key_axis


def size_curves(found: Findings, sizes: pd.DataFrame, by: str, along: Axis) -> list[Panel]:
    """Each technology's size against a number. Many technologies share a panel for each unit."""
    sums = last_period(sizes).groupby(["unit", "technology", by])["capacity"].sum()
    curves = [(key, part.droplevel([0, 1])) for key, part in sums.groupby(["unit", "technology"])]
    curves = [(key, part) for key, part in curves if np.ptp(part) > 0]
    panels: dict[str, Panel] = {}
    for (unit, name), part in curves:
        title, label = (name, "") if len(curves) <= FEW else (f"Sized in {unit}", name)
        panel = panels.setdefault(title, Panel(title, along, Axis("Size", unit, from_zero=True), []))
        style: Style = "dotted" if len(part) < 30 else ""
        panel.marks.append(Mark("line", label, part.index, part, found.colour(name), style=style))
    return list(panels.values())


def sweep_points(found: Findings, name: str) -> list[Result]:
    return [result for result in found.best.values() if result.sweep == name]


def sweep(found: Findings, name: str) -> Chart | None:
    """Against the first key, if that is a number. A grid gets a line of cost for each rest."""
    points = sweep_points(found, name)
    if not (solved := [result for result in points if result.solved]):
        return None
    key, axis = next(iter(solved[0].point)), cost_axis(solved[0].study)
    if any(cost_axis(result.study) != axis for result in solved):
        axis = Axis("Cost", solved[0].study.currency)
    rows = pd.DataFrame(
        {"point": r.case.removeprefix(f"{name}="), "x": r.point[key], "cost": r.outcome.cost} for r in solved
    )
    tables = [last_period(found.table("capacities", result)) for result in solved]
    sizes = pd.concat(
        [t.assign(point=p, x=[x] * len(t)) for t, (p, x, _) in zip(tables, rows.values, strict=True)]
    )
    if not all(isinstance(r.point[key], Real) and not isinstance(r.point[key], bool) for r in solved):
        panels = [bars("Cost", "Point", axis, rows.set_index("point")["cost"])]
        panels += size_panels(found, sizes, "point")
    else:
        along, rows = key_axis(solved[0].study, key), rows.sort_values("x")
        rest = rows["point"].str.partition(",")[2] if rows["x"].duplicated().any() else [""] * len(rows)
        lines = list(rows.groupby(np.asarray(rest), sort=False))
        others = listing(other.rpartition(".")[2] for other in list(solved[0].point)[1:])
        marks = [
            Mark("line", f"{others} {at}" if at else "", part["x"], part["cost"], colour, style="dotted")
            for (at, part), colour in zip(lines, SERIES if len(lines) > 1 else [ACCENT], strict=False)
        ]
        panels = [Panel("Cost", along, axis, marks)]
        panels += size_curves(found, sizes, "x", along) if len(lines) == 1 else []
    caption = f"Solved anew for each value of {listing(solved[0].point)}."
    if (drawn := sum(len(mark.at) for mark in panels[0].marks)) < len(solved):
        caption += f" Drawn: {drawn} of {len(solved)} points."
    if unsolved := [f"{r.case} ({r.outcome.status})" for r in points if not r.solved]:
        caption += f" Not shown: {listing(unsolved, 4)}."
    return Chart("sweep", f"Sweep: {name}", caption, panels)


def frontier(found: Findings, case: str) -> Chart | None:
    if (rows := found.table("frontier", case)).empty:
        return None
    rows, along = (
        rows.dropna(subset="cost").sort_values("self_sufficiency"),
        Axis("Self-sufficiency", "share"),
    )
    mark = Mark("line", "", rows["self_sufficiency"], rows["cost"], style="dotted")
    steep = bool(rows["cost"].max() > 20 * rows["cost"].min() > 0)  # the last point would flatten the rest
    panels = [Panel("Cost", along, replace(cost_axis(found.best[case].study), log=steep), [mark])]
    panels += size_curves(found, found.table("frontier_capacities", case), "self_sufficiency", along)
    first, last = (percent(share) for share in rows["self_sufficiency"].iloc[[0, -1]])
    caption = f"The cheapest design for each floor, from {first} at the least cost to {last}."
    return Chart("frontier", "The price of self-sufficiency", caption, panels)


def cost_ranges(found: Findings, case: str) -> Chart | None:
    rows = found.table("cost_ranges", case)
    if rows.empty or (rows := rows[rows["capex"] > 0].head(MOST_ROWS)).empty:
        return None
    names = rows["technology"] + (" at " + rows["node"] if rows["node"].nunique() > 1 else "")
    names += " in " + rows["period"].map("{:.0f}".format) if rows["period"].nunique() > 1 else ""
    low, high = ((rows[side] / rows["capex"]).clip(0, 3) for side in ("capex_low", "capex_high"))
    marks = [
        Mark("points", "", [name], [1], found.colour(technology), [least], [most])
        for name, technology, least, most in zip(names, rows["technology"], low, high, strict=True)
    ]
    panel = Panel("", Axis("Technology"), Axis("Capital cost, of that in the study", "share"), marks)
    caption = "One price moves at a time. Ranges are cut off at 300%; the table has them in full."
    return Chart("cost_ranges", "Prices at which the design stays optimal", caption, [panel])


def near_optimal(found: Findings, case: str) -> Chart | None:
    rows = found.table("near_optimal", case)
    if rows.empty or not (panels := intervals(found, rows, "capacity")):
        return None
    caption = (
        f"The optimal size, and the least and greatest in any design that costs at most "
        f"{percent(rows['within'].iloc[0])} more."
    )
    return Chart("near_optimal", "Near-optimal sizes", caption, panels)

"""Panels and axes that several kinds of figure share."""

from collections.abc import Mapping

import pandas as pd

from wattif.report.chart import Axis, Mark, Panel
from wattif.report.colours import ACCENT
from wattif.report.findings import Findings

HOUR_OF_DAY = Axis("Time of day", "h", ticks={hour: str(hour) for hour in range(0, 25, 6)})
MOST_ROWS = 24
"""Names on one axis. The tables have the rest."""


def bars(title: str, along: str, axis: Axis, values: Mapping | pd.Series, colour: str = ACCENT) -> Panel:
    shown = pd.Series(values, dtype=float).head(MOST_ROWS)
    return Panel(title, Axis(along), axis, [Mark("bars", "", shown.index, shown, colour)])


def stacked(found: Findings, title: str, rows: pd.DataFrame, by: str, column: str, axis: Axis) -> Panel:
    """A bar for each value of `by`, in the colours of its technologies. Periods stand upright."""
    names = rows[by].astype(int) if by == "period" else rows[by]
    sums = rows.groupby([names.astype(str).rename("name"), "technology"], sort=False)[column].sum()
    order = list(sums.index.unique("name"))[:MOST_ROWS]
    table = sums.unstack(fill_value=0).loc[order, sorted(sums.index.unique("technology"), key=found.rank)]
    visible = table.loc[:, table.abs().max() > 1e-6 * table.abs().max(axis=None)]
    marks = [
        Mark("bars", str(name), order, values, found.colour(str(name)))
        for name, values in (table if visible.empty else visible).items()
    ]
    return Panel(title, Axis(by.capitalize()), axis, marks, upright=by == "period")


def calendar(start: pd.Timestamp, days: float) -> Axis:
    """An axis of days since `start`, named by weekday, month or year."""
    start = start.tz_localize(None)
    frequency, form = ("D", "%a") if days <= 8 else ("7D", "%d %b") if days <= 62 else ("2MS", "%b")
    if days > 400:
        frequency, form = f"{int(days // 2600) + 1}YS", "%Y"
    stamps = pd.date_range(start.round("D"), start + pd.Timedelta(days=days - 0.5), freq=frequency)
    ticks = {max((stamp - start) / pd.Timedelta(days=1), 0): stamp.strftime(form) for stamp in stamps}
    return Axis("Time", f"days from {start.round('D').day} {start.round('D'):%b %Y}", ticks=ticks)

"""Where a network's plants and lines are."""

import numpy as np
import pandas as pd

from wattif.analysis.network import outline_of
from wattif.analysis.result import Result
from wattif.report.chart import Axis, Chart, Mark, Panel
from wattif.report.findings import Findings
from wattif.report.formatting import amount

LARGEST_CIRCLE, WIDEST_LINE = 40, 5  # points
WIDTHS = 6  # lines are drawn in this many classes, so that thousands of them make few marks


def network_map(found: Findings, result: Result) -> Chart | None:
    """For a study of a network whose buses are at two places or more."""
    places, columns = outline_of(result).get("places", {}), result.program.columns
    if len({tuple(point) for points in places.values() for point in points}) < 2:
        return None
    chosen = columns.where(role="capacity", period=len(result.program.horizon.weights) - 1, unit="MW")
    sizes = pd.DataFrame({key: columns.take(chosen)[key] for key in ("name", "technology")})
    sizes = sizes.assign(
        size=result.values[chosen], points=sizes["name"].str.removeprefix("capacity ").map(places)
    )
    sizes = sizes[sizes["points"].notna() & (sizes["size"] > 1e-6 * sizes["size"].max())]
    spans = np.array([points[0] != points[-1] for points in sizes["points"]], dtype=bool)
    plants = sizes[~spans & sizes["name"].str.match("capacity (Generator|StorageUnit)")]
    lines, circles = _lines(found, sizes[spans]), _circles(found, plants)
    if not (lines or circles):
        return None
    caption = []
    if circles:
        most = amount(plants.groupby(plants["points"].map(str))["size"].sum().max(), "MW")
        caption.append(
            f"A ring's area is the power of generators or storage units. The largest circle is {most}."
        )
    if lines:
        caption.append(f"The widest line carries {amount(sizes.loc[spans, 'size'].max(), 'MW')}.")
    caption += [f"Sizes are those of {year}." for year in result.study.periods[-1:]]
    panel = Panel("", Axis("Longitude", "°"), Axis("Latitude", "°"), lines + circles)
    latitude = np.nanmean(np.concatenate([mark.value for mark in panel.marks]))
    panel.aspect = 1 / np.cos(np.radians(latitude)) if abs(latitude) < 80 else 1.0
    return Chart("map", "Map", " ".join(caption), [panel], 1)


def _lines(found: Findings, lines: pd.DataFrame) -> list[Mark]:
    marks, classes = [], np.ceil(WIDTHS * lines["size"] / lines["size"].max())
    for (name, width), same in lines.groupby(["technology", classes]):
        x, y = np.array([point for ends in same["points"] for point in (*ends, [np.nan] * 2)]).T
        marks.append(
            Mark("line", str(name), x, y, found.colour(str(name)), size=WIDEST_LINE * width / WIDTHS)
        )
    return marks


def _circles(found: Findings, plants: pd.DataFrame) -> list[Mark]:
    """Each technology's circle also covers those that are drawn on top of it, which leaves it a ring."""
    if plants.empty:
        return []
    x, y = (pd.Series([points[0][axis] for points in plants["points"]], plants.index) for axis in (0, 1))
    table = plants.groupby([x, y, "technology"])["size"].sum().unstack(fill_value=0)
    table = table[sorted(table, key=found.rank)]
    within = table.iloc[:, ::-1].cumsum(axis=1)
    diameters = min(LARGEST_CIRCLE, 200 / len(table) ** 0.5) * (within / within.max(axis=None)) ** 0.5
    marks = []
    for name in map(str, table):
        own = diameters.loc[table[name] > 0, name]
        at, value = (own.index.get_level_values(axis) for axis in (0, 1))
        marks.append(Mark("points", name, at, value, found.colour(name), size=own.to_numpy()))
    return marks

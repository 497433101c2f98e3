"""The data that a study rests on."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from wattif.analysis.result import Result
from wattif.report.chart import Axis, Chart, Mark, Panel, Style
from wattif.report.charts.parts import calendar
from wattif.report.colours import ACCENT, FAINT, INK, SEASONS
from wattif.report.findings import Findings
from wattif.report.units import series_axes

MOST_SERIES, MOST_LINES = 12, 24


def _title(found: Findings, name: str, several_nodes: bool) -> str:
    if name.endswith(":availability"):
        technology, _, node = name.removesuffix(":availability").rpartition("@")
        return f"{technology}{f' at {node}' * several_nodes}, computed from weather"
    return name + " (modelled)" * (name in found.modelled)


def inputs(
    found: Findings, result: Result, only: Sequence[str] = (), named: Mapping[str, str] = {}
) -> Chart | None:
    """The series on their own calendar, or else the scenarios of a table. One a season may be `named`."""
    made, axes = result.scenario_set, series_axes(result.study)
    names = [str(name) for name in made.design.data_vars if name in axes]
    if made.profiles is None:
        names = [name for name in names if ":" not in name] or names
    names = list(only) or sorted((n for n in names if not n.endswith(":wind_speed")), key=lambda n: ":" in n)
    panels, several = [], len(result.study.modelled_nodes) > 1
    for name in names[:MOST_SERIES]:
        colour = found.colour(name.rpartition("@")[0]) if name.endswith(":availability") else ACCENT
        if made.profiles is not None and name in made.profiles:
            along, marks = over_time(made.profiles[name], colour)
            caption = "After cleaning. Each line is a mean, in a band from the lowest to the highest value."
        else:
            along, marks = _scenarios(made.design[name].to_numpy(), result, named)
            caption = "A line for each scenario, and their mean by probability."
            caption += " One of each season is in colour." * bool(named)
        panels.append(Panel(_title(found, name, several), along, axes[name], marks))
    if not panels:
        return None
    caption += f" These are {len(panels)} of {len(names)} series." if len(names) > len(panels) else ""
    return Chart("inputs", "Input series", caption, panels)


def over_time(series: pd.Series, colour: str, name: str = "") -> tuple[Axis, list[Mark]]:
    days = ((series.index - series.index[0]) / pd.Timedelta(days=1)).to_numpy()
    width = np.ceil(days[-1] / 800) if days[-1] > 31 else 1 / 24
    parts = series.groupby(np.floor(days / width + 1e-9) * width).agg(["mean", "min", "max"])
    mark = Mark("line", name, parts.index, parts["mean"], colour, parts["min"], parts["max"])
    return calendar(series.index[0], max(days[-1], 1)), [mark]


def _scenarios(values: np.ndarray, result: Result, named: Mapping[str, str]) -> tuple[Axis, list[Mark]]:
    design = result.scenario_set.design
    hours, names = design.attrs["step_hours"], design["scenario"].to_numpy()
    group = np.arange(values.shape[1]) // int(np.ceil(values.shape[1] / 400))
    means = pd.DataFrame(values.T).groupby(group).mean().to_numpy().T
    at = pd.Series(np.arange(len(group)) * hours).groupby(group).first()
    lines = list(zip(names, means, strict=True))[: MOST_LINES * (len(names) > 1)]
    marks = [
        Mark("line", str(name), at, row, FAINT, style="thin") for name, row in lines if name not in named
    ]
    picked = zip((line for line in lines if line[0] in named), SEASONS, strict=False)
    marks += [Mark("line", named[name], at, row, colour) for (name, row), colour in picked]
    mean = design["probability"].to_numpy() @ means
    style: Style = "dashed" if named else ""
    return Axis("Time", "h"), [*marks, Mark("line", "mean" if lines else "", at, mean, INK, style=style)]

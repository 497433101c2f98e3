"""How demand varies, and how renewable output would meet it."""

from calendar import month_abbr
from collections.abc import Sequence

import numpy as np
import pandas as pd

from wattif.analysis.result import Result
from wattif.model.data import PeriodData
from wattif.profiles.clock import local_zone
from wattif.report.chart import Axis, Chart, Mark, Panel, Style
from wattif.report.charts.inputs import over_time
from wattif.report.charts.parts import HOUR_OF_DAY, calendar
from wattif.report.colours import ACCENT, INK, SEASONS
from wattif.report.findings import Findings
from wattif.scenarios.dataset import make_scenarios

STYLES: tuple[Style, ...] = ("", "dashed", "dotted")
PENETRATIONS = (0.1, 0.3, 0.6)


def _data(result: Result) -> tuple[PeriodData, pd.DatetimeIndex] | None:
    """The series at their own resolution, if they span most of a year, with their local times."""
    profiles = result.scenario_set.profiles
    if profiles is None or profiles.empty or profiles.index[-1] - profiles.index[0] < pd.Timedelta(days=300):
        return None
    hours = (profiles.index[1] - profiles.index[0]) / pd.Timedelta(hours=1)
    dataset = make_scenarios({str(name): values for name, values in profiles.items()}, step_hours=hours)
    times = pd.DatetimeIndex(profiles.index).tz_convert(local_zone(result.study))
    return PeriodData(result.study, dataset, 0), times


def load_of(result: Result, carrier: str | None = None) -> pd.Series | None:
    """The first period's demand for a carrier, by default the largest, over all nodes, in local time."""
    if not (known := _data(result)):
        return None
    data, times = known
    loads: dict[str, np.ndarray] = {}
    for asset, load in data.loads(carrier=carrier):
        loads[asset.spec.carrier] = loads.get(asset.spec.carrier, 0) + load[0]
    largest = max(loads, key=lambda name: loads[name].sum(), default=None)
    return None if largest is None else pd.Series(loads[largest], times, name=largest)


def load_patterns(
    found: Findings, result: Result, carrier: str | None = None, months: int = 3
) -> Chart | None:
    """Panels for the day, the week, the year and the duration curve. A mean day spans 1 or 3 `months`."""
    if (load := load_of(result, carrier)) is None:
        return None
    times, axis = pd.DatetimeIndex(load.index), Axis("Load", result.study.power_unit, from_zero=True)
    daily = []
    for first, part in load.groupby(times.month % 12 // months * months):
        name = " to ".join(dict.fromkeys(month_abbr[month or 12] for month in (first, first + months - 1)))
        day, style = part.groupby(part.index.hour).mean(), STYLES[first % 3]
        daily.append(Mark("line", name, day.index + 0.5, day, SEASONS[first // 3], style=style))
    week = load.groupby(times.dayofweek + times.hour / 24).mean()
    weekdays = dict(zip(np.arange(7) + 0.5, ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], strict=True))
    share = np.linspace(0, 1, 366)
    duration = Mark("line", "", 8760 * share, load.quantile(1 - share))
    year, marks = over_time(load, ACCENT)
    panels = [
        Panel("Mean day", HOUR_OF_DAY, axis, daily),
        Panel("Mean week", Axis("Time", "days", ticks=weekdays), axis, [Mark("line", "", week.index, week)]),
        Panel("Through the year", year, axis, marks),
        Panel("Duration curve", Axis("Time above this load", "h/year"), axis, [duration]),
    ]
    caption = f"All demands for {load.name} together. Times are in {result.study.time.timezone}."
    caption += " Negative load is own generation that the demand is net of." * bool(load.min() < 0)
    return Chart("load", f"Demand for {load.name}", caption, panels)


def penetration(found: Findings, result: Result, only: Sequence[str] = ()) -> Chart | None:
    """A week of each renewable's output, scaled to shares of the yearly load."""
    if (load := load_of(result)) is None or load.mean() <= 0 or not (known := _data(result)):
        return None
    shapes: dict[str, np.ndarray] = {}
    for asset in result.study.assets:
        wanted = asset.technology in (only or [asset.technology])
        if wanted and (
            asset.spec.kind == "solar" or asset.spec.kind == "wind" or asset.spec.kind == "profile"
        ):
            shapes[asset.technology] = (
                shapes.get(asset.technology, 0) + known[0].availability(asset, asset.spec)[0]
            )
    times = pd.DatetimeIndex(load.index)
    start = times[(times.month >= 4) & (times.dayofweek == 0)][0]
    week = (times >= start) & (times < start + pd.Timedelta(days=7))
    at, panels = (times[week] - start) / pd.Timedelta(days=1), []
    for name, shape in [item for item in shapes.items() if item[1].any()][:4]:
        unit = shape[week] * load.mean() / shape.mean()
        marks = [
            Mark(
                "area", f"{name}, up to {share:.0%}", at, unit * (share - below), _tint(found.colour(name), n)
            )
            for n, (below, share) in enumerate(zip((0, *PENETRATIONS), PENETRATIONS, strict=False))
        ]
        marks.append(Mark("steps", "demand", at, load[week], INK))
        panels.append(Panel(name, calendar(start, 7), Axis("Power", result.study.power_unit), marks))
    caption = "A week in spring, with output scaled to shares of the year's demand, before any curtailment."
    return Chart("penetration", "Renewable output against demand", caption, panels) if panels else None


def _tint(colour: str, steps: int) -> str:
    channels = (int(colour[n : n + 2], 16) for n in (1, 3, 5))
    return "#" + "".join(f"{round(c + (255 - c) * 0.36 * steps):02X}" for c in channels)

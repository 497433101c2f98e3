"""The whole years in a calendar, and one scenario for each."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd
import xarray as xr

from wattif.profiles.clock import HOUR
from wattif.scenarios.dataset import make_scenarios
from wattif.series.inputs import Note

DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Year:
    name: str
    start: int
    """Its first row."""
    days: int


def spacing(index: pd.Index) -> pd.Timedelta:
    return index[1] - index[0] if len(index) > 1 else HOUR


def whole_years(index: pd.DatetimeIndex, timezone: tzinfo) -> list[Year]:
    """Calendar years, or years from the first day on (July to June, say) if there are more of those."""
    step, first = spacing(index), index[0]
    new_year = pd.Timestamp(first.year - 1, 1, 1)

    def years_from(origin: pd.Timestamp) -> list[Year]:
        found = []
        for n in range(index[-1].year - origin.year + 1):
            start, end = origin + pd.DateOffset(years=n), origin + pd.DateOffset(years=n + 1)
            row, days = round((start - first) / step), round((end - start) / DAY)
            if row >= 0 and row + days * (DAY // step) <= len(index):
                early, late = (start + DAY).year, (end - DAY).year
                found.append(Year(str(early) if early == late else f"{early}-{late}", row, days))
        return found

    origins = (new_year.tz_localize(timezone), new_year.tz_localize("UTC"), first)
    return max(map(years_from, origins), key=len)


def year_scenarios(profiles: pd.DataFrame, timezone: tzinfo) -> tuple[xr.Dataset, list[Note]]:
    """At the calendar's own resolution."""
    index, step = pd.DatetimeIndex(profiles.index), spacing(profiles.index)
    years, warnings = whole_years(index, timezone), []
    if years:
        days = min(year.days for year in years)
        rows = np.add.outer([year.start for year in years], np.arange(days * (DAY // step)))
        if cut := [year.name for year in years if year.days > days]:
            warnings.append(f"Scenarios have one length, so the last day of {', '.join(cut)} is left out.")
    else:
        rows = np.arange(len(index))[None]
        warnings.append(
            f"The series cover {len(index) * step / DAY:.4g} days, which are repeated to fill a year. "
            "Seasons that they lack are not in the design."
        )
    dataset = make_scenarios(
        {str(name): column.to_numpy()[rows] for name, column in profiles.items()},
        step_hours=step / HOUR,
        names=[year.name for year in years] or [str(index[len(index) // 2].year)],
        time=index.tz_convert(None).to_numpy()[rows],
        repeats=1 if years else None,
    )
    return dataset, [Note("scenarios", "warning", text) for text in warnings] + left_over(index, years)


def left_over(index: pd.DatetimeIndex, years: list[Year]) -> list[Note]:
    days = len(index) * spacing(index) / DAY - sum(year.days for year in years)
    if not years or days < 1:
        return []
    text = f"{days:.0f} days of the series lie outside the whole years and are left out."
    return [Note("scenarios", "warning", text)]

"""The whole years from which further years are drawn."""

import zlib
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from wattif.errors import InputError
from wattif.profiles.clock import HOUR, wall_clock
from wattif.scenarios.years import DAY, spacing, whole_years


@dataclass(frozen=True)
class RandomStreams:
    """The random numbers of one year of one stream."""

    seed: int
    stream: tuple[int, ...]
    year: int

    def of(self, purpose: str) -> np.random.Generator:
        """Each purpose has its own numbers, so cases that differ in one series share the other draws."""
        key = (len(self.stream), *self.stream, self.year, zlib.crc32(purpose.encode()))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def choice(self, purpose: str, options: np.ndarray, size: int, p: np.ndarray | None = None) -> np.ndarray:
        """`p` is the probability of each option, if they differ."""
        return self.of(purpose).choice(options, size, p=p)

    def normal(self, purpose: str, size: int) -> np.ndarray:
        return self.of(purpose).standard_normal(size)

    def runs(self, purpose: str, options: np.ndarray, size: int, shortest: int, longest: int) -> np.ndarray:
        """Choices, each of which holds for a run of random length."""
        random = self.of(purpose)
        lengths = random.integers(shortest, longest, size=size, endpoint=True)
        return random.choice(options, size).repeat(lengths)[:size]


class Record:
    """Days are counted from the first whole year. All drawn years are placed on the dates of one of them."""

    def __init__(self, profiles: pd.DataFrame, timezone: tzinfo) -> None:
        self.step = spacing(profiles.index)
        self.per_day, self.per_hour = DAY // self.step, HOUR / self.step
        years = whole_years(pd.DatetimeIndex(profiles.index), timezone)
        if not years:
            raise InputError(
                f"scenarios: sampling years needs a whole year of data, but the series cover "
                f"{len(profiles) / self.per_day:.4g} days. Give a year, or use `kind: years` without `saa`."
            )
        self.total_days = sum(year.days for year in years)
        whole = profiles.iloc[years[0].start :][: self.total_days * self.per_day]
        self.values = {str(name): column.to_numpy() for name, column in whole.items()}
        self.index = pd.DatetimeIndex(whole.index)
        self.clock = wall_clock(self.index + self.step / 2, timezone)
        self._offset = ((self.clock - self.index.tz_convert(None)) // self.step).to_numpy()
        self.first_days = np.cumsum([0] + [year.days for year in years[:-1]])
        base = int(np.argmin([year.days for year in years]))
        self.days, self._base_day = years[base].days, self.first_days[base]
        self.base_year = self._base_day * self.per_day + np.arange(self.days * self.per_day)
        """The rows of the year whose dates are used."""

    def shifts(self, window: int, *, keep_weekdays: bool) -> np.ndarray:
        """Every number of days that leads from a date to within `window` days of it, in any year."""
        shifts = np.add.outer(self.first_days - self._base_day, np.arange(-window, window + 1)).ravel()
        return shifts[shifts % 7 == 0] if keep_weekdays else shifts

    def rows(self, shifts: np.ndarray, *, keep_weekdays: bool) -> np.ndarray:
        """The rows that lie `shifts` days from those of the base year, at the same solar time."""
        rows, size = self.base_year + shifts * self.per_day, len(self.index)
        year = (364 if keep_weekdays else 365) * self.per_day
        return np.where(rows < 0, rows + year, np.where(rows >= size, rows - year, rows))

    def by_clock(self, rows: np.ndarray) -> np.ndarray:
        """The same, at the same clock time: an hour off where a shift crosses a change to summer time."""
        return (rows + self._offset[self.base_year] - self._offset[rows]).clip(0, len(self.index) - 1)

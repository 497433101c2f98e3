"""A design and its operation, summed and arranged by the program's labels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from wattif.analysis.result import Result
from wattif.model.data import PeriodData
from wattif.solve.program import NONE, Floats, Program
from wattif.study.schema import Study

ASSET = ["period", "node", "technology"]


@dataclass
class Operation:
    """`values` solves `program`, which was built from `study` and `scenarios`. Periods are positions."""

    study: Study
    scenarios: xr.Dataset
    program: Program
    values: Floats

    @classmethod
    def of(cls, result: Result) -> "Operation":
        return cls(result.study, result.scenarios, result.program, result.values)

    @property
    def energy_unit(self) -> str:
        return f"{self.study.power_unit}h"

    @property
    def yearly_hours(self) -> float:
        """The hours of a year that one step stands for."""
        return self.program.horizon.step_hours * self.program.horizon.repeats

    @cached_property
    def periods(self) -> list[PeriodData]:
        count = len(self.program.horizon.weights)
        return [PeriodData(self.study, self.scenarios, period) for period in range(count)]

    @cached_property
    def speck(self) -> float:
        """A power, or an hour of it, that is too small to be more than a solver's noise."""
        return 1e-9 + 1e-6 * float(self.periods[0].demand().mean())

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The groups of columns, with their expected `total`, `cost`, and yearly `energy` and `emissions`."""
        program, columns = self.program, self.program.columns
        expected = self.values * np.append(program.probability, 1)[columns.scenario]
        factors = {
            "total": 1,
            "energy": self.yearly_hours,
            "cost": program.cost,
            "emissions": program.emissions,
        }
        count = len(columns.groups)
        sums = {name: np.bincount(columns.group, expected * by, count) for name, by in factors.items()}
        return columns.groups.assign(**sums)

    def series(self, **labels: object) -> Floats:
        """The sum of the columns with these labels, over scenario and step."""
        columns, shape = self.program.columns, self.periods[0].shape
        chosen = np.flatnonzero(columns.where(**labels) & (columns.step != NONE))
        place = np.ravel_multi_index((columns.scenario[chosen], columns.step[chosen]), shape)
        return np.bincount(place, self.values[chosen], shape[0] * shape[1]).astype(float).reshape(shape)

    def unserved(self, period: int) -> Floats:
        """The power that is not served, over scenario and step, without the solver's noise."""
        missing = self.series(period=period, role="unserved")
        return np.where(missing > self.speck, missing, 0.0)

    def size(self, **labels: object) -> float:
        return float(self.values[self.program.columns.where(role="capacity", **labels)].clip(min=0).sum())

    def yearly(self, power: np.ndarray) -> float:
        """The expected energy in a year, of a power over scenario and step."""
        return float(self.program.probability @ power.sum(axis=1)) * self.yearly_hours


def with_years(table: pd.DataFrame, program: Program) -> pd.DataFrame:
    """With each period's first year in place of its position. That is empty for a single period."""
    years = dict(enumerate(program.horizon.periods))
    named = pd.array([years.get(period) for period in table["period"]], dtype="Int64")
    return table.assign(period=named).reset_index(drop=True)


def summed(table: pd.DataFrame, keys: list[str], *columns: str) -> pd.DataFrame:
    """Sums by period and other keys, in the study's order."""
    sums = table.groupby(keys, as_index=False, sort=False)[list(columns)].sum()
    return sums.sort_values("period", kind="stable")


def ratio(part: float, whole: float) -> float:
    """Undefined where the whole is no more than a solver's noise."""
    return part / whole if whole > 1e-6 else np.nan

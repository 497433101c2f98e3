"""A design and its operation, summed and arranged by the program's labels."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from wattif.analysis.result import Result
from wattif.model.data import PeriodData
from wattif.model.imported.data import NetworkPeriod
from wattif.solve.program import NONE, Floats, Labels, Program
from wattif.study.schema import Study

ASSET = ["period", "node", "technology"]
NOISE = 1e-9  # a share of a sum that is too small to be more than rounding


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
    def hours(self) -> Floats:
        """`yearly_hours` by scenario, period and step. The snapshots of a network may differ in weight."""
        horizon = self.program.horizon
        shape = len(horizon.scenarios), len(horizon.weights), horizon.steps
        return (
            self.scenarios["hours"].to_numpy()
            if self.study.network
            else np.broadcast_to(self.yearly_hours, shape)
        )

    def hours_of(self, labels: Labels) -> Floats:
        """For each column, or each row."""
        return self.hours[labels.scenario, labels["period"].astype(int), labels.step]

    @cached_property
    def periods(self) -> list[PeriodData]:
        count = len(self.program.horizon.weights)
        if self.study.network:
            return [NetworkPeriod(self.study, self.scenarios, p, self.program) for p in range(count)]
        return [PeriodData(self.study, self.scenarios, period) for period in range(count)]

    @cached_property
    def noise(self) -> float:
        """A power, or an hour of it, that is too small to be more than a solver's noise."""
        return 1e-6 * (float(self.periods[0].demand().mean()) or self.program.units()[0])

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The groups of columns, with their expected `cost`, and yearly `energy` and `emissions`."""
        factors: dict[str, float | Floats] = {
            "energy": self.hours_of(self.program.columns),
            "cost": self.program.cost,
            "emissions": self.program.emissions,
        }
        sums = {name: self.expected_by_group(factor) for name, factor in factors.items()}
        return self.program.columns.groups.assign(**sums)

    def expected_by_group(self, factor: float | Floats) -> Floats:
        """The expected sum of value times `factor`, for each group of columns."""
        columns = self.program.columns
        expected = self.values * np.append(self.program.probability, 1)[columns.scenario]
        return np.bincount(columns.group, expected * factor, len(columns.groups)).astype(float)

    def series(self, **labels: object) -> Floats:
        """The sum of the columns with these labels, over scenario and step."""
        columns, shape = self.program.columns, self.periods[0].shape
        chosen = np.flatnonzero(columns.where(**labels) & (columns.step != NONE))
        place = np.ravel_multi_index((columns.scenario[chosen], columns.step[chosen]), shape)
        return np.bincount(place, self.values[chosen], shape[0] * shape[1]).astype(float).reshape(shape)

    def unserved(self, period: int) -> Floats:
        """The power that is not served, over scenario and step, without the solver's noise."""
        missing = self.series(period=period, role="unserved")
        return np.where(missing > self.noise, missing, 0.0)

    def size(self, **labels: object) -> float:
        """The capacity in service with these labels."""
        return float(self.values[self.program.columns.where(role="capacity", **labels)].clip(min=0).sum())

    def yearly(self, power: np.ndarray, period: int = 0) -> float:
        """The expected energy in a year, of a power over scenario and step."""
        return float(self.program.probability @ (power * self.hours[:, period]).sum(axis=1))

    def without_noise(self, energy: ArrayLike) -> Floats:
        """Yearly energies, with zero for those that are too small to be more than a solver's noise."""
        return np.where(np.abs(energy) > self.noise * self.yearly_hours, energy, 0.0)

    def ratio(self, part: float, energy: float) -> float:
        """Undefined where the yearly `energy` is no more than a solver's noise."""
        return part / energy if self.without_noise(energy) > 0 else np.nan


def with_years(table: pd.DataFrame, program: Program) -> pd.DataFrame:
    """With each period's first year in place of its position. That is empty for a single period."""
    years = dict(enumerate(program.horizon.periods))
    named = pd.array([years.get(period) for period in table["period"]], dtype="Int64")
    return table.assign(period=named).reset_index(drop=True)


def summed(table: pd.DataFrame, keys: list[str], *columns: str) -> pd.DataFrame:
    """Sums by period and other keys, in the study's order."""
    sums = table.groupby(keys, as_index=False, sort=False)[list(columns)].sum()
    return sums.sort_values("period", kind="stable")


def clean_sizes(sizes: Iterable[float], units: Iterable[str], program: Program) -> list[float]:
    """Without the noise that solvers leave, such as -1e-12 or 249.99999999, in any unit of power."""
    power = program.units()[0]
    return [
        float(f"{size:.9g}") if size > 10 * NOISE * (power if unit.endswith(("W", "Wh")) else 1) else 0.0
        for size, unit in zip(sizes, units, strict=True)
    ]

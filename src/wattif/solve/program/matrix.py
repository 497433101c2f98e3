"""The sparse program that every method works on, with labels that say what each column and row is."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wattif.solve.program.risk import RiskMeasure
from wattif.solve.program.store import load_arrays, save_arrays

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]

FORMAT = 1
NONE = -1

# What is known of a group of columns or rows, and the value where it does not apply.
GROUP_FIELDS = {
    "name": "",  # unique within a period
    "role": "",
    "component": "",  # the name of its PyPSA component
    "technology": "",
    "node": "",
    "carrier": "",
    "period": NONE,  # position in `Horizon.periods`
    "unit": "",
    "scale": 1.0,  # `unit`s per unit of the column: the step of a stepped size
    "capex": 0.0,  # of a build, per `unit`
    "annuity": 0.0,  # of a build, per `unit` and year in service
    "lifetime": 0.0,
    "bought": False,  # a flow that is not own supply
}


@dataclass(frozen=True)
class Labels:
    """For each column, or each row: its group, and its scenario and step, or NONE where it has none.

    Roles of columns without a scenario:
        build       what is built in a period; together these are the design
        capacity    all that is in service in a period
        installed   one if anything is built, which pays a fixed cost
        excess      what a grant would pay beyond its cap
        limit       the use of a limit (budget, emissions, dependence), whose upper bound is the limit
    Roles of the other columns:
        output, input, import, export, charge, discharge, flow, surplus, inflow, spill, unserved
        shift_to, shift_from   load that is moved into a step, or out of it
        level       stored energy at the end of a step; of load that moves, what was drawn ahead of time
        carried     what a store brings into a linked design day; it has no step, nor has the day's last level
        on          a switch: one while a plant runs, or while a store may charge
        hot, start  thermal capacity that is hot, or is being started
        violation   zero in any valid solution; decompositions relax it at a price, to keep blocks feasible
        reserve     what a store keeps for outages; it has no step
        outage      any column of an outage's branch, other than a violation
        peak        a billed demand; billing, correction: the rest of a tariff, and what the exact bill adds
        constant, internal
    Roles of rows: balance, limit (over the year; holds a limit column), investment, reserve, outage, or none.
    """

    groups: pd.DataFrame
    group: Ints
    scenario: Ints
    step: Ints

    def __getitem__(self, name: str) -> np.ndarray:
        """A field of the groups, for each column or row."""
        return self.groups[name].to_numpy()[self.group]

    def where(self, **wanted: object) -> Mask:
        """Those whose group has each of the given values, or one of a tuple of values."""
        match = np.ones(len(self.groups), dtype=bool)
        for name, value in wanted.items():
            match &= self.groups[name].isin(value if isinstance(value, tuple) else (value,)).to_numpy()
        return match[self.group]

    def take(self, index: Mask | Ints | slice) -> "Labels":
        return Labels(self.groups, self.group[index], self.scenario[index], self.step[index])


@dataclass(frozen=True)
class Horizon:
    """The scenarios, periods and steps that a program spans."""

    scenarios: list[str]
    probability: list[float]
    steps: int
    step_hours: float
    repeats: float  # how often the steps occur in a year
    periods: list[int] = field(default_factory=list)  # first years; empty for a single period
    weights: list[float] = field(default_factory=lambda: [1.0])  # discounted years in each period
    discount_rate: float = 0.0
    step_names: list[str] = field(default_factory=list)  # the snapshots of an imported network
    days: list[str] = field(default_factory=list)  # linked design days, whose steps lie end to end


@dataclass(frozen=True)
class LinearProblem:
    """Minimise cost @ x, subject to row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask

    def with_columns(self, cost: Floats, lower: Floats, upper: Floats) -> "LinearProblem":
        """With further continuous columns, which no row holds yet."""
        rows, count = self.matrix.shape
        parts = self.matrix.data, self.matrix.indices, self.matrix.indptr
        matrix = sparse.csr_array(parts, shape=(rows, count + len(cost)))
        columns = np.r_[self.cost, cost], np.r_[self.lower, lower], np.r_[self.upper, upper]
        return LinearProblem(
            matrix, self.row_lower, self.row_upper, *columns, np.pad(self.integer, (0, len(cost)))
        )

    def with_rows(self, matrix: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> "LinearProblem":
        stacked = sparse.vstack([self.matrix, matrix], format="csr")
        sides = np.append(self.row_lower, lower), np.append(self.row_upper, upper)
        return LinearProblem(stacked, *sides, self.cost, self.lower, self.upper, self.integer)

    def units(self) -> tuple[float, float]:
        """The size of a typical value, and of a typical cost per unit."""
        demand = _typical(self.row_lower[self.row_lower == self.row_upper], np.inf)
        sides = np.concatenate([self.row_lower, self.upper])
        # A bound far above the right-hand sides, as on load shedding, only stands for infinity.
        return _typical(sides[np.abs(sides) < 100 * demand]), _typical(self.cost)

    def in_units(self, value: float, cost: float) -> "LinearProblem":
        """The same problem with values and costs counted in these units. Integer columns keep theirs."""
        return self.scaled(
            np.full(len(self.row_lower), float(value)), np.where(self.integer, 1.0, value), value * cost
        )

    def scaled(self, rows: Floats, columns: Floats, total: float) -> "LinearProblem":
        """The same problem with a unit for each row, each column and the objective."""
        matrix = sparse.csr_array(sparse.diags_array(1 / rows) @ self.matrix @ sparse.diags_array(columns))
        sides, bounds = (
            (self.row_lower / rows, self.row_upper / rows),
            (self.lower / columns, self.upper / columns),
        )
        return LinearProblem(matrix, *sides, self.cost * columns / total, *bounds, self.integer)

    def violation(self, values: Floats, least: float | None = None) -> float:
        """The most by which a row or bound is missed, relative to the size of its terms.

        `least` is added to that size, for terms that are all zero. The default suits any unit.
        """
        if least is None:
            typical = self.units()[0]
            least = float(np.clip(1, typical / 1e4, typical))
        activity, size = self.matrix @ values, least + abs(self.matrix) @ np.abs(values)
        rows = np.maximum(self.row_lower - activity, activity - self.row_upper) / size
        bounds = np.maximum(self.lower - values, values - self.upper) / (least + np.abs(values))
        return float(max(rows.max(initial=0), bounds.max(initial=0)))


@dataclass(frozen=True)
class CostItems:
    """The named shares of a program's `cost`, such as a tax within the price of a flow. Methods ignore them.

    Row i of `matrix` is what item i adds to the cost of each column.
    """

    names: list[tuple[str, str]]  # the cost part, and its technology; empty for the column's own
    matrix: sparse.csr_array


@dataclass(frozen=True)
class Program(LinearProblem):
    """A two-stage program. Columns without a scenario are decided first, the rest in each scenario.

    `cost` is not weighted by probability: a scenario costs the sum over its own columns and those without
    a scenario, and `risk` makes one number of those costs. Each row belongs to at most one scenario.
    """

    columns: Labels
    rows: Labels
    emissions: Floats  # tonnes per year and unit of each column
    horizon: Horizon
    risk: RiskMeasure = field(default_factory=RiskMeasure)
    limits_on_mean: bool = False  # limit rows hold as a probability-weighted sum over the scenarios
    cost_items: CostItems | None = None

    @property
    def probability(self) -> Floats:
        return np.asarray(self.horizon.probability)

    @property
    def builds(self) -> Ints:
        """The columns that make a design. All programs of one case have the same, in the same order."""
        return np.flatnonzero(self.columns.where(role="build"))

    @property
    def first_stage(self) -> int:
        """The number of columns without a scenario. They come before all others."""
        return int((self.columns.scenario == NONE).sum())

    @property
    def integer_operation(self) -> bool:
        """Whether any column with a scenario is an integer."""
        return bool(self.integer[self.first_stage :].any())

    @property
    def integer_steps(self) -> bool:
        """Whether any column with a step is an integer. Those without, such as a month's tier, are few."""
        return bool(self.integer[self.columns.step != NONE].any())

    def investment(self) -> Self:
        """The columns without a scenario, and the rows that hold only those and have no step."""
        first, matrix = self.first_stage, self.matrix
        rows = np.flatnonzero(self.rows.step == NONE)
        alone = abs(matrix[rows]) @ (np.arange(len(self.cost)) >= first) == 0
        return self.take(rows[alone], slice(first))

    def size_prices(self) -> Floats:
        """For each group of columns: what a unit of its technology costs to build, or zero."""
        groups, builds = self.columns.groups, self.builds
        own, scale = np.zeros(len(groups)), groups["scale"].to_numpy()
        own[self.columns.group[builds]] = self.cost[builds] / scale[self.columns.group[builds]]
        dearest = pd.Series(own).groupby([groups["technology"], groups["node"]]).transform("max").to_numpy()
        return np.where(own > 0, own, dearest.clip(min=0)) * scale

    def scenario_costs(self, values: Floats) -> Floats:
        """The total cost in each scenario."""
        sums = np.bincount(self.columns.scenario + 1, self.cost * values, len(self.probability) + 1)
        return sums[0] + sums[1:]

    def total_cost(self, values: Floats) -> float:
        return self.risk.of(self.scenario_costs(values), self.probability)

    def with_design(self, design: Floats) -> Self:
        """The problem of operating a design."""
        lower, upper, builds = self.lower.copy(), self.upper.copy(), self.builds
        lower[builds] = upper[builds] = design
        return replace(self, lower=lower, upper=upper, integer=self.integer & (self.columns.scenario != NONE))

    def with_first_stage(self, cost: Floats, lower: Floats, upper: Floats) -> Self:
        """With other costs and bounds on the columns without a scenario."""
        rest = slice(len(cost), None)
        bounds = {"lower": np.r_[lower, self.lower[rest]], "upper": np.r_[upper, self.upper[rest]]}
        return replace(self, cost=np.r_[cost, self.cost[rest]], **bounds)

    def take(
        self, rows: Mask | Ints | slice, columns: Mask | Ints | slice, matrix: sparse.csr_array | None = None
    ) -> Self:
        """A part of the program. The columns left out count as zero, unless a new `matrix` is given."""
        items = self.cost_items
        return replace(
            self,
            cost_items=items and CostItems(items.names, items.matrix[:, columns]),
            matrix=self.matrix[rows][:, columns] if matrix is None else matrix,
            rows=self.rows.take(rows),
            columns=self.columns.take(columns),
            **{name: getattr(self, name)[rows] for name in _ROW_ARRAYS},
            **{name: getattr(self, name)[columns] for name in COLUMN_ARRAYS},
        )

    def for_scenarios(self, chosen: list[int]) -> Self:
        """The program if only these scenarios could happen."""
        part = self.take(*(np.isin(labels.scenario, [NONE, *chosen]) for labels in (self.rows, self.columns)))
        position = np.full(len(self.probability) + 1, NONE, dtype=np.int32)
        position[chosen] = np.arange(len(chosen))
        probability = self.probability[chosen]
        return replace(
            part,
            rows=replace(part.rows, scenario=position[part.rows.scenario]),
            columns=replace(part.columns, scenario=position[part.columns.scenario]),
            horizon=replace(
                self.horizon,
                scenarios=[self.horizon.scenarios[index] for index in chosen],
                probability=(probability / probability.sum()).tolist(),
            ),
        )

    def save(self, path: str | Path) -> None:
        arrays = {name: getattr(self, name) for name in _ROW_ARRAYS + COLUMN_ARRAYS}
        arrays |= {name: getattr(self.matrix, name) for name in _MATRIX_ARRAYS}
        header = {"format": FORMAT, "horizon": asdict(self.horizon), "risk": asdict(self.risk)}
        header["limits_on_mean"] = self.limits_on_mean
        if items := self.cost_items:
            header["cost_items"] = items.names
            arrays |= {f"items_{name}": getattr(items.matrix, name) for name in _MATRIX_ARRAYS}
        for side, labels in (("rows", self.rows), ("columns", self.columns)):
            header[side] = labels.groups.to_dict("list")
            arrays |= {f"{side}_{name}": getattr(labels, name) for name in _LABEL_ARRAYS}
        save_arrays(path, header, arrays)

    @classmethod
    def load(cls, path: str | Path) -> "Program":
        header, arrays = load_arrays(path, FORMAT)
        rows, columns = (
            Labels(
                pd.DataFrame(GROUP_FIELDS | header[side], _index(header[side])),
                *(arrays[f"{side}_{name}"] for name in _LABEL_ARRAYS),
            )
            for side in ("rows", "columns")
        )
        shape = len(rows.group), len(columns.group)
        items = None
        if names := [tuple(name) for name in header.get("cost_items", [])]:
            parts = tuple(arrays[f"items_{name}"] for name in _MATRIX_ARRAYS)
            items = CostItems(names, sparse.csr_array(parts, shape=(len(names), shape[1])))
        return cls(
            cost_items=items,
            matrix=sparse.csr_array(tuple(arrays[name] for name in _MATRIX_ARRAYS), shape=shape),
            rows=rows,
            columns=columns,
            horizon=Horizon(**header["horizon"]),
            risk=RiskMeasure(**header["risk"]),
            limits_on_mean=header["limits_on_mean"],
            **{name: arrays[name] for name in _ROW_ARRAYS + COLUMN_ARRAYS},
        )


def _index(groups: dict[str, list]) -> range:
    return range(len(groups.get("name", ())))


def _typical(numbers: Floats, default: float = 1.0) -> float:
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    return float(np.median(sizes)) if len(sizes) else default


_ROW_ARRAYS = ("row_lower", "row_upper")
COLUMN_ARRAYS = ("cost", "lower", "upper", "integer", "emissions")
_MATRIX_ARRAYS = ("data", "indices", "indptr")
_LABEL_ARRAYS = ("group", "scenario", "step")

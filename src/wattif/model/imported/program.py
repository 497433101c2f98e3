"""The model of any network as a two-stage program. Dimensions and sparsity give its structure."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse

from wattif.model.extract import Axes, extract
from wattif.model.imported.components import BETWEEN, Components
from wattif.solve.program import NONE, Floats, Horizon, Ints, Labels, Mask, Program
from wattif.solve.program.risk import RiskMeasure

SEVERAL = -2
KEEP = np.array(None)
CONSTANT = "objective_constant"
TAIL_COLUMNS = ("CVaR-a", "CVaR-theta", "CVaR")


@dataclass(frozen=True)
class Imported:
    """A network's program, and the way back to its linopy model."""

    program: Program
    variables: Ints  # linopy's number for each column
    constraints: Ints  # and for each row
    offset: float = 0.0  # what the model's objective has beyond the program's cost

    def take(self, rows: Mask | slice, columns: Mask | Ints) -> "Imported":
        return Imported(
            self.program.take(rows, columns), self.variables[columns], self.constraints[rows], self.offset
        )

    def tail(self, values: Floats) -> dict[str, Floats | float]:
        """The values of PyPSA's variables for CVaR, if the program has a risk measure in their place."""
        program, risk = self.program, self.program.risk
        if risk == RiskMeasure():
            return {}
        running = program.scenario_costs(np.where(program.columns.scenario == NONE, 0, values))
        threshold = np.quantile(running, 1 - risk.tail, method="inverted_cdf", weights=program.probability)
        excess = (running - threshold).clip(min=0)
        return dict(
            zip(
                TAIL_COLUMNS,
                (excess, threshold, threshold + program.probability @ excess / risk.tail),
                strict=True,
            )
        )


def network_program(network: pypsa.Network, over_periods: bool, regions: str | None = None) -> Imported:
    """The program of `network.model`, which must be linear. `regions` names a column of the buses."""
    snapshots = modelled_snapshots(network)
    periods = snapshots.get_level_values(0) if over_periods else pd.Index(np.zeros(len(snapshots), int))
    period, years = periods.factorize()
    step = pd.Series(period).groupby(period).cumcount().to_numpy()
    horizon = _horizon(network, snapshots, period, years.tolist() if over_periods else [])
    axes = Axes(pd.Index(horizon.scenarios), np.array(horizon.probability), snapshots)
    if network.has_scenarios:
        axes = replace(axes, scenarios=network.scenarios)
    found = extract(network.model, axes, Components(network, regions).describe)

    columns, rows = found.columns, _placed_rows(found.problem.matrix, found.rows, found.columns)
    column_period = np.where(
        columns.step != NONE, period[columns.step], np.where(columns.scenario == NONE, NONE, 0)
    )
    spanned = _common(found.problem.matrix, np.where(columns.step != NONE, column_period, NONE))
    row_period = np.where(rows.step != NONE, period[rows.step], spanned.clip(min=NONE))
    first = columns.scenario == NONE
    investment = (rows.scenario == NONE) & (_common(found.problem.matrix, np.where(first, NONE, 0)) == NONE)
    nodes, names = pd.factorize(columns.groups["node"].replace("", None))
    row_node = np.append(names.to_numpy(dtype=object), [BETWEEN, ""])[
        _common(found.problem.matrix, nodes[columns.group])
    ]
    # A row over many steps, or over sizes only, is a limit for all regions and no tie between them.
    row_node[(row_node == BETWEEN) & (rows.step == NONE)] = ""
    program = Program(
        **vars(found.problem),
        columns=_regrouped(columns, step, period=column_period, role=np.where(first, "build", KEEP)),
        rows=_regrouped(
            rows,
            step,
            period=row_period,
            role=np.where(investment, "investment", KEEP),
            node=np.where(rows.where(node=""), row_node, KEEP),
        ),
        emissions=np.zeros(len(first)),
        horizon=horizon,
    )
    imported = Imported(program, found.variables, found.constraints)
    imported = _with_risk_measure(_without_constant(imported, network), network)
    return imported.take(slice(None), np.argsort(imported.program.columns.scenario != NONE, kind="stable"))


def modelled_snapshots(network: pypsa.Network) -> pd.Index:
    """The snapshots of `network.model`, as the network writes them."""
    labels = network.model.parameters["snapshots"].to_numpy()
    return network.snapshots[network.snapshots.get_indexer(pd.Index(labels))]


def _horizon(network: pypsa.Network, snapshots: pd.Index, period: Ints, years: list[int]) -> Horizon:
    longest = snapshots[period == np.bincount(period).argmax()]
    hours = float(network.snapshot_weightings["stores"].loc[snapshots].mean()) or 1.0
    weights = network.scenario_weightings["weight"] if network.has_scenarios else pd.Series({"network": 1.0})
    return Horizon(
        scenarios=[str(name) for name in weights.index],
        probability=weights.tolist(),
        steps=len(longest),
        step_hours=hours,
        repeats=float(network.snapshot_weightings["generators"].loc[snapshots].mean()) / hours,
        periods=years,
        weights=network.investment_period_weightings["objective"][years].tolist() if years else [1.0],
        step_names=longest.get_level_values(-1).astype(str).tolist(),
    )


def _common(matrix: sparse.csr_array, labels: Ints) -> Ints:
    """For each row, the one label that its columns have. NONE if none has any, and else SEVERAL."""
    filled, of_entry = np.diff(matrix.indptr) > 0, labels[matrix.indices]
    result, starts = np.full(len(filled), NONE, dtype=np.int32), matrix.indptr[:-1][filled]
    if len(starts):
        highest = np.maximum.reduceat(of_entry, starts)
        lowest = np.minimum.reduceat(np.where(of_entry == NONE, labels.max(), of_entry), starts)
        result[filled] = np.where((lowest == highest) | (highest == NONE), highest, SEVERAL)
    return result


def _placed_rows(matrix: sparse.csr_array, rows: Labels, columns: Labels) -> Labels:
    """A row belongs to the scenario of its columns, and without a snapshot of its own to their step."""
    empty = np.diff(matrix.indptr) == 0
    scenario = np.where(empty, rows.scenario, _common(matrix, columns.scenario).clip(min=NONE))
    step = np.where(rows.step == NONE, _common(matrix, columns.step).clip(min=NONE), rows.step)
    return replace(rows, scenario=scenario, step=np.where(scenario == NONE, NONE, step))


def _regrouped(labels: Labels, step: Ints, **fields: np.ndarray) -> Labels:
    """With steps counted within their period, and groups split by these fields. KEEP keeps a value."""
    key = labels.group.astype(np.int64)
    for values in fields.values():
        codes, distinct = pd.factorize(values)
        key = key * (len(distinct) + 1) + codes + 1
    _, member, group = np.unique(key, return_index=True, return_inverse=True)
    groups = labels.groups.iloc[labels.group[member]].reset_index(drop=True)
    for name, values in fields.items():
        groups[name] = np.where(pd.isna(values[member]), groups[name], values[member])
    steps = np.where(labels.step == NONE, NONE, step[labels.step])
    return Labels(groups, *(array.astype(np.int32) for array in (group, labels.scenario, steps)))


def _of_family(labels: Labels, *families: str) -> Mask:
    return labels.groups["name"].str.partition("|")[0].isin(families).to_numpy()[labels.group]


def _without_constant(imported: Imported, network: pypsa.Network) -> Imported:
    """PyPSA subtracts the cost of what exists, as a fixed variable. A gap is a share of the cost with it."""
    program = imported.program
    constant = _of_family(program.columns, CONSTANT)
    if not constant.any() or program.matrix[:, constant].nnz:
        return imported
    weight = np.append(program.probability, 1)[program.columns.scenario]
    offset = float((weight * program.cost)[constant] @ program.lower[constant])
    return replace(imported.take(slice(None), ~constant), offset=offset)


def _with_risk_measure(imported: Imported, network: pypsa.Network) -> Imported:
    """PyPSA's rows for CVaR span whole years. As a risk measure, it leaves the blocks apart.

    They stay rows if the user has changed the objective, or has constrained the tail.
    """
    program, preference = imported.program, network.risk_preference
    if preference is None:
        return imported
    risk = RiskMeasure(preference["omega"], 1 - preference["alpha"])
    tail = _of_family(program.columns, *TAIL_COLUMNS)
    excess = _of_family(program.rows, *(f"CVaR-excess-{name}" for name in network.scenarios))
    defining = excess | _of_family(program.rows, "CVaR-def")
    running: Floats = np.where(tail, 0, -program.matrix[excess].sum(axis=0))
    later = program.columns.scenario != NONE
    cost = np.where(later, running, program.cost)
    expected = np.where(later, (1 - risk.weight) * running, program.cost)
    expected[tail] = risk.weight * _of_family(program.columns, "CVaR")[tail]
    if program.matrix[~defining][:, tail].nnz or not np.allclose(program.cost, expected, rtol=1e-9, atol=0):
        return imported
    return replace(imported, program=replace(program, cost=cost, risk=risk)).take(~defining, ~tail)

"""From any linopy model to a sparse problem whose columns and rows are labelled by their dimensions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from wattif.solve.program import GROUP_FIELDS, NONE, Floats, Ints, Labels, LinearProblem

# The fields of a group, from its family, such as Generator-p, and the name of its component.
Describe = Callable[[str, str], dict]


@dataclass(frozen=True)
class Axes:
    """The scenarios and snapshots of a model. A model of one scenario need not have that dimension."""

    scenarios: pd.Index
    probability: Floats
    snapshots: pd.Index


@dataclass(frozen=True)
class Extracted:
    """The problem's costs are not weighted by probability. A step is a position in the snapshots."""

    problem: LinearProblem
    columns: Labels
    rows: Labels
    variables: Ints  # linopy's number for each column
    constraints: Ints  # and for each row


def extract(model: linopy.Model, axes: Axes, describe: Describe) -> Extracted:
    """The linear part of the model, in linopy's order."""
    matrices = model.matrices
    variables, constraints = matrices.vlabels, matrices.clabels
    columns = _labels(((name, v.labels) for name, v in model.variables.items()), variables, axes, describe)
    rows = _labels(((name, c.labels) for name, c in model.constraints.items()), constraints, axes, describe)
    weight = np.append(axes.probability, 1)[columns.scenario] * model.objective.scaling
    problem = LinearProblem(
        sparse.csr_array((0, len(variables)) if matrices.A is None else matrices.A),
        row_lower=np.where(matrices.sense == "<", -np.inf, matrices.b),
        row_upper=np.where(matrices.sense == ">", np.inf, matrices.b),
        cost=matrices.c / np.where(weight > 0, weight, 1),
        lower=matrices.lb,
        upper=matrices.ub,
        integer=np.isin(matrices.vtypes, ["B", "I"]),
    )
    return Extracted(problem, columns, rows, variables, constraints)


def _labels(
    families: Iterable[tuple[str, xr.DataArray]], order: Ints, axes: Axes, describe: Describe
) -> Labels:
    """Labels for linopy's variables or constraints, in the `order` in which its matrix has them."""
    group, scenario, step = (np.full(order.max(initial=0) + 1, NONE, dtype=np.int32) for _ in range(3))
    groups: list[dict] = []
    for family, numbers in families:
        scenarios = _positions(numbers, "scenario", axes.scenarios)
        steps = _positions(numbers, "snapshot", axes.snapshots)
        if scenarios is None and steps is not None:
            # Among several scenarios, what has no such dimension is decided before them, step or not.
            scenarios, steps = (np.array(0), steps) if len(axes.scenarios) == 1 else (None, None)
        known = {"scenario": scenarios, "snapshot": steps}
        dims = [str(dim) for dim in numbers.dims if known.get(str(dim)) is None]
        dims = ["name"] if "name" in dims and steps is None else sorted(dims, key=lambda dim: dim != "name")
        own = np.array(0)
        for dim in dims:
            own = own * numbers.sizes[dim] + _along(numbers, dim, np.arange(numbers.sizes[dim]))
        flat = numbers.to_numpy()
        present = (flat >= 0) & (flat < len(group))
        for target, values in ((group, len(groups) + own), (scenario, scenarios), (step, steps)):
            if values is not None:
                target[flat[present]] = np.broadcast_to(values, flat.shape)[present]
        for key in product(*(map(str, numbers[dim].to_numpy()) for dim in dims)):
            name = key[0] if "name" in dims else ""
            own_fields = {"name": "|".join([family, *key]), "component": name}
            groups.append(GROUP_FIELDS | own_fields | describe(family, name))
    return Labels(
        pd.DataFrame(groups or {key: [] for key in GROUP_FIELDS}), group[order], scenario[order], step[order]
    )


def _positions(numbers: xr.DataArray, dim: str, axis: pd.Index) -> Ints | None:
    """Where the labels of a dimension are on the axis. None without that dimension, or with other labels."""
    if dim not in numbers.dims or dim not in numbers.indexes:
        return None
    positions = axis.get_indexer(numbers.indexes[dim])
    return _along(numbers, dim, positions) if (positions >= 0).all() else None


def _along(numbers: xr.DataArray, dim: str, values: Ints) -> Ints:
    return values.reshape([-1 if name == dim else 1 for name in numbers.dims])

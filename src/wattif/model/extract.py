"""From the linopy model of one period to a labelled program."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from wattif.model.builder import NOMINAL, Builder, CostItem
from wattif.solve.program import GROUP_FIELDS, NONE, Floats, Ints, Labels, Program
from wattif.solve.program.matrix import CostItems

OWN_ROLES = ("hot", "start", "peak", "constant")


def extract(builder: Builder, investment: Program, first_scenario: int) -> Program:
    """The program of the builder's model. Its first columns are the investment program's, without costs."""
    model, matrices = builder.model, builder.model.matrices
    parts = {(part.component, part.name): part for part in builder.parts}
    names = investment.columns["name"]
    here = np.flatnonzero(investment.columns.where(role=("capacity", "limit"), period=builder.period))
    position = {names[column]: column for column in here}

    def describe(family: str, name: str) -> dict:
        component, _, attribute = family.partition("-")
        fields: dict = {"name": f"{family}|{name}", "component": name, "period": builder.period}
        if component == "Bus":
            node, carrier = builder.buses[name]
            return fields | {"role": "balance" if carrier else "", "node": node, "carrier": carrier}
        if (part := parts.get((component, name))) is None:
            return fields | {"role": "limit", "shared": position[name]}
        fields |= {
            "technology": part.asset.technology,
            "node": part.asset.node,
            "carrier": part.asset.spec.carrier,
        }
        if attribute == NOMINAL[component] and part.plant:
            return fields | {"shared": position[part.plant.name], "scale": part.per_size}
        if (component, attribute) == ("Store", "p"):
            inner = not builder.buses[part.attributes["bus"]][1]
            return fields | {"role": "internal" if inner else "discharge"}
        if attribute in ("p", "e"):
            return fields | {"role": part.role, "bought": part.bought}
        return fields | {"role": attribute if attribute in OWN_ROLES else ""}

    columns = _labels(
        builder, ((n, v.labels) for n, v in model.variables.items()), matrices.vlabels, describe
    )
    rows = _labels(builder, ((n, c.labels) for n, c in model.constraints.items()), matrices.clabels, describe)

    # Every nominal size becomes a multiple of its plant's capacity, and every limit the shared column.
    own = columns.scenario != NONE
    shared, count = len(investment.cost), int(own.sum())
    target = np.where(own, shared + np.cumsum(own) - 1, columns["shared"])
    entries = columns["scale"], (np.arange(len(own)), target)
    matrix = sparse.csr_array(matrices.A) @ sparse.csr_array(entries, shape=(len(own), shared + count))

    def after_shared(first: np.ndarray | float, values: np.ndarray) -> np.ndarray:
        return np.concatenate([np.broadcast_to(first, shared).astype(values.dtype), values[own]])

    items = {item: after_shared(0, cost) for item, cost in _itemised_costs(builder, matrices.vlabels).items()}
    probability = builder.scenarios["probability"].to_numpy()
    groups = pd.concat([investment.columns.groups, columns.groups[list(GROUP_FIELDS)]], ignore_index=True)
    return replace(
        investment,
        matrix=matrix,
        row_lower=np.where(matrices.sense == "<", -np.inf, matrices.b),
        row_upper=np.where(matrices.sense == ">", np.inf, matrices.b),
        cost=after_shared(0, matrices.c / probability[columns.scenario]),
        lower=after_shared(investment.lower, matrices.lb),
        upper=after_shared(investment.upper, matrices.ub),
        integer=after_shared(investment.integer, np.zeros(len(own), dtype=bool)),
        emissions=after_shared(0, _coefficients(map(_terms, builder.emitted), matrices.vlabels)),
        cost_items=CostItems(list(items), sparse.csr_array(list(items.values()))) if items else None,
        columns=Labels(
            groups,
            after_shared(investment.columns.group, columns.group + len(investment.columns.groups)),
            after_shared(NONE, columns.scenario + first_scenario),
            after_shared(NONE, columns.step),
        ),
        rows=Labels(
            rows.groups[list(GROUP_FIELDS)],
            rows.group,
            np.where(rows.scenario == NONE, NONE, rows.scenario + first_scenario),
            rows.step,
        ),
    )


def _labels(
    builder: Builder,
    families: Iterable[tuple[str, xr.DataArray]],
    order: Ints,
    describe: Callable[[str, str], dict],
) -> Labels:
    """Labels for linopy's variables or constraints, in the `order` in which its matrix has them."""
    group, scenario, step = (np.full(order.max() + 1, NONE, dtype=np.int32) for _ in range(3))
    groups: list[dict] = []
    for family, numbers in families:
        names = numbers.indexes["name"]
        positions = [(group, "name", len(groups) + np.arange(len(names)))]
        groups += [GROUP_FIELDS | {"shared": NONE} | describe(family, name) for name in names]
        if "scenario" in numbers.dims:
            positions.append(
                (scenario, "scenario", builder.scenario_index.get_indexer(numbers.indexes["scenario"]))
            )
        elif "snapshot" in numbers.dims:  # a network of one scenario has no such axis
            positions.append((scenario, "name", np.zeros(len(names), dtype=int)))
        if "snapshot" in numbers.dims:
            positions.append((step, "snapshot", builder.snapshots.get_indexer(numbers.indexes["snapshot"])))
        flat = numbers.to_numpy()
        present = (flat >= 0) & (flat < len(group))
        for target, dim, values in positions:
            along = values.reshape([-1 if name == dim else 1 for name in numbers.dims])
            target[flat[present]] = np.broadcast_to(along, flat.shape)[present]
    return Labels(pd.DataFrame(groups), group[order], scenario[order], step[order])


def _itemised_costs(builder: Builder, order: Ints) -> dict[CostItem, Floats]:
    """What each named cost adds to the cost of each variable."""
    terms = defaultdict(list)
    for item, expression in builder.costs:
        terms[item].append(_terms(expression))
    for part in builder.parts:
        for item, price in part.surcharges.items():
            labels = builder.model[f"{part.component}-p"].labels.sel(name=part.name)
            numbers = labels.transpose(..., "snapshot").to_numpy().reshape(builder.shape)
            terms[item].append((numbers, np.broadcast_to(price * builder.yearly_hours, builder.shape)))
    return {item: _coefficients(found, order) * builder.weight for item, found in terms.items()}


def _terms(expression: linopy.LinearExpression) -> tuple[Ints, Floats]:
    numbers, factors = xr.broadcast(expression.vars, expression.coeffs)
    return numbers.to_numpy(), factors.to_numpy()


def _coefficients(terms: Iterable[tuple[Ints, Floats]], order: Ints) -> Floats:
    """Each variable's coefficient in a sum of terms, which are given as variable numbers and factors."""
    by_number = np.zeros(order.max() + 1)
    for numbers, factors in terms:
        by_number += np.bincount(numbers[numbers >= 0], factors[numbers >= 0], len(by_number))
    return by_number[order]

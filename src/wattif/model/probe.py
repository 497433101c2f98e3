"""The stencils of all periods and batches, read from one PyPSA model of a few steps.

A model costs PyPSA over a second whatever its size, and more with each scenario. But its rows are the same in
every step, and their numbers are linear in the series. So all networks stand side by side in one, with trial
values in place of each series:

    step 0          random values; a store may start here
    step 1          zeros, which show the constant in each number
    steps 2 to n+1  a one in each of a component's n series in turn, which shows the factor on that series
    the last two    random values, negative and then positive

The random steps check what the others show. If a check fails, there are no stencils.
"""

import logging
from collections import defaultdict
from dataclasses import replace
from string import digits
from typing import Any

import numpy as np
import pandas as pd

from wattif.model.builder import Builder, Part
from wattif.model.extract import Axes, Extracted, extract
from wattif.model.stencil import Key, Number, Row, Stencil, Term
from wattif.scenarios.dataset import make_scenarios
from wattif.solve.program import NONE, Floats, Labels

# The attributes whose effect is known to reach no further back than one step. A few steps cannot show that of
# any other: a delay of a day, say, would wrap around them. Ports are named without their number.
MAY_VARY = {"p_set", "p_min_pu", "p_max_pu", "e_min_pu", "e_max_pu", "efficiency", "marginal_cost"}
MAY_NOT_VARY = {"bus", "sign", "standing_loss", "e_cyclic", "e_initial"} | {
    size + suffix for size in ("p_nom", "e_nom") for suffix in ("", "_extendable", "_min", "_max")
}
FIRST_UNIT_STEP = 2

# By component type and tagged name: each series that may enter its rows, as trial values and as it is.
_Series = dict[tuple[str, str], list[tuple[Floats, Floats]]]


class _Irregular(Exception):
    """PyPSA's model may not repeat from step to step."""


def stencils(builders: list[Builder]) -> list[Stencil] | None:
    """One for each builder, or None if PyPSA must create the model of each."""
    try:
        probe, series = _side_by_side(builders)
        axes = Axes(probe.scenario_index, np.ones(1), probe.snapshots)
        found = extract(probe.pypsa_model(), axes, lambda family, _: {"family": family})
        return _read(found, series, [builder.weight / probe.weight for builder in builders])
    except _Irregular as reason:
        logging.getLogger("wattif").debug(f"PyPSA creates each model in full, because {reason}.")
        return None


def _side_by_side(builders: list[Builder]) -> tuple[Builder, _Series]:
    """Each name begins with its builder's position and a space."""
    buses, parts = dict[str, tuple[str, str]](), list[Part]()
    for index, builder in enumerate(builders):
        buses |= {f"{index} {name}": place for name, place in builder.buses.items()}
        parts += [_tagged(part, f"{index} ") for part in builder.parts]
    varying: dict[tuple[str, str], list[tuple[Part, str]]] = defaultdict(list)
    for part in parts:
        owner = ("Bus", part.attributes["bus"]) if part.component == "Load" else (part.component, part.name)
        varying[owner] += [(part, key) for key, value in part.attributes.items() if np.ndim(value)]

    steps, rng = FIRST_UNIT_STEP + max(map(len, varying.values()), default=0) + 2, np.random.default_rng(0)
    series: _Series = defaultdict(list)
    for owner, attributes in varying.items():
        for position, (part, key) in enumerate(attributes):
            trial = np.zeros(steps)
            trial[FIRST_UNIT_STEP + position] = 1
            trial[[0, -2, -1]] = rng.uniform(0.1, 1, 3) * (1, -3, 3)
            series[owner].append((trial, part.attributes[key]))
            part.attributes[key] = trial[None]

    first = builders[0]
    times = pd.date_range("2019", periods=steps, freq=pd.Timedelta(hours=first.step_hours)).to_numpy()
    scenarios = make_scenarios({}, step_hours=first.step_hours, repeats=first.repeats, time=times)
    probe = Builder(first.study, scenarios, first.period)
    probe.buses, probe.parts = buses, parts
    return probe, series


def _tagged(part: Part, tag: str) -> Part:
    """A copy with tagged names, in which only what varies is an array."""
    attributes: dict[str, Any] = {}
    for key, value in part.attributes.items():
        varies = bool(np.ndim(value) and np.ptp(value))
        if not _repeats(part, key, varies):
            raise _Irregular(f"of the attribute {key} of {part.name}")
        if key.startswith("bus"):
            attributes[key] = value and tag + value
        elif varies or ((part.component, key) == ("Load", "p_set") and np.isfinite(value).all()):
            # A constant load counts as a series, or it would add rounding to the factors on the others.
            attributes[key] = np.atleast_2d(value)
        else:
            attributes[key] = np.ravel(value)[0].item()
    return replace(part, name=tag + part.name, attributes=attributes)


def _repeats(part: Part, key: str, varies: bool) -> bool:
    if not varies:
        return key.rstrip(digits) in MAY_VARY | MAY_NOT_VARY
    # PyPSA leaves out a row whose number is missing, and takes zero times an infinite size for zero.
    size = part.attributes.get(key.partition("_")[0] + "_nom", 1) if key.endswith("_pu") else 1
    return key.rstrip(digits) in MAY_VARY and bool(
        np.isfinite(size) and np.isfinite(part.attributes[key]).all()
    )


def _read(found: Extracted, series: _Series, weights: list[float]) -> list[Stencil]:
    problem, columns, rows = found.problem, found.columns, found.rows
    if problem.integer.any() or np.isfinite([problem.lower, problem.upper]).any():
        raise _Irregular("a variable is not free")
    steps, made = columns.step.max() + 1, [Stencil() for _ in weights]

    def number(values: Floats, key: Key) -> Number:
        return _fitted(np.broadcast_to(values, steps), series[key.family.partition("-")[0], key.name], key)

    variables = _members(columns, steps)
    for key, members in variables.values():
        index, own = _untagged(key)
        made[index].variables[own.family].append(own.name)
        if columns.step[members[0]] == NONE:
            made[index].sizes.add(own.family)
        if problem.cost[members].any():
            made[index].costs[own] = number(problem.cost[members] * weights[index], key)

    matrix = problem.matrix
    for key, members in _members(rows, steps).values():
        each_step = rows.step[members[0]] != NONE
        factors: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(len(members)))  # noqa: B023
        for step, row in enumerate(members):
            entries = slice(*matrix.indptr[row : row + 2])
            for column, factor in zip(matrix.indices[entries], matrix.data[entries], strict=True):
                lag = NONE if columns.step[column] == NONE else (step - columns.step[column]) % steps
                if lag > (1 if each_step else NONE):
                    raise _Irregular(f"{key.family} spans several steps")
                factors[columns.group[column], lag][step] += factor
        (index, own), terms = _untagged(key), []
        for (group, lag), values in factors.items():
            variable = variables[group][0]
            if values.any():
                terms.append(Term(_untagged(variable)[1], lag, number(values, variable)))
        sides = (number(side[members], key) for side in (problem.row_lower, problem.row_upper))
        made[index].rows.append(Row(own, each_step, terms, *sides))
    return made


def _members(labels: Labels, steps: int) -> dict[int, tuple[Key, list[int]]]:
    """Each group's key, and its columns or rows: one in each step, or one in all."""
    families, names = (labels.groups[field].tolist() for field in ("family", "component"))
    groups: dict[int, tuple[Key, list[int]]] = {}
    for member, group in enumerate(labels.group.tolist()):
        groups.setdefault(group, (Key(families[group], names[group]), []))[1].append(member)
    for key, members in groups.values():
        if not key.name or labels.step[members].tolist() not in ([NONE], list(range(steps))):
            raise _Irregular(f"{key.family} is not one for each component and step")
    return groups


def _untagged(key: Key) -> tuple[int, Key]:
    index, _, name = key.name.partition(" ")
    return int(index), Key(key.family, name)


def _fitted(values: Floats, series: list[tuple[Floats, Floats]], key: Key) -> Number:
    """The number that has these values in the trial steps."""
    first, constant = values[:FIRST_UNIT_STEP]
    if (values[1:] == constant).all():
        return Number(constant, first)
    if series and np.isfinite(values).all():
        factors = values[FIRST_UNIT_STEP:][: len(series)] - constant
        expected = constant + factors @ np.array([trial for trial, _ in series])
        if np.abs(values - expected).max() <= 1e-13 * np.abs(values).max():
            pairs = zip(factors, series, strict=True)
            return Number(constant, constant, tuple((factor, real) for factor, (_, real) in pairs if factor))
    raise _Irregular(f"{key.family} is not linear in the series")

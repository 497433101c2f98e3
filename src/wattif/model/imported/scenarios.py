"""Several networks as the scenarios of one program, and the network of their mean."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import pypsa

from wattif.errors import InputError
from wattif.model.join import join
from wattif.solve.program import NONE, Labels, Program


def joined(programs: list[Program], names: list[str], files: list[str]) -> Program:
    """Equally likely, with shared sizes at their mean cost. Rows and other columns keep their order."""
    if len(programs) == 1:
        return programs[0]
    first, count = programs[0].first_stage, len(programs)
    sizes = [set(program.columns["name"][: program.first_stage]) for program in programs]
    for file, program, own in zip(files, programs, sizes, strict=True):
        if program.horizon.periods != programs[0].horizon.periods:
            raise InputError(f"{file}: has other investment periods than {files[0]}. Give them the same.")
        if odd := own ^ sizes[0]:
            family, _, name = min(odd).partition("|")
            raise InputError(
                f"{file}: shares its sizes with {files[0]}, but the {family.partition('-')[0]} `{name}` is "
                "extendable in only one of them. Give all files the same extendable components."
            )

    def placed(labels: Labels, scenario: int) -> Labels:
        return replace(labels, scenario=np.where(labels.scenario == NONE, NONE, scenario).astype(np.int32))

    parts = [
        replace(p, columns=placed(p.columns, at), rows=placed(p.rows, at)) for at, p in enumerate(programs)
    ]
    whole = join(parts, first)
    whole.cost[:first] = np.mean([program.cost[:first] for program in programs], axis=0)
    longest = max((program.horizon for program in programs), key=lambda horizon: horizon.steps)
    return replace(whole, horizon=replace(longest, scenarios=names, probability=[1 / count] * count))


def mean_network(networks: Iterable[pypsa.Network]) -> pypsa.Network:
    """The mean of every number over these networks, or over the scenarios of one.

    Series are matched by position, and end with the shortest: a leap year loses its last day.
    """
    cases: list[tuple[float, pypsa.Network]] = []
    for network in networks:
        weights = network.scenario_weightings["weight"] if network.has_scenarios else {None: 1.0}
        cases += [(w, network if name is None else network.get_scenario(name)) for name, w in weights.items()]
    total, mean = (
        sum(weight for weight, _ in cases),
        min((n for _, n in cases), key=lambda n: len(n.snapshots)),
    )
    for components in (c for c in mean.components if not c.static.empty):
        name, table = components.name, components.static
        varying = {key for _, n in cases for key, series in n.c[name].dynamic.items() if not series.empty}
        for key in varying & set(table):
            dense = [(w, n.get_switchable_as_dense(name, key)[: len(mean.snapshots)]) for w, n in cases]
            values = sum(w * frame.reindex(columns=table.index).fillna(0).to_numpy() for w, frame in dense)
            own = mean.get_switchable_as_dense(name, key)
            components.dynamic[key] = pd.DataFrame(values / total, own.index, table.index).where(own.notna())
        numbers = table.select_dtypes(float)
        tables = [(w, n.c[name].static.reindex_like(numbers).fillna(numbers)) for w, n in cases]
        averaged = sum(weight * other for weight, other in tables) / total
        differs = sum(other != numbers for _, other in tables) > 0  # rounding must not move the rest
        table[numbers.columns] = numbers.mask(differs, averaged)
    return mean

"""The results of a study of a PyPSA network, where they cannot be read as those of other studies are."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattif.analysis.operation import Operation, summed
from wattif.analysis.result import Result
from wattif.study.scenarios import Table
from wattif.study.values import Section


class Outline(Section):
    """What a report asks of a technology, for all the components of one carrier."""

    kind: str
    size: float | None  # None if any of them is extendable
    existing: float
    enabled: bool = True
    at: None = None

    def series_used(self) -> dict[str, list[str]]:
        return {}


def outline_of(result: Result) -> dict[str, Any]:
    """Empty for other studies, and for a network that could not be read."""
    if result.study.network and (result.sources.scenarios / "scenarios.json").exists():
        return json.loads(result.scenarios.attrs["outline"])
    return {}


def outlined(result: Result) -> Result:
    """With a network's regions, periods and carriers in its study, as nodes, periods and technologies."""
    if not (outline := outline_of(result)):
        return result
    keys = {key: outline[key] for key in ("nodes", "periods")}
    keys["technologies"] = {name: Outline(**each) for name, each in outline["technologies"].items()}
    keys["time"] = result.study.time.model_copy(update={"step": result.scenarios.attrs["step_hours"]})
    if not outline["dated"]:  # the steps of a table have no dates either
        keys["scenarios"] = Table.model_construct(kind="table")
    return replace(result, study=result.study.model_copy(update=keys))


def generation(run: Operation) -> pd.DataFrame:
    """What generators made. Those with a series for `p_max_pu` curtail what they could have made besides."""
    program, values = run.program, run.values
    varying = tuple(name for name, spec in run.study.technologies.items() if spec.kind == "profile")
    keys, parts = ["period", "node", "carrier", "technology"], [run.groups[run.groups["role"] == "output"]]
    # The room above an output is in a row with its size if that is extendable, and else in its own bound.
    sized = (
        program.rows.groups["name"].str.startswith("Generator-ext-p-upper|").to_numpy()[program.rows.group]
    )
    for labels, chosen, room in (
        (program.rows, sized, program.row_upper - program.matrix @ values),
        (program.columns, program.columns.where(role="output"), program.upper - values),
    ):
        chosen = chosen & labels.where(technology=varying) & np.isfinite(room)
        own = labels.take(chosen)
        energy = room[chosen].clip(min=0) * run.hours_of(own) * program.probability[own.scenario]
        lost = run.without_noise(np.bincount(own.group, energy, len(own.groups)))
        parts.append(own.groups.assign(curtailed=lost)[lost > 0])
    table = summed(pd.concat(parts), keys, "energy", "curtailed")
    return table.assign(energy=run.without_noise(table["energy"]), unit=run.energy_unit)


def indicators(run: Operation, costs: pd.DataFrame, generation: pd.DataFrame) -> pd.DataFrame:
    """Those that need no knowledge of what is bought or shed."""
    energy, rows = run.energy_unit, []
    varying = [name for name, spec in run.study.technologies.items() if spec.kind == "profile"]
    for data in run.periods:
        groups, spent, made = (t[t["period"] == data.period] for t in (run.groups, costs, generation))
        demand = run.yearly(data.demand(), data.period)
        harvest, curtailed = made.loc[made["technology"].isin(varying), ["energy", "curtailed"]].sum()
        figures = [
            ("lcoe", run.ratio(spent["cost"].sum() / data.weight, demand), f"{run.study.currency}/{energy}"),
            ("curtailment", run.ratio(curtailed, harvest + curtailed), "share"),
            ("curtailed_energy", curtailed, energy),
            ("demand", demand, energy),
            (
                "unserved_energy",
                0.0,
                energy,
            ),  # PyPSA serves all loads; shedding is a generator like any other
            ("emissions", groups["emissions"].sum(), "t"),
        ]
        rows += [(data.period, *figure) for figure in figures]
    return pd.DataFrame(rows, columns=["period", "indicator", "value", "unit"])

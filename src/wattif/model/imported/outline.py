"""What tables and reports need to know of a study's networks, stored where a study has its scenarios."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

from wattif.model.imported.components import BETWEEN, NOMINAL, Components, buses_of, static
from wattif.model.imported.files import about
from wattif.model.imported.model import check_consistency
from wattif.model.imported.study import networks
from wattif.scenarios.dataset import make_scenarios
from wattif.scenarios.store import ScenarioSet
from wattif.series.inputs import Note
from wattif.study.schema import Study

KINDS = {
    "Generator": "generator",
    "StorageUnit": "storage",
    "Store": "storage",
    "Line": "line",
    "Transformer": "line",
}


def network_scenarios(study: Study) -> ScenarioSet:
    """The dataset has the `hours` that each step stands for, by period, and the attribute `outline`."""
    assert study.network is not None
    hours, starts, lengths, names, probability = [], [], [], study.network.scenario_names, None
    outline: dict = {}
    for file, network in networks(study):
        with about(file):
            check_consistency(network)
            outline = outline or _outline(network, Components(network, study.network.regions))
        weights, first = network.snapshot_weightings, network.snapshots.get_level_values(-1)[0]
        period = network.snapshots.get_level_values(0) if network.has_periods else np.zeros(len(weights))
        if network.has_scenarios:
            names, probability = list(network.scenarios), network.scenario_weightings["weight"]
        copies = len(network.scenarios) if network.has_scenarios else 1
        hours += [[part.to_numpy() for _, part in weights["generators"].groupby(np.asarray(period))]] * copies
        starts += [first if isinstance(first, pd.Timestamp) else pd.Timestamp("2019-01-01")] * copies
        outline["dated"] = isinstance(first, pd.Timestamp)
        lengths.append(float(weights["stores"].mean()) or 1.0)

    steps, step_hours = max(len(part) for periods in hours for part in periods), lengths[0]
    padded = np.array([[np.pad(part, (0, steps - len(part))) for part in periods] for periods in hours])
    time = [pd.date_range(start, periods=steps, freq=pd.Timedelta(hours=step_hours)) for start in starts]
    repeats = padded[padded > 0].mean() / step_hours
    design = make_scenarios(
        {}, step_hours=step_hours, probability=probability, names=names, time=time, repeats=repeats
    )
    design["hours"] = ("scenario", "period", "step"), padded
    design.attrs["outline"] = json.dumps(outline)
    return ScenarioSet(design, notes=_notes(padded.sum(axis=2)), files=list(map(Path, study.network.files)))


def _notes(hours: np.ndarray) -> list[Note]:
    if abs(hours / 8760 - 1).max() < 0.01:
        return []
    text = (
        f"The snapshots' weights sum to {hours.flat[abs(hours - 8760).argmax()]:,.0f} hours, not to a year. "
        "Costs and energy that are given for a year are for that span, so capital costs should be too."
    )
    return [Note("network", "warning", text)]


def _outline(network: pypsa.Network, components: Components) -> dict:
    buses, places = static(network, "Bus"), {}
    technologies: dict[str, dict] = {}
    placed = buses.loc[(buses["x"] != 0) | (buses["y"] != 0), ["x", "y"]].dropna()
    points = dict(zip(placed.index, placed.to_numpy().tolist(), strict=True))
    weather = set(network.c.generators.dynamic["p_max_pu"].columns.get_level_values(-1))
    for kind, nominal in NOMINAL.items():
        table = static(network, kind)
        for (name, ends), extendable, size in zip(
            buses_of(network, kind), table[f"{nominal}_extendable"], table[nominal], strict=True
        ):
            fields, sites = components.fields[kind, name], [points[bus] for bus in ends if bus in points]
            far = BETWEEN in fields["node"] or len(set(map(tuple, sites))) > 1
            own = (
                "profile"
                if kind == "Generator" and name in weather
                else KINDS.get(kind, "line" if far else "converter")
            )
            known = technologies.setdefault(fields["technology"], {"kind": own, "size": 0.0, "existing": 0.0})
            known["size"] = None if extendable else known["size"]
            known["existing"] = float(known["existing"] or size > 0)
            if sites:
                places[f"{kind}-{nominal}|{name}"] = sites[:2]
    return {
        "nodes": list(dict.fromkeys(components.fields["Bus", bus]["node"] for bus in buses.index)),
        "periods": network.periods.tolist() if network.has_periods else [],
        "technologies": technologies,
        "places": places,
    }

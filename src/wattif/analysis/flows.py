"""Energy into and out of each balance, read from the program's balance rows."""

import numpy as np
import pandas as pd

from wattif.analysis.operation import ASSET, Operation, summed
from wattif.solve.program import Mask
from wattif.study.technologies import Generator, Renewable, Reservoir

FLOW = ["node", "carrier", "technology", "flow"]
# A converter's one column also feeds its outputs, and a store without losses has one column for both ways.
RENAMED = {("input", True): "output", ("discharge", False): "charge", ("violation", True): "unserved"}


def balance_terms(run: Operation, rows: Mask | bool = True) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The kinds of term in the balances, and each term's `kind`, `scenario`, `step` and signed `power`."""
    program = run.program
    chosen = np.flatnonzero(program.rows.where(role="balance") & rows)
    entries = program.matrix[chosen].tocoo()
    power = entries.data * run.values[entries.col]
    flowing = np.abs(power) > 1e-3 * run.noise
    row, column, power = chosen[entries.row[flowing]], entries.col[flowing], power[flowing]
    shape = len(program.rows.groups), len(program.columns.groups), 2
    key = np.ravel_multi_index((program.rows.group[row], program.columns.group[column], power > 0), shape)
    keys, kind = np.unique(key, return_inverse=True)
    balance, group, inward = np.unravel_index(keys, shape)
    source = program.columns.groups.iloc[group]
    names = [RENAMED.get((role, way), role) for role, way in zip(source["role"], inward, strict=True)]
    kinds = program.rows.groups.iloc[balance][["period", "node", "carrier"]].reset_index(drop=True)
    kinds = kinds.assign(technology=source["technology"].to_numpy(), flow=names, group=group)
    when = {"scenario": program.rows.scenario[row], "step": program.rows.step[row]}
    return kinds, pd.DataFrame({"kind": kind, "power": power} | when)


def yearly_terms(run: Operation) -> pd.DataFrame:
    """The expected `energy` of each kind of term."""
    kinds, terms = balance_terms(run)
    hours = run.hours[terms["scenario"], kinds["period"].to_numpy(int)[terms["kind"]], terms["step"]]
    expected = terms["power"] * run.program.probability[terms["scenario"]] * hours
    kinds["energy"] = run.without_noise(np.bincount(terms["kind"], expected, len(kinds)))
    return kinds[kinds["energy"] != 0]


def flows(run: Operation, terms: pd.DataFrame) -> pd.DataFrame:
    """Positive into a balance, so each node and carrier sums to zero."""
    keys = ["period", *FLOW]
    demands = [
        (data.period, *where, "demand", -run.yearly(load, data.period))
        for data in run.periods
        for where, load in data.demands()
    ]
    table = pd.concat([terms, pd.DataFrame(demands, columns=[*keys, "energy"])])
    return summed(table, keys, "energy").assign(unit=run.energy_unit)


def trade(run: Operation, terms: pd.DataFrame) -> pd.DataFrame:
    lines = terms[terms["flow"] == "flow"]
    out, back = lines[lines["energy"] < 0], lines[lines["energy"] > 0]
    table = out.assign(origin=out["node"], sent=-out["energy"]).merge(
        back.assign(destination=back["node"], received=back["energy"])[["group", "destination", "received"]]
    )
    table = table[table["origin"] != table["destination"]]  # one column may carry both directions
    keys = ["period", "technology", "carrier", "origin", "destination"]
    return summed(table, keys, "sent", "received").assign(unit=run.energy_unit)


def generation(run: Operation) -> pd.DataFrame:
    """What each source made, and what a renewable could have made besides."""
    made = run.groups[run.groups["role"] == "output"].groupby(ASSET)["energy"].sum()
    rows = []
    for data in run.periods:
        for asset in run.study.assets:
            spec, key = asset.spec, (data.period, asset.node, asset.technology)
            if isinstance(spec, Renewable | Generator | Reservoir):
                energy = possible = max(0.0, float(run.without_noise(made.get(key, 0.0))))
                if spec.kind in ("solar", "wind", "profile"):
                    size = run.size(**dict(zip(ASSET, key, strict=True)))
                    possible = size * run.yearly(data.availability(asset, spec))
                curtailed = max(0.0, float(run.without_noise(possible - energy)))
                rows.append((data.period, asset.node, spec.carrier, asset.technology, energy, curtailed))
    columns = ["period", "node", "carrier", "technology", "energy", "curtailed"]
    return pd.DataFrame(rows, columns=columns).assign(unit=run.energy_unit)


def emissions(run: Operation) -> pd.DataFrame:
    program = run.program
    emitting = np.unique(program.columns.group[program.emissions != 0])
    return summed(run.groups.iloc[emitting], ASSET, "emissions").assign(unit="t")

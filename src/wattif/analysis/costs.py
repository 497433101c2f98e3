"""Where the money goes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wattif.analysis.operation import ASSET, Operation, summed
from wattif.solve.program import NONE
from wattif.study.technologies import Grid, Renewable

PARTS = {
    "import": "imports",
    "export": "exports",
    "unserved": "unserved",
    "violation": "unserved",
    "peak": "peak_charge",
    "constant": "own_supply",
    "hot": "cycling",
    "start": "cycling",
}
FIRST_STAGE = ("build", "capacity", "limit")


def costs(run: Operation) -> pd.DataFrame:
    """Expected costs, and what the risk measure adds to them. They sum to the total cost."""
    program = run.program
    groups = run.groups[~run.groups["role"].isin(FIRST_STAGE)]
    groups = groups.assign(part=groups["role"].map(PARTS).fillna("operation"))
    parts = [_investment(run), groups]
    for moved in _hidden_parts(run, groups):
        parts += [moved, groups.loc[moved.index].assign(cost=-moved["cost"])]
    if program.risk.weight:
        expected = program.probability @ program.scenario_costs(run.values)
        premium = {"part": "risk_premium", "cost": program.total_cost(run.values) - expected}
        parts.append(pd.DataFrame([{"period": NONE, "node": "", "technology": ""} | premium]))
    table = summed(pd.concat(parts), [*ASSET, "part"], "cost")
    return table[table["cost"].abs() > 1e-12 * table["cost"].abs().sum()]


def _investment(run: Operation) -> pd.DataFrame:
    """A build's cost is spread over the periods whose capacity it is part of."""
    program, builds = run.program, run.program.builds
    rows = np.flatnonzero(program.rows.where(role="investment") & (program.rows["period"] != NONE))
    row, build = program.matrix[rows][:, builds].nonzero()
    period = program.rows.take(rows[row])["period"].astype(int)
    weight = np.take(program.horizon.weights, period)
    share = weight / np.bincount(build, weight)[build]
    labels, cost = program.columns.take(builds[build]), (program.cost * run.values)[builds[build]] * share
    where = {"period": period, "node": labels["node"], "technology": labels["technology"]}
    return pd.DataFrame(where | {"part": "investment", "cost": cost})


def _hidden_parts(run: Operation, groups: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Costs that the model adds to the price of a flow, but that a reader looks for by their own name."""
    study = run.study
    for data in run.periods:
        here = groups[groups["period"] == data.period]
        yield here.assign(part="carbon", cost=here["emissions"] * data.carbon_price * data.weight)
        for asset in study.assets:
            spec, local = asset.spec, here[here["node"] == asset.node]
            own, role = local["technology"] == asset.technology, local["role"]
            prices = []
            if isinstance(spec, Grid):
                lost = (own & (role == "import")) | (
                    (role == "unserved") & (local["carrier"] == spec.carrier)
                )
                renewable = [n for n, other in study.technologies.items() if isinstance(other, Renewable)]
                taxed = local["technology"].isin(renewable)
                taxed &= local["carrier"] == (spec.export_from or spec.carrier)
                refunded = own & (role == "export") & ~local["name"].str.endswith("of surplus")
                prices = [
                    ("own_supply", lost, spec.own_supply_price),
                    ("own_use_tax", taxed, spec.own_use_tax),
                    ("own_use_tax", refunded, -spec.own_use_tax),
                ]
            elif cycling := getattr(spec, "cycling", None):
                prices = [("cycling", own & (role == "output"), -data.now(cycling.part_load_cost))]
            for part, which, price in prices:
                if price:
                    cost = local.loc[which, "energy"] * price * data.weight
                    yield local[which].assign(technology=asset.technology, part=part, cost=cost)

"""The tables of one round of the SAA, and whether another round could help."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wattif.analysis.uncertainty.saa import paired, sample_costs, scores, spread, unpaired
from wattif.solve.program import Floats
from wattif.solve.program.risk import RiskMeasure

Tables = dict[str, pd.DataFrame]


def round_tables(
    replications: list[Tables],
    candidate: Tables,
    samples: tuple[Floats, Floats] | None,
    risk: RiskMeasure,
    sizes: dict[str, int],
    target: float | None,
    stratified: bool = False,
) -> Tables:
    """`samples` is None if a replication has no design. Otherwise it has the costs by design and year in the
    comparison, with the candidate last, and those of the best replication's design in the fresh years."""
    solves = pd.concat([each["solve"] for each in replications], ignore_index=True)
    count, years, bounds = len(solves), sizes["years"], solves["lower_bound"].to_numpy(dtype=float)
    each, tables = solves[["objective", "lower_bound"]].assign(evaluated=math.nan, chosen=False), {}
    costs, best_compared = np.full((count, years), np.nan), np.full(2, np.nan)
    compared, fresh = samples or (None, best_compared)
    if compared is not None:
        each["evaluated"] = scores(compared[:count], risk)
        best = int(each["evaluated"].argmin())
        each["chosen"], best_compared = each.index == best, compared[best]
        capacities = [found["capacities"] for found in replications]
        tables["saa_capacities"] = spread(capacities, candidate.get("capacities"), best)
        if candidate:
            yearly = np.array([found["candidate"]["cost"] for found in replications], dtype=float)
            costs, number = sample_costs(yearly, compared[-1], risk), np.arange(yearly.size)
            tables["saa_costs"] = pd.DataFrame(
                {"year": number + 1, "cost": yearly.ravel(), "replication": number // years + 1}
            )
    each = each.assign(upper=costs.mean(axis=1), gap=costs.mean(axis=1) - bounds)
    each.insert(0, "replication", each.index + 1)
    each.insert(0, "years", years)
    row = paired(bounds, costs, stratified) | {"replications": count} | sizes | {"note": ""}
    row |= {"method": candidate["source"]["method"][0] if candidate else ""}
    row |= unpaired(bounds, best_compared, fresh, risk) | {"stratified": stratified}
    tables |= {"saa": pd.DataFrame([row]), "saa_replications": each}
    tables["saa"]["note"] = " ".join(_notes(tables, solves, bool(candidate), target))
    return tables


def _notes(tables: Tables, solves: pd.DataFrame, has_candidate: bool, target: float | None) -> Iterator[str]:
    row = tables["saa"].iloc[0]
    if (infeasible := solves["objective"].isna()).any():
        yield f"A sample has no feasible design. {solves.loc[infeasible, 'message'].iloc[0]}"
    elif math.isnan(row["lower"]):
        yield "A sample's solve ended without a bound. Raise `solver.time_limit`."
    elif not has_candidate:
        yield "The case has no design to test."
    elif math.isnan(row["upper"]):
        yield (
            "The design cannot be operated in every further year, so there is no upper bound. "
            "Let demand go unserved at a price, or loosen the limit that it breaks."
        )
    if solves["pooled"].any():
        yield "A limit holds on the mean of each sample only, so the bounds are approximate."
    if target and math.isfinite(row["lower"]) and not _meets(row, target):
        yield "The target gap is not met."
        if settled(tables, target):
            yield (
                "More years cannot help, as the samples' own solves left a larger gap. "
                "Lower `solver.gap`, or raise `solver.time_limit` or `saa.target_gap`."
            )


def is_paired(saa: pd.DataFrame) -> bool:
    """Tables that were stored before the gap was paired are about a replication's design."""
    return "unpaired_gap" in saa


def left_open(replications: pd.DataFrame) -> float:
    """The part of the last round's gap that is the solver's: from each sample's bound up to its best cost."""
    last = replications[replications["years"] == replications["years"].max()]
    return float((last["objective"] - last["lower_bound"]).mean())


def settled(tables: Tables, target: float) -> bool:
    """Whether the target is met, or more years cannot help: a sample has no bound, or too weak a one."""
    row = tables["saa"].iloc[0]
    if math.isnan(row["lower"]):
        return True
    return _meets(row, target) or left_open(tables["saa_replications"]) > target * abs(row["upper"])


def _meets(row: pd.Series, target: float) -> bool:
    return bool(row["gap_upper_95"] <= target * abs(row["upper"]))

"""The tables that every study has, one result at a time."""

import math
from dataclasses import asdict

import pandas as pd

from wattif.analysis.operation import Operation, clean_sizes
from wattif.analysis.result import Result
from wattif.model.notes import study_notes
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Progress

SUMMARY = ["status", "objective", "cost", "lower_bound", "gap", "seconds", "peak_memory_mb", "message"]
CAPACITIES = ["period", "node", "technology", "capacity", "unit"]
NOTES = ["series", "kind", "text"]


def summary(result: Result) -> pd.DataFrame:
    row = {name: getattr(result.outcome, name) for name in SUMMARY}
    return pd.DataFrame([row | {"sweep": result.sweep} | _unserved(result)])


def _unserved(result: Result) -> dict[str, float]:
    """The expected energy in a year and its share of all demand, in the period where that is highest."""
    share = energy = math.nan
    if result.solved:
        run = Operation.of(result)
        yearly = [(run.yearly(run.unserved(d.period)), run.yearly(d.demand())) for d in run.periods]
        share, energy = max((missing / demand if missing else 0.0, missing) for missing, demand in yearly)
    return {"unserved_energy": energy, "unserved_share": share}


def capacities(result: Result) -> pd.DataFrame:
    """Also of a design that turned out infeasible in the evaluation, to show what fell short."""
    if result.solved:
        return capacities_of(result.program, result.values)
    if result.outcome.status == "infeasible" and result.solution.values is not None:
        return capacities_of(result.design_program, result.solution.values)
    return pd.DataFrame(columns=CAPACITIES)


def capacities_of(program: Program, values: Floats) -> pd.DataFrame:
    """All that is in service, for each period and each technology that ever has a size."""
    chosen = program.columns.where(role="capacity")
    labels = program.columns.take(chosen)
    plants = pd.DataFrame({key: labels[key] for key in ("period", "node", "technology", "unit")})
    plants["capacity"] = clean_sizes(values[chosen], plants["unit"], program)
    years: list = program.horizon.periods or [None]
    assets = plants[["node", "technology", "unit"]].drop_duplicates()
    table = pd.DataFrame({"period": range(len(years))}).merge(assets, how="cross")
    totals = plants.groupby(list(table), as_index=False, sort=False)["capacity"].sum()
    table = table.merge(totals, how="left").fillna({"capacity": 0.0})
    table["period"] = pd.array([years[period] for period in table["period"]], dtype="Int64")
    return table[CAPACITIES]


def convergence(result: Result) -> pd.DataFrame:
    """The bounds are on the method's own objective."""
    history = [] if result.outcome.status == "failed" else result.solution.history
    return pd.DataFrame(history, columns=list(Progress._fields))


def data_notes(result: Result) -> pd.DataFrame:
    """What was said of the data and of the study, if the run got as far as its scenarios."""
    notes = []
    if (result.sources.scenarios / "scenarios.json").exists():
        notes = result.scenario_set.notes + study_notes(result.study, result.scenario_set)
    return pd.DataFrame([asdict(note) for note in notes], columns=NOTES)

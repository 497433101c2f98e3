"""Tables with a column for each design, as papers print them."""

from collections.abc import Mapping, Sequence

import pandas as pd

from wattif.analysis.operation import Operation
from wattif.analysis.summary import capacities_of
from wattif.analysis.tables import operation_tables
from wattif.report.chart import Table
from wattif.report.findings import Findings, cost_axis, last_period
from wattif.report.formatting import UNITS, percent
from wattif.report.paper import problems as planning
from wattif.report.tables import head

Column = dict[str, float]
FLOWS = ("demand", "output", "import", "export", "discharge", "charge")


def by_column(name: str, caption: str, columns: Mapping[str, Column]) -> Table:
    rows = max(columns.values(), key=len) | {row: 0 for column in columns.values() for row in column}
    frame = pd.DataFrame(columns, index=list(rows)).rename_axis("Quantity").reset_index()
    return Table(name, head(name), caption, frame, digits=5)


def sizes_column(capacities: pd.DataFrame, column: str = "capacity") -> Column:
    sums = last_period(capacities).groupby(["technology", "unit"], sort=False)[column].sum()
    return {f"{name} ({UNITS.get(unit, unit)})": round(size, 3) for (name, unit), size in sums.items()}


def design_column(found: Findings, case: str) -> Column:
    result, unit = found.solved(case), cost_axis(found.study).unit
    costs = found.table("costs", result)
    invested = costs.loc[costs["part"] == "investment", "cost"].sum()
    return sizes_column(found.table("capacities", result)) | {
        f"Total cost ({unit})": result.outcome.cost,
        f"Investment ({unit})": invested,
        f"Operation ({unit})": round(result.outcome.cost - invested, 2) + 0.0,
    }


def designs(found: Findings, cases: list[str], shares: Sequence[str] = (), effort: bool = False) -> Table:
    """Sizes and costs by case. `shares` adds indicators, and `effort` the size and time of the solve."""
    columns = {}
    for case in cases:
        result = found.solved(case)
        column = columns[case] = design_column(found, case)
        column |= {f"{head(n)} (%)": round(100 * found.indicator(result, n).iloc[-1], 1) for n in shares}
        if effort:
            rows, variables = result.program.matrix.shape
            column |= {"Variables": variables, "Constraints": rows}
            column[f"Time of {result.method} (s)"] = round(result.outcome.seconds, 1)
    return by_column("designs", "", columns)


def problems(found: Findings, cases: list[str]) -> Table:
    columns, unit = {}, cost_axis(found.study).unit
    for case in cases:
        runs = planning.problems(found.solved(case))
        for name, run in runs.items():
            column = columns[f"{name} {case}" if len(cases) > 1 else name] = _in_full(run)
        if "EEV" in runs:
            for_mean, best = (runs[n].program.total_cost(runs[n].values) for n in ("EEV", "RP"))
            column[f"Value of the stochastic solution ({unit})"] = for_mean - best
    return by_column("problems", f"{planning.LEGEND} Energy and charge are expected values.", columns)


def _in_full(run: Operation) -> Column:
    program, tables, unit = run.program, operation_tables(run), cost_axis(run.study).unit
    builds = program.columns.take(program.builds)
    sizes = run.values[program.builds] * builds["scale"]
    yearly = sizes * builds["annuity"]
    upkeep = [getattr(run.study.technologies[name], "maintenance", 0) for name in builds["technology"]]
    capital = sum(cost / (1 + share) for cost, share in zip(yearly, upkeep, strict=True))
    column = sizes_column(capacities_of(program, run.values)) | {
        f"Construction ({run.study.currency})": sizes @ builds["capex"],
        f"Annualised investment ({unit})": capital,
        f"Maintenance ({unit})": yearly.sum() - capital,
    }
    energy = tables["flows"].groupby(["flow", "technology"], sort=False)["energy"].sum().abs() / 365
    for flow in (flow for flow in FLOWS if flow in energy):
        column |= {f"{n} {flow} ({run.energy_unit}/day)": round(e, 2) for n, e in energy[flow].items()}
    charge = tables["technology_indicators"].query("indicator == 'state_of_charge'")
    column |= {
        f"{n} state of charge (%)": round(100 * v, 2) for n, v in charge[["technology", "value"]].values
    }
    return column | {f"Total cost ({unit})": program.total_cost(run.values)}


def frontier_ends(found: Findings, case: str) -> Table:
    points, sizes = (
        found.table("frontier", case).dropna(subset="cost"),
        found.table("frontier_capacities", case),
    )
    columns = {
        head(point): sizes_column(sizes[sizes["self_sufficiency"] == share])
        | {cost_axis(found.study).title: cost, "Self-sufficiency (%)": round(100 * share, 2)}
        for point, share, cost in points[["point", "self_sufficiency", "cost"]].iloc[[0, -1]].values
    }
    return by_column("frontier_ends", "Of the most self-sufficient designs, this is the cheapest.", columns)


def log(found: Findings, case: str, method: str) -> Table:
    """The bounds after each iteration of one method."""
    rows, unit = found.table("convergence", case), cost_axis(found.study).unit
    rows = rows[rows["method"] == method]
    lower, upper = (
        rows[side].where(rows[side].abs() < float("inf")) for side in ("lower_bound", "upper_bound")
    )
    frame = pd.DataFrame(
        {"Iteration": rows["iteration"], f"Lower bound ({unit})": lower, f"Upper bound ({unit})": upper}
        | {"Gap": ((upper - lower) / upper.abs()).map(percent), "Time (s)": rows["seconds"].round(2)}
    )
    return Table(
        "log", "Iterations", "There is no upper bound until a design in whole steps is found.", frame
    )


def formulations(found: Findings, case: str) -> Table:
    from wattif.analysis.experiments import formulation_timings  # it imports PyPSA

    result = found.solved(case)
    frame = formulation_timings(result.study, result.scenarios).rename(
        columns={"cost": cost_axis(result.study).title}
    )
    frame = frame.rename(columns={name: head(name) for name in frame if name.islower()})
    return Table("formulations", "Formulations", "Storage starts empty in both. One run of each.", frame)

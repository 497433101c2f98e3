"""The tables of the report: parts of the result tables, with heads and units for people."""

from pathlib import Path

import pandas as pd

from wattif.analysis.result import Result
from wattif.report.chart import Table
from wattif.report.charts.sensitivity import sweep_points
from wattif.report.findings import Findings, cost_axis, last_period
from wattif.report.formatting import NEGLIGIBLE, UNITS, amount, percent
from wattif.report.units import key_axis
from wattif.study.parse.cases import label

INDICATORS = {"lcoe": "Levelised cost of supply", "storage_overlap": "Charged and discharged at once"}
SWITCHING = {"running_hours": "h", "starts": ""}  # the indicators of a plant that is on or off, with units
MOST_ROWS = 200
KINDS = {"warning": "Warning", "repair": "Repair", "modelled": "Modelled", "source": "Source"}
# For tables that are shown nearly as they are.
ANALYSES = {
    "saa": ("Bounds from sampling", "Costs in {cost}; se is a standard error."),
    "designs": ("Cost of given designs", "In {cost}; p05 to p95 are percentiles over the scenarios."),
    "cost_ranges": (
        "Ranges of capital cost",
        "In {currency} per unit. The design stays optimal between low and high. "
        "What is not built would be at its entry price.",
    ),
    "demand_ranges": (
        "Marginal cost of demand",
        "In {currency} per unit of energy. It holds at least for a demand between low and high.",
    ),
    "limit_ranges": (
        "Shadow prices of limits",
        "The change of cost in {cost} per unit of the limit, which holds from low to high.",
    ),
}


def head(name: str) -> str:
    """A column's name as a heading."""
    return name.replace("_", " ").capitalize()


def sizes_by(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    """A row for each technology, summed over the nodes, and a column for each value of `by`."""
    labels = [
        rows["technology"],
        rows["unit"].replace(UNITS),
        rows[by].map(lambda v: f"{v}".removesuffix(".0")),
    ]
    sums = rows.groupby(labels, sort=False)["capacity"].sum()
    table = sums.unstack().reindex(index=sums.index.droplevel(2).unique(), columns=sums.index.unique(2))
    return table.rename_axis(index=["Technology", "Unit"], columns=None).reset_index(allow_duplicates=True)


def designs(found: Findings) -> Table | None:
    """The sizes of all cases side by side."""
    rows = [last_period(found.table("capacities", result)) for result in found.designs]
    if len(rows) < 2 or (sizes := pd.concat(rows)).empty:
        return None
    caption = "In the last period." if sizes["period"].notna().any() else ""
    return Table("designs_by_case", "Sizes in each case", caption, sizes_by(sizes, "case"))


def sizes(found: Findings, result: Result) -> Table | None:
    """The sizes of one design by node and period, if it has several of either."""
    rows = found.table("capacities", result)
    if rows.empty or (rows["period"].nunique() < 2 and rows["node"].nunique() < 2):
        return None
    rows = rows[rows.groupby(["technology", "node"])["capacity"].transform("max") > 0]
    place = " at " + rows["node"] if rows["node"].nunique() > 1 else ""
    frame = sizes_by(rows.assign(technology=rows["technology"] + place).fillna({"period": "Size"}), "period")
    return Table("sizes", "Sizes at each node", "", frame)


def indicators(found: Findings, result: Result) -> Table | None:
    columns: dict[str, dict[str, str]] = {}
    rows = found.table("indicators", result).dropna(subset="value")
    energy, demand = f"{result.study.power_unit}h", found.indicator(result, "demand").max()
    for period, name, value, unit in rows[["period", "indicator", "value", "unit"]].values:
        noise = NEGLIGIBLE * (demand if unit == energy and demand else 1)
        column = columns.setdefault("Value" if pd.isna(period) else f"{period:.0f}", {})
        column[INDICATORS.get(name, head(name))] = amount(value * (abs(value) >= noise), unit)
    if len(own := found.table("technology_indicators", result)):
        own = own[own["indicator"].isin(SWITCHING)]
        for period, node, technology, name, value in own[
            ["period", "node", "technology", "indicator", "value"]
        ].values:
            plant = technology if len(result.study.modelled_nodes) == 1 else f"{technology} at {node}"
            column = columns.setdefault("Value" if pd.isna(period) else f"{period:.0f}", {})
            column[f"{head(name)} of {plant}"] = amount(value, SWITCHING[name])
    frame = pd.DataFrame(columns).rename_axis("Indicator").reset_index()
    return Table("indicators", "Indicators", "For one year, expected over the scenarios.", frame)


def outcomes(found: Findings) -> Table:
    """The status, cost and effort of every case and method."""
    rows, excess = found.table("summary"), found.table("comparison")
    axes = {cost_axis(result.study).unit for result in found.results}
    frame = pd.DataFrame({head(name): rows[name] for name in ("case", "method", "status")})
    frame[f"Cost ({axes.pop() if len(axes) == 1 else found.study.currency})"] = rows["cost"]
    frame["Gap"] = rows["gap"].map(lambda gap: percent(gap, 2))
    if len(rows) > len(found.cases) and len(excess):
        frame["Above best bound"] = excess["relative_excess"].map(lambda share: percent(share, 2))
    frame["Time (s)"], frame["Memory (MB)"] = rows["seconds"].round(2), rows["peak_memory_mb"]
    if any(shares := [found.unserved(result)[1] for result in found.results]):
        frame["Unserved demand"] = [percent(share, 2) if share else "" for share in shares]
    if rows["message"].notna().any():
        frame["Note"] = rows["message"]
    caption = "Optimal means proven within the gap asked for; feasible, that there is no such proof."
    return Table("outcomes", "Every case and method", caption, frame)


def sweep(found: Findings, name: str) -> Table:
    rows = []
    for result in sweep_points(found, name):
        sizes = last_period(found.table("capacities", result))
        sums = sizes.groupby(sizes["technology"] + " (" + sizes["unit"].replace(UNITS) + ")", sort=False)
        rows.append(
            {key_axis(result.study, key).label: label(value) for key, value in result.point.items()}
            | {"Status": result.outcome.status}
            | (sums["capacity"].sum().to_dict() if result.solved else {})
            | {cost_axis(result.study).title: result.outcome.cost}
        )
    return Table("sweep", f"Designs in the sweep {name}", "", pd.DataFrame(rows))


def analysis(found: Findings, name: str, case: str) -> Table | None:
    """One of the `ANALYSES`, for one case."""
    if (rows := found.table(name, case)).empty:
        return None
    study, (title, caption) = found.best[case].study, ANALYSES[name]
    rows = rows.drop(columns=["case"] + ["node"] * ("node" in rows and rows["node"].nunique() < 2))
    rows = rows.loc[:, ~rows.columns.str.startswith("unpaired_")]  # which are about another design
    rows = rows.dropna(axis=1, how="all").replace({"unit": UNITS})
    if "period" in rows:
        rows["period"] = rows["period"].map("{:.0f}".format, na_action="ignore")
    caption = caption.format(cost=cost_axis(study).unit, currency=study.currency)
    if len(rows) > MOST_ROWS:
        rows, caption = rows.head(MOST_ROWS), f"{caption} The first rows; tables/{name}.csv has all."
    return Table(name, title, caption, rows.rename(columns=head), digits=4)


def notes(found: Findings) -> Table | None:
    rows = pd.concat([found.noted(kind) for kind in KINDS])
    if rows.empty:
        return None
    series = rows.groupby(["kind", "text"], sort=False)["series"].agg(", ".join).reset_index()
    frame = pd.DataFrame(
        {"Kind": series["kind"].map(KINDS), "Series": series["series"], "Note": series["text"]}
    )
    return Table("data_notes", "Sources, assumptions and every repair", "", frame)


def files(found: Findings) -> Table | None:
    inputs = [item for case in found.provenance["cases"].values() for item in case["inputs"].items()]
    sums = sorted({(Path(name).name, record["sha256"]) for name, record in inputs})
    frame = pd.DataFrame(sums, columns=["File", "SHA-256"])
    return Table("input_files", "Input files", "", frame) if sums else None

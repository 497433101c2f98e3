"""Methods compared over several cases."""

import pandas as pd

from wattif.report.chart import Axis, Chart, Table
from wattif.report.charts.design import size_panels
from wattif.report.charts.methods import against_time, bounds, by_method
from wattif.report.findings import Findings, cost_axis, last_period
from wattif.report.formatting import listing, percent
from wattif.report.paper.tables import sizes_column
from wattif.report.tables import head

OPERATED = "Each design is operated over the connected year."


def table(found: Findings, technology: str) -> Table:
    """A row for each case and method, ending with the size of one technology."""
    sizes = last_period(found.table("capacities"))
    sizes, rows = sizes[sizes["technology"] == technology], []
    for result, row in zip(found.results, found.table("comparison").to_dict("records"), strict=True):
        own = sizes[(sizes["case"] == result.case) & (sizes["method"] == result.method)]
        unserved = found.indicator(result, "unserved_energy").max()
        rows.append(
            {head(name): row[name] for name in ("case", "method", "status")}
            | {
                "Step (h)": result.study.time.step,
                cost_axis(result.study).title: row["cost"],
                "Above best bound": percent(row["relative_excess"], 2),
                "Time (s)": round(row["seconds"], 1),
                "Memory (MB)": row["peak_memory_mb"],
                f"Unserved ({result.study.power_unit}h/year)": round(unserved, 1),
            }
            | sizes_column(own)
        )
    return Table("methods", "Methods", f"{OPERATED} Sizes are those of the last period.", pd.DataFrame(rows))


def _compared(found: Findings) -> list[str]:
    """The cases in which several methods found a design."""
    return [case for case, results in found.cases.items() if sum(result.solved for result in results) > 1]


def overview(found: Findings, technology: str) -> Chart | None:
    """A row of panels for each case, ending with the size that each method gives one technology."""
    panels, stores = [], found.table("capacities").query("technology == @technology")
    if stores.empty:
        return None
    axis = Axis("Size", stores["unit"].iloc[0])
    for case in _compared(found):
        rows = found.table("comparison", case).dropna(subset="cost")
        sizes = last_period(stores[stores["case"] == case]).groupby("method")["capacity"].sum()
        rows = rows.assign(size=rows["method"].map(sizes).fillna(0))
        panels += [
            against_time(case, rows),
            bounds(found, case),
            by_method("Memory", Axis("Peak memory", "MB"), rows, "peak_memory_mb"),
            by_method(technology if len(sizes) else f"{technology}: not offered", axis, rows, "size"),
        ]
    caption = (
        f"{OPERATED} Costs within 0.001% of the bound are drawn there. "
        "Solid lines are upper bounds and dashed ones lower bounds. Sizes are those of the last period."
    )
    if unsolved := [f"{r.method} on {r.case} ({r.outcome.status})" for r in found.results if not r.solved]:
        caption += f" Not shown: {listing(unsolved)}."
    return Chart("methods", "Methods compared", caption, panels, columns=4)


def plants(found: Findings) -> Chart | None:
    """A panel for each case, with the plants that each method has in service."""
    panels = []
    for case in _compared(found):
        sizes = last_period(found.table("capacities", case))
        (largest, *_) = sorted(size_panels(found, sizes, "method"), key=lambda panel: -len(panel.marks))
        largest.title = case
        panels.append(largest)
    return Chart("plants", "Plants", "All that is in service in the last period.", panels) if panels else None

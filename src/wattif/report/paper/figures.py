"""Figures that take solves or numbers beyond a study's own results."""

import numpy as np

from wattif.report.chart import Axis, Chart, Mark, Panel
from wattif.report.charts.design import levelised_costs
from wattif.report.charts.parts import bars
from wattif.report.colours import SERIES
from wattif.report.findings import Findings
from wattif.report.paper.problems import LEGEND, by_problem
from wattif.solve.lagrangian import cost_curve as curves

ALGORITHMS = {"simplex": "dual simplex", "ipx": "barrier (IPX)", "hipo": "barrier (HiPO)"}


def source_costs(found: Findings, case: str) -> Chart | None:
    chart = levelised_costs(found, by_problem(found.solved(case), "technology_indicators"), "problem")
    if chart:
        chart.caption += f" {LEGEND}"
    return chart


def security_of_supply(found: Findings, case: str) -> Chart:
    rows = by_problem(found.solved(case), "indicators")
    shares = rows[rows["indicator"] == "security_of_supply"].set_index("problem")["value"]
    panel = bars("", "Problem", Axis("Demand met by own supply", "share"), shares)
    return Chart("security", "Security of supply", f"The mean of each step's share. {LEGEND}", [panel])


def solver_timings(found: Findings, case: str) -> Chart:
    from wattif.analysis import experiments  # it imports PyPSA

    result = found.solved(case)
    rows = experiments.solver_timings(result.study, result.scenarios)
    done = zip(rows.dropna(subset="cost").groupby("algorithm", sort=False), SERIES, strict=False)
    marks = [
        Mark("line", ALGORITHMS[str(name)], part["days"], part["seconds"], colour, style="dotted")
        for (name, part), colour in done
    ]
    caption = "HiGHS on the whole program, with the day written out again and again. One run of each."
    if stopped := rows["cost"].isna().sum():
        caption += f" Left out: {stopped} that reached the time limit."
    panel = Panel("", Axis("Horizon", "days"), Axis("Time", "s"), marks)
    return Chart("solver_timings", "Time to solve", caption, [panel])


def cost_curve(sizes: list[float]) -> Chart:
    widths, shares = curves.cost_curve(sizes)
    mark = Mark("steps", "", np.r_[0, widths.cumsum()], np.r_[shares, shares[-1]], style="dotted")
    panel = Panel(
        "", Axis("Capacity", "units of size"), Axis("A segment's part of the cost", "share"), [mark]
    )
    caption = (
        f"{len(sizes)} time segments built {', '.join(f'{size:g}' for size in sorted(sizes))}. "
        "Those that built a step share its cost."
    )
    return Chart("cost_curve", "Capacity-cost curve", caption, [panel])

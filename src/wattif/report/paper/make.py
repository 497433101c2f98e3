"""The work of the jobs of `make paper`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from wattif.errors import SolveError
from wattif.files import write_text
from wattif.report import tables as report_tables
from wattif.report.chart import Chart, Exhibit
from wattif.report.charts import inputs, load, operation, sensitivity
from wattif.report.export import export
from wattif.report.findings import Findings
from wattif.report.html import render
from wattif.report.paper import comparison, figures, prosumer, tables
from wattif.report.paper.catalogue import FORMATS, ITEMS, LARGE, PAPERS, source

KINDS: dict[str, dict[str, Callable[..., Exhibit | None]]] = {
    "figure": {
        "inputs": inputs.inputs,
        "load_patterns": load.load_patterns,
        "penetration": load.penetration,
        "operation": operation.operation,
        "overview": comparison.overview,
        "plants": comparison.plants,
        "sweep": sensitivity.sweep,
        "frontier": sensitivity.frontier,
        "source_costs": figures.source_costs,
        "security_of_supply": figures.security_of_supply,
        "solver_timings": figures.solver_timings,
        "cost_curve": figures.cost_curve,
    },
    "table": {
        "sweep": report_tables.sweep,
        "analysis": report_tables.analysis,
        "designs": tables.designs,
        "problems": tables.problems,
        "frontier_ends": tables.frontier_ends,
        "saa": prosumer.saa,
        "mean_year": prosumer.mean_year,
        "batteries": prosumer.batteries,
        "purchases": prosumer.purchases,
        "log": tables.log,
        "formulations": tables.formulations,
        "methods": comparison.table,
    },
}


def make_item(name: str, folder: Path) -> None:
    """`folder` holds the runs, and gets the files."""
    item, footnote = ITEMS[name], f"Counterpart of {source(name)}."
    make, options = KINDS[item.form][item.kind], dict(item.options)
    if item.run:
        found = options["found"] = Findings(folder / item.run)
        footnote += f" {found.footnote}"
        if item.run in LARGE:
            footnote += f" Solved in steps of {found.study.time.step:g} h."
        if "result" in options:
            options["result"] = found.solved(options["result"])
    if (exhibit := make(**options)) is None:
        raise SolveError(f"{name}: has nothing to show. See {folder / str(item.run) / 'report.html'}.")
    if isinstance(exhibit, Chart):
        panels = exhibit.panels[item.panels or slice(None)]
        exhibit = replace(exhibit, panels=panels if len(panels) > 1 else [replace(panels[0], title="")])
    exhibit = replace(exhibit, title=item.title, caption=item.caption or exhibit.caption)
    export(exhibit, folder / name, FORMATS[item.form], footnote)


def write_gallery(folder: Path) -> None:
    """Write the page that shows every item."""
    write_text(folder / "index.html", render("paper.html", papers=PAPERS, items=ITEMS, source=source))

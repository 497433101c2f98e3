"""The work of the jobs of `make paper`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from wattif.errors import SolveError
from wattif.files import write_text
from wattif.report.chart import Chart
from wattif.report.export import export
from wattif.report.findings import Findings
from wattif.report.html import render
from wattif.report.paper.catalogue import FORMATS, ITEMS, LARGE, PAPERS, source


def make_item(name: str, folder: Path) -> None:
    """`folder` holds the runs, and gets the files."""
    item, footnote = ITEMS[name], f"Counterpart of {source(name)}."
    module, _, function = item.kind.rpartition(".")
    make, options = getattr(import_module(f"wattif.report.{module}"), function), dict(item.options)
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
    write_text(folder / "index.html", render("paper.html", papers=PAPERS, items=ITEMS, source=source))

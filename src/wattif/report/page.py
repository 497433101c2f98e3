"""The report of one study: its page, figures and tables."""

import json
import shutil
from pathlib import Path

from wattif.files import write_text
from wattif.report import html
from wattif.report.answer import answer, warnings
from wattif.report.chart import Chart
from wattif.report.contents import MOST_CASES, Block, contents
from wattif.report.explorer import explorer
from wattif.report.export import export, rst_caption
from wattif.report.findings import Findings
from wattif.report.sheets import write_workbook

TABLES = "work/written.json"  # what the run wrote; the folder may hold files of the user's too
WRITTEN, GALLERY = "work/report.json", "work/gallery"


def write_report(results_dir: Path) -> None:
    found = Findings(results_dir)
    sections = contents(found)
    blocks = [block for section in sections.values() for block in section]
    _write_files(found, blocks)
    _write_gallery(found, [b.exhibit for b in blocks if b.drawn and isinstance(b.exhibit, Chart)])
    detailed = found.designs[:MOST_CASES]
    dispatch = explorer(found, detailed)
    charts = {
        chart.name: {
            "panels": [html.panel_data(panel) for panel in chart.panels],
            "csv": (results_dir / "figures" / f"{chart.name}.csv").read_text(encoding="utf-8"),
        }
        for block in blocks
        if isinstance(chart := block.exhibit, Chart)
    }
    page = html.render(
        "report.html",
        found=found,
        detailed=detailed,
        answers=[answer(found, result) for result in detailed],
        warnings=warnings(found),
        sections=sections,
        dispatch=dispatch,
        data=html.packed_json({"charts": charts, "dispatch": dispatch["cases"]}),
        plotly=html.plotly_script() if charts else "",
    )
    write_text(results_dir / "report.html", page)


def _write_files(found: Findings, blocks: list[Block]) -> None:
    """Files of an earlier report go, if this one has none of their name. The user's own stay."""
    folder, written = found.folder, []
    for block in blocks:
        chart = isinstance(block.exhibit, Chart)
        stem = folder / ("figures" if chart else "latex") / block.exhibit.name
        formats = ["csv", *("png", "pdf") * block.drawn] if chart else ["tex"]
        written += [
            path.relative_to(folder).as_posix()
            for path in export(block.exhibit, stem, formats, found.footnote)
        ]
    tables = (Path(name) for name in json.loads((folder / TABLES).read_text(encoding="utf-8")))
    names = [path.stem for path in tables if path.parent.name == "tables"]
    write_workbook({name: found.table(name) for name in names}, folder / "tables.xlsx")
    before = json.loads((folder / WRITTEN).read_text(encoding="utf-8")) if (folder / WRITTEN).exists() else []
    for name in set(before) - set(written):
        if Path(name).parent.as_posix() in ("figures", "latex"):
            (folder / name).unlink(missing_ok=True)
    write_text(folder / WRITTEN, json.dumps(written))


def _write_gallery(found: Findings, charts: list[Chart]) -> None:
    """For `snakemake --report`. Snakemake empties a folder that is an output, so it cannot be figures/."""
    (gallery := found.folder / GALLERY).mkdir(parents=True, exist_ok=True)
    for chart in charts:
        shutil.copy(found.folder / "figures" / f"{chart.name}.png", gallery)
        write_text(gallery / f"{chart.name}.rst", rst_caption(chart, found.footnote))

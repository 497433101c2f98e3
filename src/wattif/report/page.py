"""The report of one study."""

from pathlib import Path

from wattif.analysis.csvfile import read_table
from wattif.files import write_text


def write_report(results_dir: Path) -> None:
    tables = [read_table(results_dir / "tables" / f"{name}.csv") for name in ("summary", "capacities")]
    body = "".join(table.to_html(index=False, na_rep="") for table in tables)
    write_text(results_dir / "report.html", f"<!doctype html><meta charset=utf-8><title>Report</title>{body}")

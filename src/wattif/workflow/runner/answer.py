"""What a run prints at its end."""

import csv
from itertools import groupby
from operator import itemgetter
from pathlib import Path


def answer(folder: Path) -> str:
    """The report job stores the text, so that showing it again imports nothing slow."""
    stored, summary = folder / "work" / "answer.txt", folder / "tables" / "summary.csv"
    if stored.exists() and stored.stat().st_mtime >= (folder / "work" / "results.json").stat().st_mtime:
        text = stored.read_text(encoding="utf-8")
        if (report := folder / "report.html").exists():
            return f"\n{text.strip()}\n\nReport: {report}"
    from wattif.report.terminal import answer_text

    return f"\n{answer_text(folder).strip()}\n\nTables: {summary.parent}"


def without_design(folder: Path) -> list[str]:
    """A line for each case in which every method ended infeasible."""
    with (folder / "tables" / "summary.csv").open(encoding="utf-8-sig", newline="") as stream:
        cases = {case: list(rows) for case, rows in groupby(csv.DictReader(stream), itemgetter("case"))}
    return [
        f"case {case} is infeasible. {rows[0]['message']}".strip()
        for case, rows in cases.items()
        if all(row["status"] == "infeasible" for row in rows)
    ]

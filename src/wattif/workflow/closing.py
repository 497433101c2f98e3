"""What `wattif run` prints at its end."""

from pathlib import Path

import pandas as pd

from wattif.analysis.csvfile import read_table

MOST_SIZES_SHOWN = 12


def closing_words(folder: Path, currency: str) -> str:
    summary = read_table(folder / "tables" / "summary.csv")
    rows = [["case", "method", "status", f"cost ({currency})", "gap", "seconds"]]
    for row in summary.to_dict("records"):
        money = ",.0f" if abs(row["cost"]) >= 1e10 else ",.2f"  # the table keeps twelve digits
        figures = [_shown(row["cost"], money), _shown(row["gap"], ".3%"), _shown(row["seconds"], ".1f")]
        rows.append([row["case"], row["method"], row["status"], *figures])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [""]
    for cells in rows:
        padded = [
            c.ljust(w) if n < 3 else c.rjust(w) for n, (c, w) in enumerate(zip(cells, widths, strict=True))
        ]
        lines.append("  ".join(padded).rstrip())
    report = folder / "report.html"
    where = f"Report: {report}" if report.exists() else f"Tables: {folder / 'tables'}"
    return "\n".join([*lines, "", *_best_design(folder, summary), where])


def _shown(value: float, form: str) -> str:
    return "" if pd.isna(value) else format(value, form)


def _best_design(folder: Path, summary: pd.DataFrame) -> list[str]:
    """That of the first case, if it fits on a line or two."""
    first = summary[summary["case"] == summary["case"].iloc[0]].dropna(subset="cost")
    if first.empty:
        return []
    best, sizes = first.sort_values("cost").iloc[0], read_table(folder / "tables" / "capacities.csv")
    sizes = sizes[(sizes["case"] == best["case"]) & (sizes["method"] == best["method"])]
    if not 0 < len(sizes) <= MOST_SIZES_SHOWN or sizes["technology"].duplicated().any():
        return []
    parts = [
        f"{row['technology']} {row['capacity']:{',.0f' if row['capacity'] >= 1000 else '.4g'}} {row['unit']}"
        for row in sizes.to_dict("records")
    ]
    return [f"Design of {best['case']}: {', '.join(parts)}"]


def without_design(folder: Path) -> list[str]:
    """A line for each case in which every method ended infeasible."""
    cases = read_table(folder / "tables" / "summary.csv").fillna({"message": ""}).groupby("case", sort=False)
    return [
        f"case {case} is infeasible. {rows['message'].iloc[0]}".strip()
        for case, rows in cases
        if (rows["status"] == "infeasible").all()
    ]

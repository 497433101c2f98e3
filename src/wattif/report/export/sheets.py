"""Tables for spreadsheets and for LaTeX. In both, a name stays text whatever it looks like."""

import math
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from wattif.files import atomic, write_text
from wattif.report.chart import Table
from wattif.report.formatting import shorten

MOST_ROWS = 10_000
LONGEST_LINE = 60  # characters; a column with longer sentences is wrapped
_LATEX = str.maketrans(
    {c: f"\\{c}" for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "∞": r"$\infty$", "[": "{[}", "]": "{]}", "*": "{*}"}
    | {"₂": r"\textsubscript{2}"}
)


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each table. A very long one points to its CSV, as writing it would take long."""
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name[:31])
        if len(table) > MOST_ROWS:
            sheet.append([f"This table has {len(table):,} rows. It is in tables/{name}.csv."])
            continue
        sheet.freeze_panes = "A2"
        for position, column in enumerate(table, start=1):
            sheet.column_dimensions[get_column_letter(position)].width = max(14, len(str(column)) + 3)
        head = [_text(sheet, str(column)) for column in table]
        for cell in head:
            cell.font = Font(bold=True)
        sheet.append(head)
        for row in table.astype(object).itertuples(index=False):
            sheet.append([_cell(sheet, value) for value in row])
    with atomic(path) as partial:
        book.save(partial)


def _cell(sheet: Any, value: Any) -> Any:
    if pd.isna(value):
        return None
    return _text(sheet, str(value)) if isinstance(value, str) or math.isinf(value) else value


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type = "s"  # openpyxl takes a leading = for a formula, and #N/A for an error
    return cell


def write_latex(table: Table, path: Path, footnote: str = "") -> None:
    def escaped(text: str) -> str:
        return shorten(text, 2000).translate(_LATEX)

    head, *rows = [" & ".join(map(escaped, row)) + r" \\" for row in table.cells]
    lines = [
        r"% Needs \usepackage{booktabs, graphicx}.",
        r"\begin{table}\centering",
        rf"\caption{{{escaped(f'{table.title}. {table.caption} {footnote}')}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{''.join(map(_alignment, zip(*table.cells, strict=True), table.numeric))}}}",
        *(r"\toprule", head, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}}",
        r"\end{table}",
    ]
    write_text(path, "\n".join(lines) + "\n")


def _alignment(column: tuple[str, ...], numeric: bool) -> str:
    if any(len(cell) > LONGEST_LINE and " " in cell for cell in column):
        return r"p{0.6\linewidth}"
    return "r" if numeric else "l"

"""Result tables on disk. Names stay text, both in a spreadsheet and when read back."""

import re
from pathlib import Path

import pandas as pd

from wattif.files import atomic

NAME_COLUMNS = (
    "case",
    "method",
    "sweep",
    "node",
    "technology",
    "carrier",
    "scenario",
    "series",
    "unit",
    "design",
    "origin",
    "destination",
    "sampler",
    "limit",
)
# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*(?:[=+@\t\r]|-(?![0-9.]+$))")


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    table = table.rename(columns=guarded)
    for column in table.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]):
        table[column] = table[column].map(guarded)
    for column in table.select_dtypes("float"):
        table[column] = table[column] + 0.0  # turns -0 into 0
    with atomic(path) as partial:
        table.to_csv(partial, index=False, lineterminator="\n", float_format="%.12g", encoding="utf-8")


def read_table(path: str | Path) -> pd.DataFrame:
    def plain(cell: object) -> object:
        return cell[1:] if isinstance(cell, str) and cell[:1] == "'" and _FORMULA.match(cell) else cell

    table = pd.read_csv(path, dtype=dict.fromkeys(NAME_COLUMNS, str), keep_default_na=False, na_values=[""])
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(plain)
    return table.rename(columns=plain)

"""What the reader makes of a file: columns of timed values, and how to pick and join them."""

import difflib
import re
import unicodedata
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from wattif.errors import InputError
from wattif.series.inputs import Notes
from wattif.series.providers.catalogue import TABLE, Provider
from wattif.series.time.clock import format_time
from wattif.series.units import Unit

# Columns that number or flag the rows, and so are never what a series without `column` means.
_ROW_COUNTER = re.compile(
    r"index|id|no\.?|nr\.?|hours?|step|row|__index_level_0__|unnamed.*|qn_?\d*|\w+_id", re.I
)


@dataclass
class Column:
    """One column of numbers in the file's own unit, with its gaps still open."""

    name: str
    rows: pd.DataFrame
    """`value`, `seconds`, `lag` and the file's `row`, by start in seconds since 1970 UTC."""
    unit: Unit | None = None
    quantity: str | None = None
    notes: Notes = field(default_factory=list)


@dataclass
class Table:
    """All that was read from one file. `site` has its coordinates and the like, where it states them."""

    columns: dict[str, Column] = field(default_factory=dict)
    provider: Provider = TABLE
    site: dict[str, float] = field(default_factory=dict)
    zone: tzinfo = UTC
    zone_is_known: bool = True
    typical: bool = False
    credit: str = ""
    notes: Notes = field(default_factory=list)

    def pick(self, wanted: str | int | None) -> Column:
        """The column with that name, that part of a name, or that number."""
        names = list(self.columns)
        listed = ", ".join(f"`{name}`" for name in names[:30]) + (", ..." if len(names) > 30 else "")
        if wanted is None:
            found = [name for name in names if not self._is_row_counter(name)] or names
            found = [name for name in found if self.columns[name].quantity == "output"] or found
            if len(found) > 1:
                raise InputError(f"has several columns of numbers. Set `column` to one of: {listed}.")
            return self.columns[found[0]]
        if str(wanted) in names:
            return self.columns[str(wanted)]
        if isinstance(wanted, int):
            found = names[wanted - 1 : wanted] if wanted > 0 else []
        else:
            text = _plain(wanted)
            found = (
                [name for name in names if text in (_plain(name), _plain(re.split(r" [(\[]", name)[0]))]
                or [name for name in names if self.columns[name].quantity == text]
                or [
                    name
                    for name in names
                    if re.search(rf"(?<![^\W_]){re.escape(text)}(?![^\W_])", _plain(name))
                ]
            )
        if len(found) > 1:
            raise InputError(
                f"`{wanted}` fits several columns. Set `column` to one of: {', '.join(found[:30])}."
            )
        if not found:
            close = "".join(
                f" Did you mean `{name}`?" for name in difflib.get_close_matches(str(wanted), names, 1)
            )
            raise InputError(
                f"has no column `{wanted}` with numbers.{close} Set `column` to one of: {listed}."
            )
        return self.columns[found[0]]

    def _is_row_counter(self, name: str) -> bool:
        counts = (np.diff(self.columns[name].rows["value"]) == 1).all()
        return bool(_ROW_COUNTER.fullmatch(name) or counts)


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def joined(parts: list[Column], duplicates: str | None) -> Column:
    """One column in time order, with one row for each time."""
    rows = pd.concat([part.rows for part in parts]).sort_index(kind="stable")
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    if rows.index.has_duplicates:
        twice = rows[rows.index.duplicated(keep=False)].dropna(subset="value")
        spread = twice["value"].groupby(level=0).agg(["min", "max", "size"])
        clashes = spread.index[~np.isclose(spread["min"], spread["max"], rtol=1e-9, atol=0)]
        if len(clashes) and not duplicates:
            clash = twice.loc[[clashes[0]]]
            raise InputError(
                f"rows {' and '.join(map(str, clash['row'][:3]))} give `{parts[0].name}` different values "
                f"for {format_time(clashes[0])} UTC ({len(clashes)} such times in all). "
                "If the clock is the cause, set `timezone`; else set `duplicates` to first, last or mean."
            )
        if len(clashes):
            notes.append(
                ("repair", f"Kept the {duplicates} value for {len(clashes)} time(s) given more than once.")
            )
        elif (same := int((spread["size"] > 1).sum())) and len(parts) == 1:
            notes.append(("repair", f"Left out repeats of {same} row(s)."))
        how = {"value": duplicates or "first", "seconds": "min", "lag": "first", "row": "first"}
        rows = rows.groupby(level=0).agg(how)
    return replace(parts[0], rows=rows, notes=notes)

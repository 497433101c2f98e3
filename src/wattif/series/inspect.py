"""What was understood of a data file, for people or as CSV."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

from wattif.series.clean import checks
from wattif.series.clean.weather import quantities
from wattif.series.columns import Table
from wattif.series.inputs import Notes
from wattif.series.reader import read_table
from wattif.series.services.locate import locate
from wattif.series.time.clock import format_time
from wattif.series.time.stamps import DAY, HOUR
from wattif.study.series import File

log = logging.getLogger("wattif")


def inspect_file(path: str | Path, *, csv: bool = False, timezone: str | None = None) -> str:
    """With `csv`, warnings and repairs go to the log, so that the text is the table alone."""
    table = read_table(locate(str(path)), File(file=str(path), timezone=timezone))
    notes = list(dict.fromkeys(table.notes + [note for c in table.columns.values() for note in c.notes]))
    if not csv:
        return _summary(str(path), table, notes + _warnings(table))
    for kind, text in notes:
        if kind != "source":
            log.warning("%s: %s", path, text)
    frame = pd.concat([column.rows["value"] for column in table.columns.values()], axis=1).sort_index()
    frame.columns = pd.Index([_as_heading(name) for name in table.columns])
    times = np.datetime_as_string(frame.index.to_numpy().astype("datetime64[s]"), timezone="UTC")
    return frame.set_axis(pd.Index(times, name="time")).to_csv(lineterminator="\n", float_format="%.15g")


def _as_heading(name: str) -> str:
    """A spreadsheet must not take a name for a formula, nor a second `time` for the first."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else "time (value)" if name == "time" else name


def _warnings(table: Table) -> Notes:
    place = table.site.get("latitude"), table.site.get("longitude")
    warnings = []
    for quantity, column in quantities(table).items():
        rows = column.rows.set_axis(column.rows.index + column.rows["lag"].astype(int))
        warnings += checks.weather_warnings(quantity, rows, *place)
    for name, column in table.columns.items():
        if column.unit and column.unit.kind == "energy":
            warnings += [f"`{name}`: {text}" for text in checks.meter_warnings(column.rows["value"])]
    return [("warning", text) for text in warnings]


def _length(seconds: int) -> str:
    size, unit = next(
        pair for pair in ((DAY, "d"), (HOUR, "h"), (60, "min"), (1, "s")) if seconds % pair[0] == 0
    )
    return f"{seconds // size} {unit}"


def _summary(name: str, table: Table, notes: Notes) -> str:
    rows = pd.concat([column.rows for column in table.columns.values()]).sort_index()
    rows = rows[~rows.index.duplicated()]
    shares = rows["seconds"].value_counts(normalize=True)
    ends = rows.index.to_numpy() + rows["seconds"].to_numpy()
    gaps = rows.index.to_numpy()[1:] - ends[:-1]
    facts = {
        "File": name,
        "Format": table.provider.name + (", a typical year" if table.typical else ""),
        "Clock": str(table.zone),
        "Rows": f"{len(rows):,} of "
        + " and ".join(_length(int(seconds)) for seconds in shares.index[shares > 0.01][:3]),
        "Time": f"{format_time(rows.index[0])} to {format_time(ends[-1])} UTC",
    }
    if (gaps > 60).any():
        facts["Gaps"] = (
            f"{(gaps > 60).sum():,}; the longest is {_length(int(gaps.max()))} from "
            f"{format_time(ends[gaps.argmax()])} UTC"
        )
    if "latitude" in table.site and "longitude" in table.site:
        facts["Place"] = f"latitude {table.site['latitude']:g}, longitude {table.site['longitude']:g}"
    if table.credit:
        facts["Credit"] = table.credit
    listing = [["#", "column", "unit", "read as", "values", "missing", "mean", "min", "max"]]
    for number, column in enumerate(table.columns.values(), 1):
        values, unit = column.rows["value"], column.unit
        texts = [
            str(number),
            column.name,
            unit.text if unit else "",
            column.quantity or (unit.kind if unit else ""),
        ]
        counts = [str(values.count()), str(values.isna().sum())]
        listing.append(
            [*texts, *counts, f"{values.mean():.4f}", f"{values.min():.6g}", f"{values.max():.6g}"]
        )
    columns = tabulate(
        listing, "firstrow", "plain", disable_numparse=True, colalign=["right", *["left"] * 3, *["right"] * 5]
    )
    lines = [f"{key:<7} {value}" for key, value in facts.items()] + ["", columns]
    lines += [""] * bool(notes) + [f"{'note' if kind == 'source' else kind}: {text}" for kind, text in notes]
    return "\n".join(lines) + "\n"

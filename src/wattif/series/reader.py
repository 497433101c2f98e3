"""The one reader for every file of timed values."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from wattif.errors import InputError
from wattif.series.columns import Column, Table, joined
from wattif.series.inputs import Notes
from wattif.series.parse.cells import Grid
from wattif.series.parse.documents import read_grid
from wattif.series.parse.headers import read_header
from wattif.series.parse.layout import Block, find_layout
from wattif.series.parse.numbers import Numbers, read_numbers
from wattif.series.parse.reshape import by_label, dates_filled_down, one_row_per_time
from wattif.series.parse.spelling import distinct
from wattif.series.parse.table import located_at
from wattif.series.providers.catalogue import Provider
from wattif.series.providers.recognise import UNIT_LABEL, head_text, quantity_of, read_site, recognise
from wattif.series.time.stamps import Stamps, bare_stamps, read_stamps
from wattif.series.time.timing import time_rows
from wattif.series.units import Unit, parse_unit, unit_in
from wattif.study.series import File

MISSING_CODES = (-999, -999.9, -9999, -99999)


def read_table(path: Path, options: File | None = None, local: str | None = None) -> Table:
    """`local` is the zone of a file that names none. Values stay in the file's units, and gaps stay open."""
    options = options or File(file=str(path))
    with located_at(path):
        grid = read_grid(path, options.encoding, options.sheet)
        layout = find_layout(grid)
        head = head_text(layout.head, grid.facts)
        provider = recognise(head)
        table = Table(provider=provider, site=read_site(head, provider), credit=provider.credit)
        if provider.standard:
            layout.blocks, site = read_header(provider.standard, layout)
            table.site |= site
        if terms := re.search(r"^license_info: (.*)", grid.facts, re.MULTILINE):
            table.credit += f" {terms[1]}"
        if layout.left_out:
            rows = ", ".join(map(str, layout.left_out[:5])) + (", ..." if len(layout.left_out) > 5 else "")
            table.notes.append(("repair", f"Left out totals or other rows without a time: row {rows}."))
        parts: dict[str, list[Column]] = {}
        for whole in layout.blocks:
            for block, stamps in _stamped(whole, provider, options):
                for column in _columns(block, stamps, table, grid, head, options, local):
                    parts.setdefault(column.name, []).append(column)
        if not parts:
            raise InputError("has times but no column of numbers. Check that the export holds values.")
        table.columns = {name: joined(found, options.duplicates) for name, found in parts.items()}
    table.notes = list(dict.fromkeys(table.notes))
    return table


def _stamped(block: Block, provider: Provider, options: File) -> list[tuple[Block, Stamps]]:
    """Blocks with one row per time, oldest first."""

    def stamps_of(block: Block) -> Stamps:
        return read_stamps(block, options.date_order, provider.date_order) or bare_stamps(block)

    block = one_row_per_time(dates_filled_down(block))
    stamps = stamps_of(block)
    found = []
    for part in by_label(block, stamps.wall, stamps.columns):
        stamps = stamps if part is block else stamps_of(part)
        if np.sign(np.diff(stamps.wall)).sum() < -0.5 * len(part.rows):
            part = part.take(np.arange(len(part.rows))[::-1])
            stamps = stamps_of(part)
        found.append((part, stamps))
    return found


def _columns(
    block: Block, stamps: Stamps, table: Table, grid: Grid, head: str, options: File, local: str | None
) -> list[Column]:
    provider = table.provider
    names = [name for name in block.columns if name not in stamps.columns]
    numbers = read_numbers(block, names, grid.separator, options.decimal, provider.decimal)
    if not numbers:
        return []
    has_values = np.any([~np.isnan(found.values) for found in numbers.values()], axis=0)
    timing = time_rows(stamps, has_values, provider, table.site, options, local, table.notes)
    table.notes += [("source", note) for note in stamps.notes]
    table.zone, table.zone_is_known, table.typical = timing.zone, timing.zone_is_known, stamps.typical
    varying = [name for name in numbers if len(distinct(block.columns[name])[0]) > 1]  # not a meter's number
    columns = []
    for name, found in numbers.items():
        quantity, usual_unit = quantity_of(name, provider, table.site.get("height", 10))
        values, notes = _without_missing_codes(block, name, found, provider)
        preceding = bool(provider.preceding and re.fullmatch(provider.preceding, name.lower()))
        rows = pd.DataFrame(
            {
                "value": values[timing.keep],
                "seconds": timing.seconds,
                "lag": timing.lag,
                "row": block.rows[timing.keep],
            },
            timing.starts - timing.seconds * preceding,
        )
        if preceding:
            notes.append(("source", "Irradiance is the mean of the interval before its stamp."))
        if name.lower() in ("latitude", "longitude", "lat", "lon") and rows["value"].nunique() == 1:
            table.site.setdefault(
                "latitude" if name.lower()[1] == "a" else "longitude", float(rows["value"].max())
            )
        unit = (
            _stated_unit(block, name, found, head, varying or list(numbers))
            or parse_unit(usual_unit)
            or _unit_of_file(head)
        )
        if rows["value"].notna().any():
            columns.append(
                Column(f"{name} | {block.label}" if block.label else name, rows, unit, quantity, notes)
            )
    return columns


def _without_missing_codes(
    block: Block, name: str, found: Numbers, provider: Provider
) -> tuple[np.ndarray, Notes]:
    values = found.values
    notes: Notes = []
    for pattern, code in provider.missing.items():
        if re.fullmatch(pattern, name.lower()):
            values = np.where(values == code, np.nan, values)
    is_code = np.isin(values, MISSING_CODES)
    if is_code.any() and not (values[~is_code] < -500).any():  # a net load may really pass through -999
        notes.append(
            ("repair", f"`{name}`: read {is_code.sum()} value(s) of {values[is_code][0]:g} as missing.")
        )
        values = np.where(is_code, np.nan, values)
    if found.unreadable.any():
        at = int(found.unreadable.argmax())
        text = f"`{name}`: read {found.unreadable.sum()} cell(s) that are not numbers as missing"
        notes.append(
            (
                "warning",
                f"{text}; the first is `{str(block.columns[name][at])[:40]}` in row {block.rows[at]}.",
            )
        )
    return values, notes


def _stated_unit(block: Block, name: str, found: Numbers, head: str, numeric: list[str]) -> Unit | None:
    """From the cells, a row of units, the column's name, a column of units or a legend."""
    stated = block.units.get(name, "")
    if (
        unit := parse_unit(found.unit)
        or parse_unit(stated)
        or unit_in(stated)
        or unit_in(name)
        or unit_in(block.label)
    ):
        return unit
    for other, cells in block.columns.items():
        if re.fullmatch(UNIT_LABEL, other, re.IGNORECASE):
            texts = {text.lower(): text for text in distinct(cells)[0] if text}
            if len(texts) > 1:
                raise InputError(
                    f"column `{other}` has several units ({', '.join(texts.values())}). Keep one."
                )
            order = list(block.columns)
            if texts and name == min(numeric, key=lambda n: abs(order.index(n) - order.index(other) + 0.1)):
                return parse_unit(*texts.values())
    for pattern in (
        rf"^{re.escape(name)} [^\t\n]*\(([^()\n]*)\)\s*$",
        rf"\b{re.escape(name)} in (\S+)",
    ):
        if (line := re.search(pattern, head, re.MULTILINE | re.IGNORECASE)) and (unit := parse_unit(line[1])):
            return unit
    return None


def _unit_of_file(head: str) -> Unit | None:
    """A unit that a label or the title gives for all columns."""
    for text in re.findall(rf"(?im)^(?:{UNIT_LABEL})[:\t]\s*([^\t\n]+)$", head):
        if unit := parse_unit(text):
            return unit
    titles = [line for line in head.splitlines()[:4] if "\t" not in line and ": " not in line]
    units = (unit_in(line) for line in titles if re.search(r"( in \S+|[)\]])$", line))
    return next((unit for unit in units if unit and unit.kind in ("power", "energy", "price")), None)

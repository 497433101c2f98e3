"""Tables that are not one row per time: a row per day, or several rows per time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from wattif.series.parse.layout import TOTAL, Block
from wattif.series.parse.spelling import DATE, MISSING, NUMBER, STAMP, distinct, matches

_TIME_OF_DAY = re.compile(
    r"(?:h|he|hour|stunde)?[ _]?(\d\d?(?::\d\d){0,2}(?: ?[ap]m)?(?: ?- ?\d\d?(?::\d\d)?)?)", re.I
)
_IDENTIFIER = re.compile(r"(\b|_)(id|meter|station|sequence|channel|mpan)(\b|_)", re.IGNORECASE)


def dates_filled_down(block: Block) -> Block:
    """A spreadsheet's merged cells leave the date in the first row of each day only."""
    for name, cells in block.columns.items():
        blank = matches(cells, "")
        if blank.mean() > 0.5 and not blank[0] and matches(cells.filter(~blank), DATE).all():
            above = np.maximum.accumulate(np.arange(len(cells)) * ~blank)
            if not any(matches(other, STAMP).all() for other in block.columns.values()):
                return replace(block, columns=block.columns | {name: cells.take(above)})
    return block


def one_row_per_time(block: Block) -> Block:
    """Meter exports often have a row for each day and a column for each time of day."""
    times = {name: found[1] for name in block.columns if (found := _TIME_OF_DAY.fullmatch(name))}
    if len(times) < 24:
        return block
    others = {name: cells for name, cells in block.columns.items() if name not in times}
    daily = any(
        matches(cells, STAMP).all() and not matches(cells, r".*\d:\d\d.*[1-9].*|.*[1-9]:\d\d.*").any()
        for cells in others.values()
    )
    if not daily:
        return block
    kept = {name: cells for name, cells in others.items() if not TOTAL.match(name)}
    days = len(block.rows)
    long = replace(block, columns=kept).take(np.repeat(np.arange(days), len(times)))
    across = np.arange(days * len(times)).reshape(len(times), days).T.ravel()
    long.columns["time of day"] = pa.array(list(times.values()) * days)
    long.columns["value"] = pa.concat_arrays([block.columns[name] for name in times]).take(across)
    return long.take(np.flatnonzero(~matches(long.columns["value"], MISSING)))


def by_label(block: Block, wall: np.ndarray, time_columns: list[str]) -> list[Block]:
    """Where times repeat because a column tells areas or meters apart, the rows of each."""
    repeats = pd.Index(wall).duplicated().sum()
    if repeats < 0.1 * len(wall):
        return [block]
    for name, cells in block.columns.items():
        if name in time_columns or (matches(cells, NUMBER).any() and not _IDENTIFIER.search(name)):
            continue
        labels, which = distinct(cells)
        if 1 < len(labels) <= 200 and pd.Index(wall * 200 + which).duplicated().sum() < 0.05 * repeats:
            rest = replace(block, columns={other: c for other, c in block.columns.items() if other != name})
            return [
                replace(rest.take(np.flatnonzero(which == i)), label=label) for i, label in enumerate(labels)
            ]
    return [block]

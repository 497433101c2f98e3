"""Calendar dates from text, without ever guessing between day and month."""

import re
import unicodedata

import numpy as np
import pyarrow as pa

from wattif.errors import InputError
from wattif.series.parse.spelling import distinct

# The first letters of each month in the languages of western and northern Europe.
MONTHS = (
    "jan|ene|gen",
    "fe[bv]",
    "mar|mrz|maa|mrt",
    "a[pvb]r",
    "ma[yijg]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "se[pt]",
    "o[ckut]t",
    "nov",
    "d[ei][czs]",
)


def calendar_days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Days since 1970, and which of the dates exist."""
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    valid = (
        (dates.astype("datetime64[M]") == months)
        & (month >= 1)
        & (month <= 12)
        & (year >= 1800)
        & (year <= 2200)
    )
    return dates.astype(int), valid


def read_dates(cells: pa.Array, rows: np.ndarray, order: str | None, usual: str | None) -> np.ndarray:
    """Days since 1970, with day and month in the order in which all dates exist and follow each other."""
    texts, which = distinct(cells)
    fields = [_fields(text) for text in texts]
    readings = {name: _read(fields, name) for name in ([order] if order else ["dmy", "mdy", "ymd"])}
    possible = {name: days for name, (days, valid) in readings.items() if valid.all()}
    if not possible:
        name = max(readings, key=lambda name: readings[name][1].sum())
        at = int((~readings[name][1])[which].argmax())
        remedy = "Check `date_order`, or correct the row" if order else "Write all dates in one way"
        raise InputError(f"row {rows[at]}: `{texts[which[at]]}` is not a date in the order {name}. {remedy}.")
    # Read the wrong way round, consecutive days jump by months or years.
    jumps = {name: int((np.diff(np.unique(days)) > 1).sum()) for name, days in possible.items()}
    best = [name for name in possible if jumps[name] == min(jumps.values())]
    one_row_each = (
        len(texts) == len(cells) and len(texts) <= 12
    )  # twelve days, or the firsts of twelve months
    if one_row_each or min(jumps.values()) > len(texts) / 4:
        best = list(possible)
    usual = usual or ("dmy" if "." in texts[0] else None)  # nobody writes the month first with dots
    if usual in best:
        return possible[usual][which]
    if any((possible[name] != possible[best[0]]).any() for name in best):
        differs = np.any([possible[name] != possible[best[0]] for name in best], axis=0)
        at = int(differs[which].argmax())
        raise InputError(
            f"row {rows[at]}: `{texts[which[at]]}` can be read with day and month either way round. "
            f"Set `date_order` to {' or '.join(best)} on the series, or write dates as 2024-01-31."
        )
    days = possible[best[0]]
    _refuse_swapped(days, texts, rows[np.unique(which, return_index=True)[1]])
    return days[which]


def _refuse_swapped(days: np.ndarray, texts: list[str], rows: np.ndarray) -> None:
    """A spreadsheet in another locale swaps day and month up to the 12th, and leaves the later days alone."""
    steps = np.diff(days)
    by_a_month = (steps >= 28) & (steps <= 31)
    if by_a_month.sum() >= 10 and (steps == 1).sum() >= 10 and (steps < 0).any():
        at = int(by_a_month.argmax()) + 1
        raise InputError(
            f"row {rows[at]}: `{texts[at]}` follows `{texts[at - 1]}`, so a spreadsheet seems to have "
            "swapped day and month in part of the file. Use the file as it was downloaded."
        )


def _fields(text: str) -> tuple[str | None, int, int, int]:
    """A date's three numbers, and their order if its spelling shows it."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1:
        return "ymd", int(numbers[0][:4]), int(numbers[0][4:6]), int(numbers[0][6:])
    if len(numbers) == 3:
        first, second, third = map(int, numbers)
        return "ymd" if len(numbers[0]) == 4 else None, first, second, third
    plain = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    words = re.findall("[a-z]{3,}", plain)[-1:]
    month = next((i for i, start in enumerate(MONTHS, 1) if words and re.match(start, words[0])), 0)
    return "ymd" if len(numbers[0]) == 4 else "dmy", int(numbers[0]), month, int(numbers[1])


def _read(fields: list[tuple[str | None, int, int, int]], order: str) -> tuple[np.ndarray, np.ndarray]:
    ordered = [[numbers[(own or order).index(part)] for part in "ymd"] for own, *numbers in fields]
    return calendar_days(*np.array(ordered).T)

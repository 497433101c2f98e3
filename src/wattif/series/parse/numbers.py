"""Numbers from text, with any decimal mark and grouping."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattif.errors import InputError
from wattif.series.parse.layout import Block
from wattif.series.parse.spelling import MISSING, NUMBER, distinct, matches, parts
from wattif.series.units import parse_unit

_EXPONENT = r"(?:e[-+]?\d+)?"
# How a number looks with each decimal mark. 1.234 and 1,234 fit both.
_WITH_MARK = {
    mark: rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[ '{group}]\d\d\d?)*[ '{group}]\d{{3}})(?:[{mark}]\d*)?"
    rf"|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT})"
    for mark, group in (".,", ",.")
}
_USUAL = {",": ".", " ": ".", "": ".", "|": ".", ";": ","}  # separator: decimal mark
_WITH_SYMBOLS = (
    rf"(?P<before>[-(]?) ?[$€£]? ?(?P<number>{NUMBER})(?P<after>[-)]?) ?"
    r"(?:[$€£]|kr)?(?P<unit>[a-z%°€$][\w/²°]*)?"
)


@dataclass
class Numbers:
    values: np.ndarray
    unreadable: np.ndarray
    """Which cells hold neither a number nor a usual sign for a missing one."""
    unit: str = ""
    """A unit written after each number."""


def read_numbers(
    block: Block, names: list[str], separator: str, decimal: str | None = None, providers: str | None = None
) -> dict[str, Numbers]:
    """The columns that are mostly numbers.

    A cell such as 1.234 follows `decimal`, else its column, else the other columns, else the provider's mark.
    Failing those it is a decimal if its mark is the one that goes with the file's separator.
    """
    found = {}
    for name in names:
        cells, unit = _bare_numbers(block.columns[name])
        fits = {mark: matches(cells, pattern) for mark, pattern in _WITH_MARK.items()}
        readable = fits["."] | fits[","]
        unreadable = ~readable & ~matches(cells, MISSING)
        if readable.sum() > unreadable.sum():
            found[name] = cells, unit, fits, unreadable
    shown = {
        name: {mark for mark, other in (".,", ",.") if (fits[mark] & ~fits[other]).any()}
        for name, (_, _, fits, _) in found.items()
    }
    numbers = {}
    for name, (cells, unit, fits, unreadable) in found.items():
        either = fits["."] & fits[","] & matches(cells, r".*[.,].*")
        marks = {decimal} if decimal else shown[name] or set().union(*shown.values())
        if either.any() and not marks:
            written = {mark for mark in ".," if matches(cells.filter(either), rf".*[{mark}].*").any()}
            marks = {providers} if providers else written if written == {_USUAL.get(separator)} else set()
        if either.any() and len(marks) != 1:
            at = int(either.argmax())
            raise InputError(
                f"row {block.rows[at]}, column `{name}`: `{cells[at]}` may have a decimal mark or a "
                'thousands separator. Set `decimal` to "." or ",".'
            )
        values = np.full(len(cells), np.nan)
        for mark in sorted(".,", key=lambda mark: mark in marks):  # the chosen mark has the last word
            plain = pc.replace_substring_regex(cells.filter(fits[mark]), rf"[^\deE{mark}+-]|^\+", "")
            values[fits[mark]] = pc.cast(pc.replace_substring(plain, ",", "."), pa.float64())
        infinite = np.isinf(values)
        numbers[name] = Numbers(np.where(infinite, np.nan, values) + 0.0, unreadable | infinite, unit)
    return numbers


def _bare_numbers(cells: pa.Array) -> tuple[pa.Array, str]:
    """Numbers without a currency sign or a unit, and with a bookkeeper's (5) and 5- as -5."""
    with_symbols = ~matches(cells, f"{NUMBER}|{MISSING}")
    if with_symbols.any():
        with_symbols &= matches(cells, _WITH_SYMBOLS)
    if not with_symbols.any():
        return cells, ""
    found = parts(cells, _WITH_SYMBOLS)
    units = set(distinct(found["unit"].filter(with_symbols))[0]) - {""}
    unit = next(iter(units), "")
    if len(units) > 1 or (unit and not parse_unit(unit)):
        return cells, ""
    signs = pc.binary_join_element_wise(found["before"], found["after"], "")
    sign = pa.array(np.where(matches(signs, r"-|\(\)"), "-", ""))
    return pc.if_else(with_symbols, pc.binary_join_element_wise(sign, found["number"], ""), cells), unit

"""The headers of EPW and TMY3 files, whose fields have no labels, as pvlib reads them.

pvlib gets the header, spelt the standard way again, above dummy rows. The rows go through the general
reader, which also takes re-saved copies, names a bad row, and knows that PVGIS's EPW files are in UTC.
"""

import io
from dataclasses import replace

from wattif.errors import InputError
from wattif.series.parse.layout import Block, Layout


def read_header(standard: str, layout: Layout) -> tuple[list[Block], dict[str, float]]:
    """The blocks with their columns named, and the site with its offset from UTC."""
    from pvlib import iotools

    head = [[cell.replace(",", ".") for cell in row if cell] for row in layout.head]
    blocks = layout.blocks
    try:
        if standard == "epw":
            place = next(row for row in head if row[:1] and row[0].lower() == "location")[-4:]
            lines = [",".join([""] * 6 + place), *["2001,1,1,1" + ",0" * 31] * 8]
            frame, site = iotools.read_epw(io.StringIO("\n".join(lines)))
            names = {f"column {number}": name for number, name in enumerate(frame.columns, 1)}
            blocks = [_renamed(block, names) for block in blocks]
        else:
            place = [row for row in head if row][-2][-4:]
            lines = [",".join(["0", "", "", *place]), "Date (MM/DD/YYYY),Time (HH:MM)", "01/01/2001,01:00"]
            _, site = iotools.read_tmy3(io.StringIO("\n".join(lines)))
    except (ValueError, LookupError, StopIteration, OverflowError):
        raise InputError(
            "its first line does not end with the station's place and time zone. Download it again."
        ) from None
    return blocks, {key: site[key] for key in ("latitude", "longitude", "altitude")} | {"offset": site["TZ"]}


def _renamed(block: Block, names: dict[str, str]) -> Block:
    if not {"column 1", "column 22"} <= set(block.columns):
        raise InputError("its rows do not have the fields of an EPW file. Download it again.")
    return replace(block, columns={names.get(name, name): cells for name, cells in block.columns.items()})

"""Tables with no time axis."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from wattif.errors import InputError
from wattif.series.parse.documents import read_grid
from wattif.series.parse.layout import find_layout
from wattif.series.parse.numbers import read_numbers

log = logging.getLogger("wattif")


@contextmanager
def located_at(where: object) -> Iterator[None]:
    """Put the name of a file or key before any complaint from inside the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def read_columns(path: str | Path, decimal: str | None = None, encoding: str | None = None) -> pd.DataFrame:
    """Any table, however it was saved. Columns of numbers are numeric, and the others text."""
    with located_at(path):
        grid = read_grid(Path(path), encoding)
        layout = find_layout(grid, timed=False)
        block = layout.blocks[0]
        for row in layout.left_out:
            log.warning("%s: left out row %d, a total or a comment.", path, row)
        table: dict[str, object] = {
            name: [c or None for c in cells.to_pylist()] for name, cells in block.columns.items()
        }
        for position, (name, numbers) in enumerate(
            read_numbers(block, list(table), grid.separator, decimal).items()
        ):
            if not numbers.unreadable.any():
                whole = (numbers.values % 1 == 0).all() and np.abs(numbers.values).max() < 2**53
                table[name] = numbers.values.astype(int) if whole else numbers.values
            elif position or name != next(iter(table)):  # the first column may mix names and numbers
                at = int(numbers.unreadable.argmax())
                raise InputError(
                    f"row {block.rows[at]}, column `{name}`: `{block.columns[name][at]}` is not a number. "
                    "Correct it."
                )
    return pd.DataFrame(table)

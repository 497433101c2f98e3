"""Tables with no time axis."""

from pathlib import Path

import pandas as pd


def read_columns(path: str | Path) -> pd.DataFrame:
    """Columns of numbers are numeric, and the others text."""
    return pd.read_csv(path, comment="#")

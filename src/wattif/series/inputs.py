"""What the series stage hands on: every series of a study, on one calendar."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pandas as pd

Kind = Literal["source", "modelled", "repair", "warning"]
Notes = list[tuple[Kind, str]]


@dataclass(frozen=True)
class Note:
    """Something that the user is told about a series."""

    series: str
    kind: Kind
    text: str


@dataclass(frozen=True)
class Weather:
    """Weather at one place, as means over each interval.

    `frame` has those that are known of: `ghi`, `dni`, `dhi` (all three or none) and `poa_global` in W/m2,
    `temp_air` in C, `pressure` in Pa, and `wind_speed_10m`, `wind_speed_100m` and so on in m/s.
    """

    frame: pd.DataFrame
    latitude: float | None = None
    longitude: float | None = None
    altitude: float = 0.0


@dataclass
class Inputs:
    """`index` is evenly spaced, in UTC, stamped at the start of each interval, and has no gaps.

    Its spacing is an hour, or finer where the study's step needs that. It usually covers whole years.
    Power, energy and prices are in the study's units.
    """

    index: pd.DatetimeIndex
    series: dict[str, pd.Series] = field(default_factory=dict)
    weather: dict[str, Weather] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

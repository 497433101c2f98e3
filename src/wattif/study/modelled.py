"""Series that are computed, not measured."""

from typing import Literal

from wattif.study.values import Source


class Schedule(Source):
    source: Literal["schedule"]


ModelledSource = Schedule

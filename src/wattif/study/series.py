"""Where series come from."""

from typing import Literal

from wattif.study.values import Section


class File(Section):
    source: Literal["file"] = "file"
    file: str
    column: str | None = None


SeriesSource = File

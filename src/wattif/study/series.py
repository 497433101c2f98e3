"""Series that are read from a file or a service."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from wattif.study.modelled import ModelledSource
from wattif.study.values import Source


class File(Source):
    source: Literal["file"] = "file"
    file: str
    column: str | None = None


def _file_by_default(value: Any) -> Any:
    return {"source": "file", **value} if isinstance(value, dict) else value


SeriesSource = Annotated[
    File | ModelledSource, Field(discriminator="source"), BeforeValidator(_file_by_default)
]

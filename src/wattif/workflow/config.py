"""The workflow's configuration: which studies run, and where. What is solved is the study's business."""

from typing import Annotated, Any

from pydantic import Field

from wattif.study.values import Section

FOLDER = r"[\w=,+][\w.=,+-]*(?:/[\w=,+][\w.=,+-]*)?"


class Entry(Section):
    study: str
    """A path, or the name of a bundled study."""
    cases: list[str] = []
    """As `--case`."""
    methods: list[str] = []
    """As `--method`."""
    set: dict[str, Any] = {}
    """As `--set`: dotted keys and their values."""
    folder: Annotated[str, Field(pattern=f"^{FOLDER}$")] | None = None
    """Its folder below `results`. By default the name of the study's file."""


class Config(Section):
    results: Annotated[str, Field(pattern=r"^[^{}]+$")] = "results"
    """The folder that gets a folder for each study, and the index."""
    studies: list[str | Entry] = []
    """The studies to run."""

"""One job of the workflow. Its key is a digest of all that it depends on, and names its folder.

So an edit reruns just the jobs that it touches, and cases with equal inputs share their jobs.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import wattif
from wattif.study.schema import Study
from wattif.workflow.resources import Demand


@dataclass(frozen=True, eq=False)
class Task:
    root: Path
    """The study's results folder."""
    stage: str
    """The name of its rule."""
    key: str
    file: str
    """The name of its output, which it writes last. Other files may lie beside it."""
    label: str
    """What its progress lines start with."""
    study: Study
    demand: Demand = field(default_factory=Demand)
    needs: dict[str, "Task"] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return self.root / "work" / self.stage / self.key

    @property
    def output(self) -> Path:
        return self.folder / self.file

    @property
    def log(self) -> Path:
        return self.root / "logs" / self.stage / f"{self.key}.log"

    def lineage(self) -> Iterator["Task"]:
        """All that it needs, earliest first, and then itself."""
        for need in self.needs.values():
            yield from need.lineage()
        yield self

    def __repr__(self) -> str:
        return f"{self.stage} {self.key}"


@dataclass(frozen=True)
class Piece:
    """A task whose output, written by `write_piece`, holds rows for result tables."""

    task: Task
    labels: dict[str, str]
    """The columns to put in front of its rows: `case`, and perhaps `method`."""


def digest(*parts: Any) -> str:
    """Of JSON values. The order of keys counts, as it decides the order of a program's columns."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


@cache
def code(*packages: str) -> str:
    """A digest of some of wattif's packages, so that no result outlives the code that made it."""
    root = Path(wattif.__file__).parent
    paths = [path for name in packages for path in sorted((root / name).rglob("[!.]*.*"))]
    sources = [path.read_bytes() for path in paths if "__pycache__" not in path.parts and path.is_file()]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]

"""The workflow's configuration: which studies run, and where. What is solved is the study's business."""

from importlib.util import find_spec
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from wattif.study.values import Positive, Section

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


class Dask(Section):
    """Spread the blocks of each decomposed solve over processes or machines, instead of threads."""

    scheduler: str | None = None
    """The address of a scheduler that runs already, such as tcp://node1:8786."""
    workers: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Instead: the number of workers to start for each solve."""
    threads: Annotated[int, Field(ge=1)] = 1
    """Threads of each of those."""
    slurm: bool = False
    """Start them as Slurm jobs, not as local processes."""
    wait_minutes: Positive = 60
    """How long they may take to start."""

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if (self.scheduler is None) == (self.workers is None):
            raise ValueError("needs exactly one of `scheduler` and `workers`")
        if not find_spec("dask_jobqueue" if self.slurm else "distributed"):
            raise ValueError("needs packages that are missing. Install wattif with its extra `cluster`")
        return self


class Config(Section):
    results: Annotated[str, Field(pattern=r"^[^{}]+$")] = "results"
    """The folder that gets a folder for each study, and the index."""
    studies: list[str | Entry] = []
    """The studies to run."""
    dask: Dask | None = None
    paper_step: Positive | None = None
    """Hours per step for the large studies of `make paper`, for a trial. By default each study's own."""

"""The progress of a run: one live display on a terminal, and a few plain lines elsewhere."""

import logging
import re
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from wattif.workflow.failures import printable

SILENCE = 30  # seconds after which plain output says what is still running
MOST_JOBS_SHOWN = 12


@dataclass
class Job:
    rule: str
    label: str
    log: Path
    start: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> str:
        return f"{time.monotonic() - self.start:,.0f} s"

    def last(self, pattern: str) -> str:
        """The last match in the end of the job's log. Logs are files, so this works on a cluster too."""
        with suppress(OSError), self.log.open("rb") as stream:
            stream.seek(max(0, stream.seek(0, 2) - 2000))
            return printable(["", *re.findall(pattern, stream.read().decode(errors="replace"))][-1])
        return ""

    @property
    def state(self) -> str:
        """A solve's gap, or what a download waits for."""
        return self.last(r"gap \S.*|Trying again.*|Waiting.*")


class Progress:
    """Follows Snakemake's log records. `study` names the study where no wildcard does."""

    def __init__(self, console: Console, study: str = "", live: bool = True) -> None:
        self.console, self.study = console, study
        self.done = self.total = 0
        self.running: dict[int, Job] = {}
        self._live = None
        if live and console.is_terminal and not console.is_dumb_terminal:
            self._live = Live(
                console=console, get_renderable=self.render, transient=True, redirect_stderr=False
            )
        self._ended, self._spoke = threading.Event(), time.monotonic()

    def __enter__(self) -> Self:
        # Snakemake clears its logger's handlers as it starts, but not its filters.
        logging.getLogger("snakemake.logging").addFilter(self)
        if self._live:
            self._live.start()
        else:
            threading.Thread(target=self._break_silence, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("snakemake.logging").removeFilter(self)
        self._ended.set()
        if self._live:
            self._live.stop()

    def filter(self, record: logging.LogRecord) -> bool:
        facts = vars(record)
        match facts.get("event"):
            case "run_info":
                self.total = facts["stats"].get("total", 0)
                self._say(f"There are {self.total} jobs to run.")
            case "job_info":
                names = dict(facts["wildcards"])
                study = names.pop("study", self.study)
                label = printable(": ".join(filter(None, [study, ", ".join(names.values())])))
                log = Path(*facts["log"][:1])
                self.running[facts["jobid"]] = Job(facts["rule_name"].replace("_", " "), label, log)
            case "job_finished" if job := self.running.pop(facts["job_id"], None):
                self.done += 1
                if job.rule == "solve":
                    self._say(f"{self._count()} {job.label} ended {job.last(r'solve ended (.*)')}")
            case "job_error" if job := self.running.pop(facts["jobid"], None):
                self._say(f"{self._count()} {job.label}: the job `{job.rule}` failed.")
        return True

    def render(self) -> RenderableType:
        head, jobs = Table.grid(padding=(0, 2)), Table.grid(padding=(0, 2))
        count = f"{self.done} of {self.total} jobs done" if self.total else "Planning the jobs"
        head.add_row(ProgressBar(self.total or None, self.done, width=30), count)
        for job in list(self.running.values())[:MOST_JOBS_SHOWN]:
            cells = (job.rule, job.label, job.seconds, job.state)
            jobs.add_row(*(Text(cell, no_wrap=True, overflow="ellipsis") for cell in cells))
        return Group(head, jobs)

    def _count(self) -> str:
        return f"[{self.done}/{self.total}]"

    def _say(self, line: str) -> None:
        self._spoke = time.monotonic()
        if not self._live:
            self.console.out(line, highlight=False)

    def _break_silence(self) -> None:
        while not self._ended.wait(1):
            if time.monotonic() - self._spoke > SILENCE and self.running:
                jobs = list(self.running.values())[:MOST_JOBS_SHOWN]
                parts = (", ".join(filter(None, [f"{j.rule} {j.label}", j.seconds, j.state])) for j in jobs)
                self._say(f"{self._count()} Running: {'; '.join(parts)}.")

"""What every job does around its work: a log, progress lines, and a record of why it failed."""

import json
import logging
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from wattif.errors import InputError, SolveError
from wattif.files import write_text
from wattif.workflow.processes import end_with_parent

log = logging.getLogger("wattif")


@dataclass(frozen=True)
class Failure:
    message: str
    bad_input: bool = False

    @classmethod
    def of(cls, error: Exception, log_file: Path | None = None) -> "Failure":
        if isinstance(error, InputError | SolveError):
            return cls(str(error), isinstance(error, InputError))
        if isinstance(error, MemoryError):
            return cls("Ran out of memory. Use a longer `time.step`, fewer scenarios or a larger machine.")
        if isinstance(error, OSError) and error.strerror:
            place = f"{error.filename}: " if error.filename else ""
            return cls(f"{place}{error.strerror}. Check the disk and the folder, and run again.")
        details = f" Details are in {log_file}." if log_file else ""
        return cls(f"Unexpected {type(error).__name__}: {str(error).rstrip('.')}.{details}")


def failure_of(log_file: Path) -> Failure | None:
    """Why the job with this log failed when it last ran, if it did."""
    try:
        return Failure(**json.loads(_record(log_file).read_text(encoding="utf-8")))
    except FileNotFoundError:
        return None


def _record(log_file: Path) -> Path:
    return log_file.with_suffix(".failed")


def printable(text: str) -> str:
    """Names come from users' files, and must not steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


class _Progress(logging.Formatter):
    def __init__(self, label: str) -> None:
        super().__init__()
        self._prefix = f"[{label}] " if label else ""

    def format(self, record: logging.LogRecord) -> str:
        return printable(self._prefix + record.getMessage())


@contextmanager
def running(snakemake: Any) -> Iterator[None]:
    """Progress goes to the terminal and the log. Whatever else is printed goes to the log alone."""
    log_file = Path(snakemake.log[0])
    task = snakemake.params.get("task")
    _redirect(log_file, task.label if task else snakemake.wildcards.get("study", ""))
    end_with_parent()
    try:
        # Written first, because a job that is killed gets no last word.
        stopped = (
            f"Stopped before its end: by a crash, a signal, or a limit on memory or time. See {log_file}."
        )
        write_text(_record(log_file), json.dumps(asdict(Failure(stopped))))
        yield
    except Exception as error:
        failure = Failure.of(error, log_file)
        with suppress(OSError):  # the disk may be full
            log.error("failed: %s", failure.message)
            traceback.print_exc()
            write_text(_record(log_file), json.dumps(asdict(failure)))
        sys.exit(1)
    _record(log_file).unlink(missing_ok=True)


def _redirect(log_file: Path, label: str) -> None:
    terminal = os.fdopen(os.dup(1), "w", errors="backslashreplace")
    with log_file.open("a") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    logging.raiseExceptions = False  # a closed terminal is no reason to lose a solve
    log.setLevel(logging.INFO)
    log.propagate = False
    for handler in (logging.StreamHandler(terminal), logging.StreamHandler(sys.stderr)):
        handler.setFormatter(_Progress(label))
        log.addHandler(handler)

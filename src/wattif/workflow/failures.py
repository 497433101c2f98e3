"""A job's log, which ends with the reason if the job failed. Snakemake itself only knows that it did."""

import logging
import os
import re
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wattif.errors import InputError, SolveError

log = logging.getLogger("wattif")

BAD_INPUT, FAILED = "The job was given bad input: ", "The job failed: "


@dataclass(frozen=True)
class Failure:
    message: str
    bad_input: bool = False

    @classmethod
    def of(cls, error: Exception, log_file: Path | None = None) -> "Failure":
        """An exception in words for the user."""
        if isinstance(error, InputError | SolveError):
            return cls(str(error), isinstance(error, InputError))
        if isinstance(error, MemoryError):
            return cls("Ran out of memory. Use a longer `time.step`, fewer scenarios or a larger machine.")
        if isinstance(error, OSError) and error.strerror:
            place = f"{error.filename2 or error.filename}: " if error.filename else ""
            return cls(f"{place}{error.strerror}. Check the disk and the folder, and run again.")
        details = f" Details are in {log_file}." if log_file else ""
        return cls(f"Unexpected {type(error).__name__}: {str(error).rstrip('.')}.{details}")

    @classmethod
    def from_log(cls, log_file: Path) -> "Failure":
        """Why the job with this log did not finish."""
        if not log_file.is_file():
            return cls("The job did not run, because the run was stopped or the job could not start.")
        text = log_file.read_text(encoding="utf-8", errors="replace")
        if found := re.fullmatch(f"(?s).*^({BAD_INPUT}|{FAILED})(.*)", text, re.MULTILINE):
            return cls(found[2].strip(), found[1] == BAD_INPUT)
        return cls(f"The job was stopped by a crash, a signal, or a limit on memory or time. See {log_file}.")


def printable(text: str) -> str:
    """Names come from users' files, and must not steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


@contextmanager
def logged(job: Any) -> Iterator[None]:
    """Send all that the job's process prints to its log, and end the process if the job fails."""
    from wattif.workflow.processes import end_with_parent

    log_file, start = Path(job.log[0]), time.perf_counter()
    with log_file.open("a") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    logging.raiseExceptions = False  # a log that cannot be written is no reason to lose a solve
    log.setLevel(logging.INFO)
    log.propagate = False
    log.addHandler(logging.StreamHandler(sys.stderr))
    end_with_parent()
    try:
        yield
    except Exception as error:
        failure = Failure.of(error, log_file)
        with suppress(OSError):  # the disk may be full
            sys.stdout.flush()
            traceback.print_exc()
            log.error("%s%s", BAD_INPUT if failure.bad_input else FAILED, failure.message)
        sys.exit(1)
    log.info("The job took %.1f s.", time.perf_counter() - start)

"""The process in which Snakemake runs for `wattif run` and `make run`, with the display of its progress."""

import atexit
import gc
import json
import logging
import os
import sys
from contextlib import ExitStack, suppress
from dataclasses import asdict
from typing import Any

from wattif.workflow.failures import Failure
from wattif.workflow.runner.workers import start_server


def drive(arguments: list[str]) -> tuple[int, list[Failure]]:
    """Run Snakemake in this process. Returns its exit code, and the failures that the handlers reported."""
    from snakemake.cli import main

    failures: list[Failure] = []

    def collect(record: logging.LogRecord) -> bool:
        if failure := getattr(record, "failure", None):
            failures.append(failure)
        return not failure

    logging.getLogger("wattif").addFilter(collect)
    try:
        main(arguments)
    except SystemExit as ended:
        if isinstance(ended.code, str):  # the Snakefile has refused a study or the configuration
            return 1, [Failure(ended.code.removeprefix("error: "), bad_input=True)]
        return ended.code or 0, failures
    finally:
        logging.getLogger("wattif").removeFilter(collect)
    return 0, failures


def _main(options: dict[str, Any], arguments: list[str]) -> int:
    gc.set_threshold(200_000, 20, 20)  # imports make many objects and free few
    atexit.register(gc.freeze)
    if options["local"]:
        start_server()  # first, so that it imports while Snakemake does
    from rich.console import Console

    from wattif.workflow.processes import end_with_parent
    from wattif.workflow.runner.progress import Progress

    end_with_parent()
    with ExitStack() as stack:
        if options["progress"]:
            stack.enter_context(Progress(Console(), options["study"], options["progress"] == "live"))
        code, failures = drive(arguments)
    with os.fdopen(options["failures"], "w", encoding="utf-8") as stream:
        json.dump([asdict(failure) for failure in failures], stream)
    return code


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        sys.exit(_main(json.loads(sys.argv[1]), sys.argv[2:]))
    sys.exit(130)

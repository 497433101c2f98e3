"""Runs the Snakefile on one study, for the command line and the Python API."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from wattif.files import bundle_root, file_name, write_text
from wattif.study.load import Case
from wattif.study.stored import dump_case
from wattif.workflow.faults import claim
from wattif.workflow.job import Failure, failure_of
from wattif.workflow.plan import Plan
from wattif.workflow.processes import end_with_parent
from wattif.workflow.studies import REQUEST

LOG = Path("logs/snakemake.log")
# Arguments with which Snakemake runs nothing, and what it prints may be piped on.
ASKS_ONLY = re.compile(r"-n|-S|--(dry-?run|.*dag|.*graph|.*summary|list.*|lint|version|help)(=.*)?")
CORES = re.compile(r"(--cores|--jobs|-c|-j)?=?([0-9]*|all)")


@dataclass(frozen=True)
class Run:
    code: int
    """Snakemake's exit code."""
    current: bool
    """Whether the tables are those of this request. After a dry run, say, they are not."""
    failures: list[Failure]


def default_folder(cases: list[Case]) -> Path:
    return Path("results") / file_name(cases[0].study.name)


def execute(cases: list[Case], folder: Path, arguments: Sequence[str] = (), quiet: bool = False) -> Run:
    """Snakemake's own output goes to a log, unless `arguments` ask it for more than a number of cores."""
    plan = Plan(folder, cases)
    with ExitStack() as stack:
        stack.callback(os.close, lock := claim(folder))
        write_text(folder / REQUEST, json.dumps([dump_case(case) for case in cases]))
        (folder / LOG).parent.mkdir(exist_ok=True)
        logs = [task.log for task in plan.tasks.values()] + [
            folder / "logs" / f"{n}.log" for n in ("tables", "report")
        ]
        for log in logs:
            log.with_suffix(".failed").unlink(missing_ok=True)
        logged = quiet or all(map(CORES.fullmatch, arguments))
        stream = stack.enter_context((folder / LOG).open("w")) if logged else None
        child = subprocess.Popen(
            _command(folder, arguments),
            env=_environment(),
            stdout=stream if quiet else None,
            stderr=stream,
            pass_fds=[lock],
        )
        try:
            code = child.wait()
        except KeyboardInterrupt:
            child.wait()  # it had the signal too, and is cancelling its jobs
            raise
        failures = list(dict.fromkeys(filter(None, map(failure_of, logs))))
        if code and not failures:
            failures = [Failure(_last_words(folder / LOG) if logged else "Snakemake failed; see above.")]
        return Run(code, _is_current(plan) and not any(map(ASKS_ONLY.fullmatch, arguments)), failures)


def _command(folder: Path, arguments: Sequence[str]) -> list[str]:
    bundle = bundle_root()
    # An installed wheel has the profiles too, under the names that they have in a checkout.
    given = [
        str(bundle / word) if word.startswith("profiles/") and not Path(word).exists() else word
        for word in arguments
    ]
    own = ["--snakefile", str(bundle / "Snakefile"), "--directory", str(folder.resolve())]
    own += ["--workflow-profile", str(bundle / "profiles" / "default")]
    has_cores = any(re.match(r"--(cores|profile|executor)|-[ce]", word) for word in given)
    return [sys.executable, "-m", __name__, *own, *([] if has_cores else ["--cores", "all"]), *given]


def _environment() -> dict[str, str]:
    """Jobs run inside the results folder, where relative paths would mean something else."""
    folders = {name: os.environ[name] for name in ("WATTIF_DATA", "WATTIF_CACHE") if os.environ.get(name)}
    return os.environ | {name: str(Path(path).expanduser().resolve()) for name, path in folders.items()}


def _is_current(plan: Plan) -> bool:
    record = plan.folder / "work" / "results.json"
    return plan.stamp.exists() and record.exists() and record.stat().st_mtime >= plan.stamp.stat().st_mtime


def _last_words(log: Path) -> str:
    lines = [line.strip() for line in log.read_text(errors="replace").splitlines()]
    errors = [line for line in lines if re.search(r"Error|error:|Exception", line)]
    return f"Snakemake failed{': ' + errors[-1].rstrip('.:') if errors else ''}. See {log}."


if __name__ == "__main__":
    from snakemake.cli import main

    end_with_parent()
    main()

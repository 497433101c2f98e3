"""What it takes to repeat a run."""

import json
import platform
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from wattif import __version__
from wattif.files import sha256
from wattif.workflow.plan import Plan

FORMAT = 1
PACKAGES = (
    *("snakemake", "pypsa", "linopy", "highspy", "piqp", "numpy", "scipy", "pandas", "xarray"),
    *("pvlib", "windpowerlib", "tsam", "demandlib", "pydantic"),
)


def provenance(plan: Plan, networks: dict[str, dict[str, list[str]]]) -> dict[str, Any]:
    checksum = cache(sha256)
    cases = {}
    for planned in plan.cases:
        case, record = planned.case, planned.scenarios.output
        files = json.loads(record.read_text(encoding="utf-8"))["files"] if record.exists() else []
        cases[case.name] = {
            "study": case.study.model_dump(mode="json", warnings=False),
            "seed": case.study.seed,
            "inputs": {name: {"sha256": checksum(name)} for name in files if Path(name).is_file()},
            "networks": networks[case.name],
            "logs": {m: solve.log.relative_to(plan.folder).as_posix() for m, solve in planned.solves.items()},
        }
    versions = {"wattif": __version__, "python": platform.python_version()}
    return {
        "format": FORMAT,
        "study": plan.cases[0].case.study.name,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "versions": versions | {name: version(name) for name in PACKAGES},
        "cases": cases,
    }

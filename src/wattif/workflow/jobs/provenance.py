"""What it takes to repeat a run."""

import json
import platform
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from wattif import __version__
from wattif.analysis.result import Result
from wattif.files import sha256

FORMAT = 1
PACKAGES = (
    *("snakemake", "pypsa", "linopy", "highspy", "piqp", "numpy", "scipy", "pandas", "xarray"),
    *("pvlib", "windpowerlib", "demandlib", "pydantic"),
)


def provenance(results: list[Result], files: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """`files` has the networks and the logs of each case."""
    checksum = cache(sha256)
    cases = {}
    for result in results:
        record = result.sources.scenarios / "scenarios.json"
        read = json.loads(record.read_text(encoding="utf-8"))["files"] if record.exists() else []
        cases[result.case] = {
            "study": result.study.model_dump(mode="json", warnings=False),
            "seed": result.study.seed,
            "inputs": {name: {"sha256": checksum(name)} for name in read if Path(name).is_file()},
        } | files[result.case]
    versions = {"wattif": __version__, "python": platform.python_version()}
    return {
        "format": FORMAT,
        "study": results[0].study.name,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "versions": versions | {name: version(name) for name in PACKAGES},
        "cases": cases,
    }

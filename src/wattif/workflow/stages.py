"""The tasks that lead from a study to a solution, and what the key of each depends on."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from wattif.errors import InputError
from wattif.series.services.downloads import cache_folder, downloads
from wattif.series.services.locate import locate
from wattif.study.scenarios import DesignDays, Seasonal
from wattif.study.schema import Study
from wattif.study.stored import as_given, file_names
from wattif.workflow import resources
from wattif.workflow.task import Task, code, digest

# Keys that a stage does not read. Any other key, including one added later, is part of its digest.
NOT_IN_PROGRAM = {"name", "description", "solver", "methods", "saa", "analyses"}
NOT_IN_SCENARIOS = NOT_IN_PROGRAM | {"economics", "limits", "risk"}
NOT_IN_PROFILES = {
    *("capex", "lifetime", "fixed_om", "maintenance", "variable_cost", "wear_cost", "step", "ramp_limit"),
    *("c_rate", "discharge_rate", "min_level", "max_level", "start_level", "self_discharge", "by_products"),
}


class Stages:
    """Makes the tasks of one study. `name` is the case that a task's progress lines speak of."""

    def __init__(self, root: Path, prefix: str = "") -> None:
        self.root, self.prefix = root, prefix

    def scenarios(self, name: str, study: Study) -> Task:
        keys = _without(as_given(study), NOT_IN_SCENARIOS)
        keys["technologies"] = {n: _without(t, NOT_IN_PROFILES) for n, t in keys["technologies"].items()}
        wanted, label = downloads(study), self.prefix + name
        needs = {}
        if wanted:
            key = digest([download.name for download in wanted.values()])
            needs["download"] = Task(self.root, "download", key, "files.txt", label, study)
        files = [_scan(path) for path in _local_files(study, set(wanted))]
        software = code("study", "series", "profiles", "scenarios"), _versions("pvlib", "demandlib", "tsam")
        key = digest(keys, [checksum for checksum, _ in files], software)
        size = resources.cells(study, max((rows for _, rows in files), default=24))
        demand = resources.for_data(size)
        return Task(
            self.root, "scenarios", key, "scenarios.json", label, study, demand, needs, {"size": size}
        )

    def program(self, name: str, study: Study) -> Task:
        scenarios = self.scenarios(name, study)
        keys, size = _without(as_given(study), NOT_IN_PROGRAM), scenarios.options["size"]
        key = digest(scenarios.key, keys, code("model", "solve"), _versions("pypsa", "linopy"))
        demand, needs = resources.for_build(size, len(study.periods)), {"scenarios": scenarios}
        return Task(
            self.root, "build", key, "program.npz", scenarios.label, study, demand, needs, {"size": size}
        )

    def yardstick(self, name: str, study: Study) -> Task:
        """The program on which designs are scored. Behind design days it is that of the whole years."""
        if isinstance(study.scenarios, DesignDays | Seasonal):
            study = study.model_copy(update={"scenarios": study.scenarios.drawn_from})
        return self.program(name, study)

    def solve(self, method: str, program: Task, yardstick: Task) -> Task:
        study, label = program.study, f"{program.label}, {method}"
        key = f"{method}-{digest(program.key, study.solver.model_dump(), _versions('highspy', 'piqp'))}"
        size = yardstick.options["size"]
        demand = resources.for_solve(study, method, program.options["size"])
        if yardstick.key != program.key:
            demand = max(demand, resources.for_solve(study, "benders", size), key=lambda d: d.mem_mb)
        needs, options = {"program": program, "yardstick": yardstick}, {"method": method, "size": size}
        return Task(self.root, "solve", key, "outcome.json", label, study, demand, needs, options)

    def networks(self, solves: dict[str, Task], yardstick: Task) -> Task:
        """One job for all methods of a case, as importing PyPSA takes longer than a small export."""
        key, size = digest([solve.key for solve in solves.values()]), yardstick.options["size"]
        label, study, demand = yardstick.label, yardstick.study, resources.for_build(size)
        return Task(self.root, "networks", key, "files.json", label, study, demand, solves, {"size": size})


def _without(keys: dict[str, Any], unread: set[str]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in unread}


def _local_files(study: Study, to_download: set[Path]) -> list[Path]:
    """Downloads are pinned or final, so their names stand for their contents."""
    names = file_names(study)
    return [locate(n) for n in names if not (n[:5] == "data:" and cache_folder() / n[5:] in to_download)]


def _scan(path: Path) -> tuple[str, int]:
    try:
        status = path.stat()
        return _checksum_and_rows(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None


@cache
def _checksum_and_rows(path: Path, modified: int, size: int) -> tuple[str, int]:
    checksum, rows = hashlib.sha256(), 0
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            checksum.update(chunk)
            rows += chunk.count(b"\n")
    return checksum.hexdigest(), rows


@cache
def _versions(*packages: str) -> list[str]:
    return [version(package) for package in packages]

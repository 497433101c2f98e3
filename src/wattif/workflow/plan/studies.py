"""What the rule files see: the configured studies, and the functions behind their directives."""

import json
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from wattif.constants import SAA
from wattif.errors import InputError
from wattif.files import file_name, write_text
from wattif.series.services.downloads import downloads
from wattif.software import digest
from wattif.study.load import find_study
from wattif.study.parse.messages import dotted, explain
from wattif.study.parse.shape import Shape
from wattif.study.schema import Study
from wattif.workflow.config import Config, Entry
from wattif.workflow.plan import resources
from wattif.workflow.plan.cases import Plan
from wattif.workflow.plan.resources import Resources
from wattif.workflow.plan.settings import data_files

Names = dict[str, Any]
Estimate = Callable[[Study, Names], Resources]

# `wattif run` leaves its resolved cases here, and starts Snakemake inside the results folder. So the
# user's paths never pass through Snakemake's patterns or a shell.
REQUEST = Path("work/wattif-request.json")


class Studies:
    """`pattern` is a study's results folder, as rules write it. Under `wattif run` it is `.`."""

    def __init__(self, config: dict[str, Any]) -> None:
        self.config = checked(config)
        self.alone = REQUEST.is_file()
        self.root = Path() if self.alone else Path(self.config.results)
        self.pattern = self.root if self.alone else self.root / "{study}"
        self.plans = {"": Plan.restore(REQUEST.read_text(encoding="utf-8"))} if self.alone else {}
        self._entries: dict[str, Entry] = {}
        self.default = [""] if self.alone else [self.add(entry) for entry in self.config.studies]
        for name in self.default:
            _ = self[name].fingerprint  # so that a wrong study is refused before any job

    def add(self, entry: Entry | dict[str, Any] | str) -> str:
        """Make a study known, and return the name of its folder. It is loaded once a job needs it."""
        entry = Entry.model_validate({"study": entry} if isinstance(entry, str) else entry)
        name = folder_name(entry)
        if self._entries.setdefault(name, entry) != entry:
            raise InputError(f"config: studies: two write to {self.root / name}. Give one its own `folder`.")
        return name

    def __getitem__(self, name: str) -> Plan:
        if name not in self.plans:
            if name not in self._entries:
                raise InputError(f"{self.root / name}: is not among `studies` in the configuration. Add it.")
            entry = self._entries[name]
            self.plans[name] = Plan.load(entry.study, entry.cases, as_overrides(entry.set), entry.methods)
        return self.plans[name]

    def plan(self, wildcards: Any) -> Plan:
        return self[wildcards.get("study", "")]

    def study(self, wildcards: Any) -> Study:
        return self.plan(wildcards).study(dict(wildcards.items()))

    def read(self, settings: Callable[[Study], Any]) -> Callable[[Any], Any]:
        """A function for `params` that gives these settings of the job's study."""
        return lambda wildcards: settings(self.study(wildcards))

    def shared(self, pattern: str) -> Callable[[Any], str]:
        """An input function for one file in the study's folder. See `Plan.shared` for the placeholders."""

        def own(plan: Plan, names: Names) -> list[Names]:
            plan.study(names)  # which refuses an unknown case
            return [names | plan.shared(names["case"], names.get("method"))]

        return lambda wildcards: self.each(pattern, own)(wildcards)[0]

    def each(self, pattern: str, over: Callable[[Plan, Names], list[Names]]) -> Callable[[Any], list[str]]:
        """An input function with one file for each set of placeholders that `over` gives."""

        def paths(wildcards: Any) -> list[str]:
            folder = self.root / wildcards.get("study", "")
            found = over(self.plan(wildcards), dict(wildcards.items()))
            return [(folder / pattern.format(**names)).as_posix() for names in found]

        return paths

    def data_files(self, wildcards: Any) -> list[str]:
        """Snakemake would take braces for wildcards. Such a file still counts, by its checksum."""
        return [path for file in data_files(self.study(wildcards)) if "{" not in (path := str(file.path))]

    def request(self) -> Path:
        """The file that says whose records describe `work/`.

        Snakemake keeps the params of finished jobs in the folder that it runs in. Without them it would take
        any file for up to date, so work that was done from another folder has to be done again.
        """
        identity = Path(".snakemake/wattif-identity")
        if not identity.is_file():
            write_text(identity, uuid.uuid4().hex)
        name = digest(identity.read_text(encoding="utf-8"), str(self.root))
        return self.pattern / "work/request" / (name if self.alone else f"{{study}}-{name}")

    def _resources(self, estimate: Estimate | None, wildcards: Any) -> Resources:
        if estimate is None:
            return resources.for_tables([case.study for case in self.plan(wildcards).cases])
        return estimate(self.study(wildcards), dict(wildcards.items()))

    def threads(self, estimate: Estimate | None = None) -> Callable[[Any], int]:
        """Without an `estimate`, this and the next two are for a job that reads all results of a study."""
        return lambda wildcards: self._resources(estimate, wildcards).threads

    def memory(self, estimate: Estimate | None = None) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: self._resources(estimate, wildcards).mem_mb * 2 ** (attempt - 1)

    def runtime(self, estimate: Estimate | None = None) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: self._resources(estimate, wildcards).minutes * attempt

    def group(self, wildcards: Any) -> str | None:
        """On a cluster, the jobs of a small program wait in the queue once, together."""
        plan, late = self.plan(wildcards), wildcards.get("method") == SAA  # which waits for other jobs
        if late or resources.evaluation_cells(self.study(wildcards)) >= resources.SMALL:
            return None
        return f"{file_name(wildcards.get('study') or plan.cases[0].study.name)}-{plan.built(wildcards.case)}"


def folder_name(entry: Entry | str) -> str:
    """The folder of a configured study, below `results`."""
    if isinstance(entry, Entry) and entry.folder:
        return entry.folder
    path = find_study(entry if isinstance(entry, str) else entry.study).resolve()
    return file_name(path.parent.name if path.name == "study.yaml" else path.stem)


def services(plan: Plan, wildcards: Names) -> list[Names]:
    """The services from which a scenario set downloads."""
    wanted = downloads(plan.study(wildcards)).values()
    return [wildcards | {"service": name} for name in dict.fromkeys(each.service for each in wanted)]


def download_names(study: Study) -> list[str]:
    return [download.name for download in downloads(study).values()]


def as_overrides(changes: dict[str, Any]) -> list[str]:
    """Python values as the text that `--set` takes."""

    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)  # numpy's numbers, or a path

    return [f"{key}={json.dumps(value, ensure_ascii=False, default=plain)}" for key, value in changes.items()]


def checked(config: dict[str, Any]) -> Config:
    try:
        return Config.model_validate(config)
    except ValidationError as error:
        problems = explain(error, config, Shape.of(Config))
        raise InputError("\n".join(f"config: {dotted(path)}: {text}" for path, text in problems)) from None

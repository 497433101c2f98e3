"""What the rule files see: the configured studies, and the task behind each job's wildcards."""

import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from wattif.errors import InputError
from wattif.files import file_name
from wattif.study.load import find_study, load_study
from wattif.study.messages import dotted, explain
from wattif.study.shape import Shape
from wattif.study.stored import restore_case
from wattif.workflow import resources
from wattif.workflow.config import Config, Entry
from wattif.workflow.plan import Plan
from wattif.workflow.task import Task

# `wattif run` leaves its resolved cases here, and starts Snakemake inside the results folder. So the
# user's paths never pass through Snakemake's patterns or a shell.
REQUEST = Path("work/wattif-request.json")


class Studies:
    def __init__(self, config: dict[str, Any]) -> None:
        self.config = _checked(config)
        self.alone = REQUEST.is_file()
        self.root = Path() if self.alone else Path(self.config.results)
        self.plans: dict[str, Plan] = {}
        self._entries: dict[str, Entry] = {}
        if self.alone:
            cases = [restore_case(case) for case in json.loads(REQUEST.read_text(encoding="utf-8"))]
            self.plans[""] = Plan(self.root, cases)
        self.default = [""] if self.alone else [self.add(entry) for entry in self.config.studies]
        for name in self.default:
            self[name]  # so that a wrong study is refused before any job

    def add(self, entry: Entry | dict[str, Any] | str) -> str:
        """Make a study known, and return the name of its folder. It is loaded once a job needs it."""
        entry = Entry.model_validate({"study": entry} if isinstance(entry, str) else entry)
        path = find_study(entry.study).resolve()
        name = entry.folder or file_name(path.parent.name if path.name == "study.yaml" else path.stem)
        if self._entries.setdefault(name, entry) != entry:
            raise InputError(f"config: studies: two write to {self.root / name}. Give one its own `folder`.")
        return name

    def __getitem__(self, name: str) -> Plan:
        if name not in self.plans:
            if name not in self._entries:
                raise InputError(f"{self.root / name}: is not among `studies` in the configuration. Add it.")
            entry = self._entries[name]
            cases = load_study(entry.study, entry.cases, as_overrides(entry.set), entry.methods)
            self.plans[name] = Plan(self.root / name, cases, f"{name}: ")
        return self.plans[name]

    def path(self, pattern: str) -> str:
        """A rule's pattern for a file in a study's results folder."""
        return pattern if self.alone else (self.root / "{study}" / pattern).as_posix()

    def results(self, name: str) -> list[str]:
        """All files of a study. Snakemake would not retry a failed job whose output nobody asks for."""
        plan = self[name]
        return [str(path) for path in (*plan.inputs, plan.folder / "report.html")]

    def targets(self, _: object = None) -> list[str]:
        index = [] if self.alone else [str(self.root / "index.html")]
        return [path for name in self.default for path in self.results(name)] + index

    def plan(self, wildcards: Any) -> Plan:
        return self[wildcards.get("study", "")]

    def stage(self, name: str) -> "Stage":
        return Stage(self, name)

    def table_memory(self, wildcards: Any, attempt: int) -> int:
        size = max(case.yardstick.options["size"] for case in self.plan(wildcards).cases)
        return resources.for_build(size).mem_mb * 2 ** (attempt - 1)

    def table_runtime(self, wildcards: Any, attempt: int) -> int:
        size = sum(case.yardstick.options["size"] * len(case.solves) for case in self.plan(wildcards).cases)
        return resources.for_data(size).minutes * attempt


class Stage:
    """The directives of a rule whose jobs are tasks."""

    def __init__(self, studies: Studies, name: str) -> None:
        self._studies, self._name = studies, name
        self.log = studies.path(f"logs/{name}/{{key}}.log")
        self.benchmark = studies.path(f"logs/{name}/{{key}}.tsv")

    def output(self, file: str) -> str:
        return self._studies.path(f"work/{self._name}/{{key}}/{file}")

    def task(self, wildcards: Any) -> Task:
        try:
            return self._studies.plan(wildcards).tasks[self._name, wildcards.key]
        except KeyError:
            raise InputError("The study, its data or wattif changed during the run. Run it again.") from None

    def input(self, wildcards: Any) -> list[str]:
        return list(dict.fromkeys(str(need.output) for need in self.task(wildcards).needs.values()))

    def group(self, wildcards: Any) -> str | None:
        """On a cluster, the jobs of a small program wait in the queue once, together."""
        task = self.task(wildcards)
        program = next(step for step in task.lineage() if step.stage == "build")
        return f"small-{program.key}" if task.options["size"] < resources.SMALL else None

    def threads(self, wildcards: Any) -> int:
        return self.task(wildcards).demand.threads

    def memory(self, wildcards: Any, attempt: int) -> int:
        return self.task(wildcards).demand.mem_mb * 2 ** (attempt - 1)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return self.task(wildcards).demand.minutes * attempt


def as_overrides(changes: dict[str, Any]) -> list[str]:
    """Python values as the text that `--set` takes."""

    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)  # numpy's numbers, or a path

    return [f"{key}={json.dumps(value, ensure_ascii=False, default=plain)}" for key, value in changes.items()]


def _checked(config: dict[str, Any]) -> Config:
    try:
        return Config.model_validate(config)
    except ValidationError as error:
        problems = explain(error, config, Shape.of(Config))
        raise InputError("\n".join(f"config: {dotted(path)}: {text}" for path, text in problems)) from None

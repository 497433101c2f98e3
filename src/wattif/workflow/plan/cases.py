"""The cases of one run, the names of their folders, and which of them share their work."""

import json
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from wattif.constants import EXACT, SAA
from wattif.errors import InputError
from wattif.files import file_name
from wattif.software import digest, software
from wattif.study.load import Case, find_study, load_study
from wattif.study.parse.cases import BASE, choose
from wattif.study.parse.yamlfile import read_yaml
from wattif.study.scenarios import DesignDays, Sampled, Seasonal, Table
from wattif.study.schema import Study
from wattif.study.stored import dump_case, restore_case
from wattif.workflow.plan.settings import checksums, model_settings, scenario_settings, solver_settings

SAMPLERS = ("blocks", "independent_hours")


class Plan:
    """`cases` are those that the tables are to hold, and `defined` names all that the study file has.

    `studies` gives the study behind each value of the wildcard `case`. Besides the requested cases it has
    `base`, whose work others share even when it is not requested, and variations such as `NAME@whole_years`.
    """

    def __init__(self, cases: list[Case], base: Case | None = None, defined: Sequence[str] = ()) -> None:
        self.cases, self.base = cases, base
        self.defined = list(dict.fromkeys([BASE, *defined, *(case.name for case in cases)]))
        spellings = Counter(name.casefold() for name in self.defined)  # some file systems ignore case
        self.folders = {
            name: file_name(name) + (f"-{digest(name)[:6]}" if spellings[name.casefold()] > 1 else "")
            for name in self.defined
        }
        self.studies = {self.folders[case.name]: case.study for case in filter(None, [base, *cases])}
        for name in self.requested:
            self.studies |= {f"{name}@{kind}": study for kind, study in _variations(self.studies[name])}
        self._keys = {name: digest(model_settings(study)) for name, study in self.studies.items()}
        self._firsts: dict[Hashable, dict[str, str]] = {}

    @classmethod
    def load(
        cls,
        study: str | Path,
        cases: Sequence[str] = (),
        overrides: Sequence[str] = (),
        methods: Sequence[str] = (),
    ) -> Self:
        """The arguments are those of `wattif run`."""
        chosen = load_study(study, cases, overrides, methods)
        base = chosen[0] if chosen[0].name == BASE else None
        with suppress(InputError):  # the overrides may fit the chosen cases only
            base = base or load_study(study, [BASE], overrides, methods)[0]
        return cls(chosen, base, [variant.name for variant in choose(read_yaml(find_study(study)), ["*"])])

    def dump(self) -> str:
        base = self.base and dump_case(self.base)
        return json.dumps({"cases": list(map(dump_case, self.cases)), "base": base, "defined": self.defined})

    @classmethod
    def restore(cls, text: str) -> Self:
        stored = json.loads(text)
        base = stored["base"] and restore_case(stored["base"])
        return cls(list(map(restore_case, stored["cases"])), base, stored["defined"])

    @cached_property
    def requested(self) -> dict[str, Case]:
        """By the name of their folders."""
        return {self.folders[case.name]: case for case in self.cases}

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that the tables depend on. Making it also finds any missing data file."""
        return digest(
            [(dump_case(case), checksums(case.study)) for case in self.cases], self.defined, software()
        )

    @cached_property
    def data(self) -> dict[str, str]:
        """For each case, its scenario set: `base`, or a name such as `time.step=3` that says how it differs.

        Unlike the name of the first case that uses the set, this one stays when another case is edited.
        """
        base = dict(_leaves(scenario_settings(self.base.study))) if self.base else {}
        names = {}
        for name, study in self.studies.items():
            own = dict(_leaves(scenario_settings(study)))
            changes = [f"{key}={own.get(key, '')}" for key in own | base if own.get(key) != base.get(key)]
            text = ",".join(changes) or BASE
            names[name] = file_name(text if text == text.lower() else f"{text}!")  # which adds a digest
        return names

    def study(self, wildcards: dict[str, str]) -> Study:
        """The study that a job with these wildcards works on."""
        by_data = {data: name for name, data in reversed(self.data.items())}
        name = wildcards.get("case") or by_data.get(wildcards["data"], wildcards["data"])
        if name not in self.studies:
            known = ", ".join(self.requested)
            raise InputError(
                f"`{name}` is not among the cases of this run, which are {known}. Add it to them."
            )
        return self.studies[name]

    def built(self, case: str) -> str:
        """The first case that has the same program."""
        return self._first("program", case, self._keys.__getitem__)

    def evaluated(self, case: str) -> str:
        """The case on whose program designs are scored. Behind design days that is the one of whole years."""
        owner = case.partition("@")[0]
        if not isinstance(self.studies[case].scenarios, DesignDays | Seasonal):
            return self.built(case)
        # `base` has no variations unless it is requested, but then a requested case has the same program.
        twins = [name for name in (owner, *self.requested) if self._keys[name] == self._keys[owner]]
        return self.built(next(f"{name}@whole_years" for name in twins if name in self.requested))

    def alike(self, case: str, topic: Hashable, asked: Callable[[Study], Any]) -> str:
        """The first case with the same program and solver that has `asked` the same about this `topic`."""

        def key(name: str) -> str:
            return digest(self._keys[name], solver_settings(self.studies[name]), asked(self.studies[name]))

        return self._first(topic, case, key)

    def solved(self, case: str, method: str) -> str:
        """The first case that has the same solve."""
        return self.alike(case, ("method", method), lambda study: behind(study, method))

    def _first(self, topic: Hashable, case: str, key: Callable[[str], str]) -> str:
        if topic not in self._firsts:
            seen: dict[str, str] = {}
            self._firsts[topic] = {name: seen.setdefault(key(name), name) for name in self.studies}
        return self._firsts[topic][case]

    def shared(self, case: str, method: str | None = None) -> dict[str, str]:
        """The placeholders that input patterns use for work that cases may share."""
        names = {"case": case, "data": self.data[case], "built": self.built(case)}
        names["evaluated"] = self.evaluated(case)
        return names | ({"method": method, "solved": self.solved(case, method)} if method else {})

    def solves(self, _: object = None) -> list[dict[str, str]]:
        """The placeholders of each row of the summary."""
        return [self.shared(name, m) for name, case in self.requested.items() for m in designers(case.study)]

    def network(self, wildcards: dict[str, str]) -> list[dict[str, str]]:
        """The placeholders of the solve behind `networks/CASE-METHOD.nc` or `CASE-METHOD-YEAR.nc`."""
        files = {
            f"{solve['case']}-{solve['method']}{f'-{part}' if part else ''}": solve
            for solve in self.solves()
            for part in _exported_apart(self.studies[solve["case"]]) or [""]
        }
        if (name := wildcards["network"]) not in files:
            raise InputError(
                f"networks/{name}.nc: is no network of this run. Choose from {', '.join(files)}."
            )
        return [files[name]]


def designers(study: Study) -> list[str]:
    """The methods, and the SAA if its later rounds may find a better design than theirs.

    A table holds all that can be drawn from it, so no sample improves on its optimum.
    """
    complete = isinstance(study.scenarios, Table) and any(method in EXACT for method in study.methods)
    return [*study.methods, *[SAA] * bool(study.saa and len(study.saa.rounds()) > 1 and not complete)]


def behind(study: Study, method: str) -> Any:
    """What decides a method's design, besides the program and the solver."""
    if method == SAA:
        return study.saa and (study.saa.model_dump(), study.methods)
    return method in study.methods


def _exported_apart(study: Study) -> list[str]:
    """The periods, or the several network files, that each get a solved network of their own."""
    if study.network and len(study.network.files) > 1:
        return list(map(file_name, study.network.scenario_names))
    return list(map(str, study.periods))


def _variations(study: Study) -> Iterator[tuple[str, Study]]:
    """The further programs that a case needs."""

    def changed(section: str, **keys: object) -> Study:
        return study.model_copy(update={section: getattr(study, section).model_copy(update=keys)})

    if isinstance(study.scenarios, DesignDays | Seasonal):
        yield "whole_years", study.model_copy(update={"scenarios": study.scenarios.drawn_from})
    if study.analyses.frontier:
        yield "frontier", changed("limits", self_sufficiency=study.limits.self_sufficiency or 0.0)
    if study.analyses.samplers and isinstance(study.scenarios, Sampled):
        for sampler in SAMPLERS:
            yield (
                sampler,
                study if sampler == study.scenarios.sampler else changed("scenarios", sampler=sampler),
            )


def _leaves(keys: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in keys.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            whole = isinstance(value, float) and value.is_integer()
            yield f"{prefix}{key}", json.dumps(int(value) if whole else value).strip('"')

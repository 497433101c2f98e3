"""`wattif check`: all that comes before a program is built, with nothing written."""

from collections.abc import Iterator
from pathlib import Path

from wattif.errors import InputError
from wattif.study.cases import BASE
from wattif.study.load import Case
from wattif.workflow.stages import Stages


def check(cases: list[Case]) -> Iterator[str]:
    """Lines for the user. Cases with the same data are read once, and each note is told once."""
    keys = [Stages(Path()).scenarios(case.name, case.study).key for case in cases]
    from wattif.scenarios.build import build_scenarios  # slow, so after the look for missing files

    shapes: dict[str, str] = {}
    told = set()
    for case, key in zip(cases, keys, strict=True):
        if key not in shapes:
            try:
                made = build_scenarios(case.study)
            except InputError as error:
                raise InputError(f"{error}{'' if case.name == BASE else f' (case {case.name})'}") from None
            yield from (f"{note.kind}: {note.series}: {note.text}" for note in made.notes if note not in told)
            told |= set(made.notes)
            count, steps = made.design.sizes["scenario"], made.design.sizes["step"]
            shapes[key] = f"{count:,} x {steps:,} steps of {made.design.attrs['step_hours']:g} h"
        yield f"case {case.name}: {shapes[key]}, by {', '.join(case.study.methods)}"
    yield f"{cases[0].study.name}: the study and its data are valid."

"""Faults that no single key shows."""

from collections.abc import Iterator

from wattif.study.messages import Problem
from wattif.study.schema import Study


def cross_check(study: Study) -> Iterator[Problem]:
    yield from ()

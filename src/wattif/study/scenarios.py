"""How scenarios are made."""

from typing import Annotated, Literal

from pydantic import Field

from wattif.study.values import Section


class Years(Section):
    """One equally likely scenario for each calendar year of the series."""

    kind: Literal["years"] = "years"


class Table(Section):
    """Scenarios given outright, a row per scenario and step. Each further column is a series."""

    kind: Literal["table"]
    file: str
    repeat: Annotated[int, Field(ge=1)] = 1
    """Join this many copies of each scenario into one longer horizon."""


Scenarios = Annotated[Years | Table, Field(discriminator="kind")]

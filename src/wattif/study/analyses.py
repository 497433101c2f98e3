"""What a study asks beyond the best design."""

from typing import Annotated

from pydantic import Field

from wattif.study.values import Section


class Saa(Section):
    """Sample average approximation: how far the design may be from the best one for all possible years."""

    replications: Annotated[int, Field(ge=2)] = 10
    """Independent samples to optimise over (M)."""
    years: Annotated[int, Field(ge=1)] = 10
    """Years in each of them (N)."""
    evaluation_years: Annotated[int, Field(ge=2)] = 25
    """Years on which designs are compared, and again in the fresh sample that scores the chosen one (N')."""


class Analyses(Section):
    value_of_information: bool = True
    """EV, EEV, WS, VSS and EVPI for each exact method, where there are several scenarios."""

"""The technology kinds. Power is in the study's `power_unit`, energy in that unit times hours."""

from typing import Annotated

from pydantic import Field

from wattif.study.technologies.common import Placed, Sized
from wattif.study.technologies.connections import Grid, Line
from wattif.study.technologies.demand import Demand
from wattif.study.technologies.dispatchable import Converter, Cycling, Generator, Reservoir
from wattif.study.technologies.renewable import Profile, Renewable, Solar, Wind
from wattif.study.technologies.storage import Storage

__all__ = [
    "Converter",
    "Cycling",
    "Demand",
    "Generator",
    "Grid",
    "Line",
    "Placed",
    "Profile",
    "Renewable",
    "Reservoir",
    "Sized",
    "Solar",
    "Storage",
    "Technology",
    "Wind",
]

Technology = Annotated[
    Demand | Solar | Wind | Profile | Generator | Converter | Storage | Reservoir | Grid | Line,
    Field(discriminator="kind"),
]

"""A PyPSA network as the system of a study."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from wattif.study.values import Section


def _storable(value: Any) -> Any:
    """As JSON can hold it, with names as text and infinity as a word."""
    if isinstance(value, dict):
        return {str(key): _storable(inner) for key, inner in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


Changes = Annotated[dict[str, Any], BeforeValidator(_storable)]


class Change(NamedTuple):
    """A new value for one attribute of some components, or else a factor on the present one."""

    key: str  # as the study writes it
    components: str
    name: str
    attribute: str
    value: Any
    is_factor: bool


class Network(Section):
    """A PyPSA network, in place of `technologies` and `series`. `network: FILE` is short for its `file`.

    The keys from `buses` on change attributes, as in `network.generators.wind.capital_cost`. A name may be
    that of a component, a pattern with `*`, or a carrier. `.times` after the attribute multiplies it.
    """

    file: str | Annotated[list[str], Field(min_length=1)]
    """A NetCDF file or a CSV folder. Several are equally likely scenarios that share their sizes."""
    regions: str | None = None
    """The column of the buses that names their region, for the tables and for `isolated`. By default it is
    `country`, or else `location`. Without either, each AC bus is a region."""
    transmission_losses: bool = False
    """Whether lines and transformers have losses, by PyPSA's approximation."""
    linearized_unit_commitment: bool = False
    """Whether a part of a committable unit may be on."""
    buses: Changes = {}
    """Changes to buses."""
    carriers: Changes = {}
    """Changes to carriers."""
    generators: Changes = {}
    """Changes to generators."""
    loads: Changes = {}
    """Changes to loads."""
    storage_units: Changes = {}
    """Changes to storage units."""
    stores: Changes = {}
    """Changes to stores."""
    links: Changes = {}
    """Changes to links."""
    processes: Changes = {}
    """Changes to processes."""
    lines: Changes = {}
    """Changes to lines."""
    transformers: Changes = {}
    """Changes to transformers."""
    global_constraints: Changes = {}
    """Changes to global constraints."""

    @property
    def files(self) -> list[str]:
        return [self.file] if isinstance(self.file, str) else self.file

    @property
    def scenario_names(self) -> list[str]:
        """A name for each file: its own, or else with a number if several have the same."""
        stems = [Path(file).stem for file in self.files]
        return stems if len(set(stems)) == len(stems) else [f"{s}_{n}" for n, s in enumerate(stems, 1)]

    @property
    def changes(self) -> list[Change]:
        """In the order in which they apply. A name with dots arrives in several parts."""
        found = []
        for components, changes in self:
            for path, value in _leaves(changes, ()) if isinstance(changes, dict) and changes else ():
                key, is_factor = ".".join(["network", components, *path]), path[-1] == "times"
                *name, attribute = path[:-1] or ("",) if is_factor else path
                found.append(Change(key, components, ".".join(name), attribute, value, is_factor))
        return found


def _leaves(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, (*path, *key.split(".")))
    elif value is not None:
        yield path, value

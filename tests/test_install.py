"""What can be known about the pins without a network. `make wheels` asks the package index for the rest."""

import runpy
import tomllib
from functools import cache
from importlib import metadata

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from wattif.files import bundle_root

PINS = runpy.run_path(str(bundle_root() / "envs" / "pins.py"))
PROJECT = tomllib.loads((bundle_root() / "pyproject.toml").read_text())["project"]
RUN, DEV = PINS["read_pins"](), PINS["read_pins"]("requirements-dev.txt")


def version(pin):
    (specifier,) = pin.specifier
    assert specifier.operator == "==" and pin.url is None
    return specifier.version


@cache
def requirements_of(name, pinned):
    """Only an installed package of the pinned version can say what it needs."""
    found = next(iter(metadata.distributions(name=name)), None)
    lines = (found.requires or []) if found and found.version == pinned else []
    return [Requirement(line) for line in lines if "extra ==" not in line]


@pytest.mark.parametrize("extras", [[], ["cluster", "dev"]], ids=["run", "test"])
def test_pins_are_complete_and_agree_on_every_system(extras):
    """The Makefile installs with --no-deps, so nothing else would notice a missing or conflicting pin."""
    direct = PROJECT["dependencies"] + [line for e in extras for line in PROJECT["optional-dependencies"][e]]
    for system in PINS["SYSTEMS"]:
        pins = [pin for pin in (RUN + DEV if extras else RUN) if system.needs(pin)]
        versions = {canonicalize_name(pin.name): version(pin) for pin in pins}
        assert len(versions) == len(pins), f"a package is pinned twice for {system}"
        versions.setdefault("immutables", "0.21")  # on Python 3.14 the Makefile installs it separately

        needed = [Requirement(line) for line in direct]
        needed += [need for name, pinned in versions.items() for need in requirements_of(name, pinned)]
        unmet = [
            str(need)
            for need in filter(system.needs, needed)
            if (name := canonicalize_name(need.name)) not in versions or versions[name] not in need.specifier
        ]
        assert unmet == [], str(system)


def test_conda_environment_is_current():
    is_current = (bundle_root() / "envs" / "environment.yaml").read_text() == PINS["environment"]()
    assert is_current, "run `make docs`"


def test_conda_environment_names_no_file_and_fixes_a_python_with_wheels():
    """Snakemake copies the file into .snakemake/conda, where a relative path leads nowhere."""
    python, _, pip = yaml.safe_load((bundle_root() / "envs" / "environment.yaml").read_text())["dependencies"]
    assert python in [f"python ={supported}" for supported in PINS["PYTHONS"]]
    assert [Requirement(line) for line in pip["pip"]] == RUN

"""Keeps the pinned requirements installable on every supported system.

`python envs/pins.py environment` writes environment.yaml from requirements.txt.
`python envs/pins.py wheels` asks the package index whether every pin has a wheel for every system.
"""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement

FOLDER = Path(__file__).parent
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# Its one source release is pure Python, so it installs without a compiler.
SOURCE_ONLY = {"connection-pool"}

ENVIRONMENT = """\
# `make docs` generates this file from requirements.txt. It names no other file, because Snakemake copies it
# elsewhere before conda reads it. Jobs import wattif itself from the installation that started Snakemake.
name: wattif
channels: [conda-forge]
dependencies:
  - python =3.13
  - pip
  - pip:
"""


@dataclass(frozen=True)
class System:
    python: str
    machine: str
    macos: str = ""
    """The version of macOS, or nothing for Linux."""

    def __str__(self) -> str:
        return f"Python {self.python} on {f'macOS {self.macos}' if self.macos else 'Linux'} {self.machine}"

    def needs(self, requirement: Requirement) -> bool:
        markers = {
            "python_version": self.python,
            "python_full_version": f"{self.python}.0",
            "sys_platform": "darwin" if self.macos else "linux",
            "platform_system": "Darwin" if self.macos else "Linux",
            "platform_machine": self.machine,
            "extra": "",
        }
        return requirement.marker is None or requirement.marker.evaluate(markers)

    @property
    def compiles(self) -> set[str]:
        """The packages of which no usable release has a wheel for this system. README.md names them."""
        return {"netcdf4", "pyproj"} if (self.macos, self.machine) == ("13", "arm64") else set()


SYSTEMS = [
    System(python, machine, macos)
    for python in PYTHONS
    for macos in ("", "13", "14")
    for machine in ("x86_64", "arm64" if macos else "aarch64")
]


def read_pins(name: str = "requirements.txt") -> list[Requirement]:
    lines = (line.partition("#")[0].strip() for line in (FOLDER / name).read_text().splitlines())
    return [Requirement(line) for line in lines if line]


def environment() -> str:
    return ENVIRONMENT + "".join(f"      - {pin}\n" for pin in read_pins())


def missing_wheels(system: System) -> str:
    """What uv says about the first pin that has no wheel for the system, or nothing."""
    skipped = SOURCE_ONLY | system.compiles
    pins = [f"{p.name}{p.specifier}" for p in read_pins() if system.needs(p) and p.name not in skipped]
    machine = system.machine.replace("arm64", "aarch64")
    platform = f"{machine}-apple-darwin" if system.macos else f"{machine}-manylinux_2_28"
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--no-deps"]
    command += ["--only-binary", ":all:", "--python-version", system.python, "--python-platform", platform]
    variables = os.environ | ({"MACOSX_DEPLOYMENT_TARGET": f"{system.macos}.0"} if system.macos else {})
    done = subprocess.run(command, input="\n".join(pins), env=variables, capture_output=True, text=True)
    return (done.stderr or "uv failed.") if done.returncode else ""


def check_wheels() -> bool:
    with ThreadPoolExecutor(4) as pool:
        problems = list(pool.map(missing_wheels, SYSTEMS))
    for system, problem in zip(SYSTEMS, problems, strict=True):
        exceptions = f", except {' and '.join(sorted(system.compiles))}" if system.compiles else ""
        print(f"{system}: {problem or f'has wheels{exceptions}'}")
    return not any(problems)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["environment", "wheels"])
    if parser.parse_args().action == "environment":
        (FOLDER / "environment.yaml").write_text(environment())
    elif not check_wheels():
        sys.exit(1)

"""The public ways into wattif, for the tests of this folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
STUDIES = HERE / "studies"
SERVICES = ("OPEN_METEO", "PVGIS", "ENERGY_CHARTS", "GITHUB")


def call(module, *words, code=0, **options):
    """Runs `python -m MODULE`, and checks its exit code unless `code` is None."""
    command = [sys.executable, "-m", module, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800, **options)
    said = f"{command} ended with {done.returncode}\n{done.stdout}\n{done.stderr}"
    assert code in (None, done.returncode), said
    return done


def project(folder):
    """Makes `folder` a user's project. Returns the options of `call` that work in it, with no network."""
    for name in ("Snakefile", "script.py"):
        shutil.copy(HERE / name, folder)
    shutil.copytree(STUDIES, folder / "studies")
    shutil.copytree(HERE / "provided", folder / "provided")
    variables = {f"WATTIF_{service}_URL": (folder / "offline").as_uri() for service in SERVICES}
    variables |= {"WATTIF_DATA": str(folder / "provided"), "WATTIF_CACHE": str(folder / "cache")}
    return {"cwd": folder, "env": os.environ | variables | {"WATTIF_DEBUG": ""}}

"""The public ways into wattif, for the tests of this folder."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
STUDIES = HERE / "studies"


def call(module, *words, code=0, **options):
    """Runs `python -m MODULE`, and checks its exit code."""
    command = [sys.executable, "-m", module, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1200, **options)
    assert done.returncode == code, f"{command} ended with {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done

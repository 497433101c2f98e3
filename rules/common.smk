# The studies of this run, and what happens before its first job and after a failed one.

import shlex
import sys
from pathlib import Path

from wattif.errors import InputError
from wattif.files import bundle_root
from wattif.workflow import handlers
from wattif.workflow.config import FOLDER
from wattif.workflow.studies import Studies
from wattif.workflow.task import code

if "studies" not in config:

    configfile: bundle_root() / "config" / "config.yaml"


try:
    studies = Studies(config)
except InputError as error:
    sys.exit(f"error: {error}")

ENVIRONMENT = "../envs/environment.yaml"

# Snakemake puts this into shell commands unquoted, which fails in a folder whose name has a space.
if Path(sys.executable).exists():
    sys.executable = shlex.quote(sys.executable)


wildcard_constraints:
    study=FOLDER,
    key=r"[\w-]+",


onstart:
    try:
        handlers.start(studies)
    except InputError as error:
        sys.exit(f"error: {error}")


onerror:
    handlers.salvage(studies)

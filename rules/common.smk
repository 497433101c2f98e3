# The studies of this run, and what happens before its first job and after a failed one.
#
# Outputs are named by study, case and method. Cases with equal inputs do their work once, so an input names
# the case whose files this one shares. `shared` and `each` fill in these placeholders:
#
#   {data}       the case's scenario set: `base`, or how it differs from that, as in `time.step=3`
#   {built}      the first case with the same program
#   {evaluated}  the case with the program on which designs are scored; behind design days, NAME@whole_years
#   {solved}     the first case with the same program, solver settings and method
#   {analysed}   the first case that asks for the same analysis
#
# A job gets its whole study in `params.study`, which Snakemake does not compare. The other params hold what
# the job reads of it, so that an edit reruns just the jobs that it concerns.

import sys

from wattif.errors import InputError
from wattif.files import bundle_root
from wattif.workflow.config import FOLDER
from wattif.workflow.plan import analyses, resources
from wattif.workflow.plan.cases import Plan
from wattif.workflow.plan.settings import checksums, model_settings, scenario_settings, solver_settings
from wattif.software import software
from wattif.workflow.plan.studies import Studies
from wattif.workflow.runner import handlers, workers

if "studies" not in config:

    configfile: bundle_root() / "config" / "config.yaml"


try:
    studies = Studies(config)
except InputError as error:
    sys.exit(f"error: {error}")

STUDY = studies.pattern  # results/{study}
ENVIRONMENT = "../envs/environment.yaml"
shared, each, read = studies.shared, studies.each, studies.read
workers.use_workers(workflow)


def results_of(names):
    """The reports, and what they rest on. Snakemake would not make a missing file that nobody asks for."""
    wanted = ("work/tables", "tables/summary.csv", "provenance.json", "tables.xlsx", "report.html")
    files = [studies.request(), *(STUDY / file for file in wanted)]
    return [str(file).replace("{study}", name) for name in names for file in files]


wildcard_constraints:
    study=FOLDER,
    case=r"[^/]+",
    data=r"[^/]+",
    method=r"[a-z_]+",


onstart:
    try:
        handlers.start(studies, workflow)
    except InputError as error:
        sys.exit(f"error: {error}")


onsuccess:
    handlers.finish()


onerror:
    handlers.report_failures(workflow)
    handlers.finish()

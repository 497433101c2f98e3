"""A study small enough to solve by hand, and the ways in which tests start the workflow."""

import subprocess
import sys
from unittest.mock import patch

import pandas as pd

from wattif.workflow.failures import Failure
from wattif.workflow.plan.cases import Plan
from wattif.workflow.runner import launch
from wattif.workflow.runner.driver import drive

# A kW of genset costs 1,000 a year, and its fuel 2 per kWh. Unserved load costs far more. The load is 3 kW
# for half of the year and 5 kW for the rest, so 5 kW are built.
COST = 5 * 1000 + 2 * 4 * 8760
TINY = """\
name: tiny
power_unit: kW
economics: {discount_rate: 0}
solver: {gap: 1.0e-7}
scenarios: {kind: table, file: load.csv}
technologies:
  load: {kind: demand, load: load, unserved_price: 10}
  genset: {kind: generator, capex: 10000, lifetime: 10, fuel_price: 2}
methods: [full]
analyses: {value_of_information: false}
"""
TABLES = ("--until", "tables")  # which saves drawing figures


def write_tiny(folder, more=""):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "load.csv").write_text("hour,load\n1,3\n2,5\n")
    (folder / "tiny.yaml").write_text(TINY + more, encoding="utf-8")
    return folder / "tiny.yaml"


def snakemake(folder, *arguments):
    """Run Snakemake in this process, which keeps it imported and its workers warm from test to test."""
    code, failures = drive(launch.snakemake_arguments(folder, ["--cores", "1", *map(str, arguments)]))
    return launch.Run(code, failures or [Failure("Snakemake failed.")] * bool(code))


def run(study, out, *arguments, cases=(), overrides=(), methods=(), check=True):
    """As `wattif run`, but through `snakemake`. Unless `check` is off, no job may fail."""
    return run_plan(Plan.load(study, cases, overrides, methods), out, *arguments, check=check)


def run_plan(plan, out, *arguments, check=True):
    with patch.object(launch, "run_snakemake", lambda words, folder, *_: snakemake(folder, *words)):
        done = launch.run_study(plan, out, arguments)
    assert not (check and done.failures), done.failures
    return done


def command(module, *words):
    return [sys.executable, "-m", module, *map(str, words)]


def call(module, *words, **options):
    return subprocess.run(command(module, *words), capture_output=True, text=True, timeout=600, **options)


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def stamps(folder):
    """When each job last wrote its log, by names such as `solve/base-full`."""
    logs = folder / "logs"
    paths = (path for path in logs.rglob("*.log") if path.stem != "snakemake")
    return {path.relative_to(logs).as_posix()[:-4]: path.stat().st_mtime_ns for path in paths}


def jobs_since(folder, before):
    return sorted(name for name, time in stamps(folder).items() if before.get(name) != time)

"""A study small enough to solve by hand, and the ways in which tests start the workflow."""

import subprocess
import sys

import pandas as pd

# A kW of genset costs 1,000 a year, and its fuel 2 per kWh. Unserved load costs 10 per kWh. The load is 3 kW
# for half of the year and 5 kW for the rest, so 5 kW are built.
COST = 5 * 1000 + 2 * 4 * 8760
TINY = """\
name: tiny
power_unit: kW
economics: {discount_rate: 0}
solver: {gap: 1.0e-7}
scenarios: {kind: table, file: load.csv}
technologies:
  load: {kind: demand, load: load}
  genset: {kind: generator, capex: 10000, lifetime: 10, fuel_price: 2}
methods: [full]
analyses: {value_of_information: false}
"""
NO_REPORT = ("--", "--until", "tables")  # which saves drawing figures


def write_tiny(folder, more="", beside=None):
    """With the data that lies `beside` another copy, the two have the same jobs."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "load.csv").write_text("hour,load\n1,3\n2,5\n")
    text = TINY.replace("load.csv", f"'{beside.with_name('load.csv')}'") if beside else TINY
    (folder / "tiny.yaml").write_text(text + more, encoding="utf-8")
    return folder / "tiny.yaml"


def command(module, *words):
    return [sys.executable, "-m", module, *map(str, words)]


def call(module, *words, **options):
    return subprocess.run(command(module, *words), capture_output=True, text=True, timeout=600, **options)


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def stamps(folder, stage):
    """When each job of a stage last wrote its files."""
    return {path: path.stat().st_mtime_ns for path in (folder / "work" / stage).glob("*/*")}

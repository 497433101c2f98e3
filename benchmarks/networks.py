"""`api.optimize` beside `n.optimize()` with HiGHS, on the networks in a folder. See docs/performance.md."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

from wattif.files import atomic

GAP = 1e-3
ALGORITHMS = ["ipx", "hipo", "simplex"]


def measure(path, shedding, tool, cores, limit, logs):
    """A run that uses up its CPU seconds is `stopped`, and counts as "more than" those."""
    row = {"network": path.stem, "shedding": shedding, "tool": tool}
    arguments = map(str, (Path(__file__).with_name("network_run.py"), path, shedding, tool, cores, limit))
    with (logs / f"{path.stem}-{shedding}-{tool}.log").open("w") as log:
        done = subprocess.run([sys.executable, *arguments], stdout=subprocess.PIPE, stderr=log, text=True)
    if done.returncode > 0:
        sys.exit(f"{tool} failed on {path}. See {log.name}.")
    row |= json.loads(done.stdout) if done.stdout else {"status": "stopped", "cpu_seconds": limit}
    print(*(f"{value:.6g}" if isinstance(value, float) else value for value in row.values()), flush=True)
    return row


def runs(path, shedding, options, logs):
    """A peer gets `times` our CPU seconds, or what a faster algorithm took."""
    ours = measure(path, shedding, "wattif-auto", options.cores, 3600, logs)
    if ours["status"] != "optimal":
        sys.exit(f"wattif did not reach the gap on {path}.")
    yield ours | {"reached": True}
    limit = options.times * ours["cpu_seconds"]
    for algorithm in options.algorithms:
        row = measure(path, shedding, f"highs-{algorithm}", options.cores, limit, logs)
        # HiGHS says `unknown` both when it stops at the gap and when it gives up, so the cost decides.
        reached = "cost" in row and abs(row["cost"] / ours["cost"] - 1) <= 2 * GAP
        if row["status"] == "optimal" and not reached:
            sys.exit(f"The optima disagree on {path}.")
        limit = row["cpu_seconds"] if reached else limit
        yield row | {"reached": reached, "times_wattif": row["cpu_seconds"] / ours["cpu_seconds"]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NetCDF files of networks without load shedding")
    parser.add_argument("--algorithms", nargs="*", choices=ALGORITHMS, default=ALGORITHMS)
    parser.add_argument("--cores", type=int, default=min(2, os.cpu_count()))
    parser.add_argument(
        "--times", type=float, default=30, help="stop a peer at this multiple of our CPU time"
    )
    parser.add_argument("--out", type=Path, default=Path("results"))
    options = parser.parse_args()
    if not (paths := sorted(options.folder.glob("*.nc"))):
        sys.exit(f"{options.folder} has no .nc files.")
    logs = options.out / "benchmark_logs"
    logs.mkdir(parents=True, exist_ok=True)
    rows = []
    for path in paths:
        for shedding in (False, True):
            rows += runs(path, shedding, options, logs)
            with atomic(options.out / "benchmark_networks.csv") as partial:
                pd.DataFrame(rows).to_csv(partial, index=False)


if __name__ == "__main__":
    main()

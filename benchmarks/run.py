"""wattif beside its peers, on the same networks and cores. See docs/performance.md."""

import argparse
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
from cases import CASES, SMALL, WITH_PEERS

from wattif.files import atomic

COLUMNS = ["case", "tool", "seconds", "timed_out", "peak_memory_mb", "cost", "variant", "cores"]
ALGORITHMS = ["hipo", "ipx", "simplex"]
GAP = 1e-3


def measure(case, tool, variant, cores, limit, logs):
    """Run one tool, and watch the memory of its process and that process's children."""
    row = {
        "case": case,
        "tool": tool,
        "variant": variant,
        "cores": cores,
        "timed_out": False,
        "peak_memory_mb": 0,
    }
    command = [sys.executable, str(Path(__file__).with_name("measure.py")), case, tool, variant, str(cores)]
    with (logs / f"{case}-{tool}-{variant}-{cores}.log").open("w") as log:
        child = psutil.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
    child.stdout.readline()
    started = time.perf_counter()
    reader = threading.Thread(target=lambda: [row.update(json.loads(line)) for line in child.stdout])
    reader.start()
    while reader.is_alive() and "seconds" not in row:
        with suppress(psutil.Error):
            family = [child, *child.children(recursive=True)]
            row["peak_memory_mb"] = max(row["peak_memory_mb"], sum(p.memory_info().rss for p in family) >> 20)
            if time.perf_counter() - started > limit:
                row |= {"seconds": limit, "timed_out": True}
                for process in family:
                    process.kill()
        time.sleep(0.2)
    reader.join()
    child.wait()
    row["failed"] = "seconds" not in row
    shown = (
        f"failed, see {log.name}"
        if row["failed"]
        else f"{'more than ' * row['timed_out']}{row['seconds']:.1f} s"
    )
    print(f"{case:20} {tool:12} {variant:8} {cores} cores  {shown}", flush=True)
    return row


def runs(case, options, logs):
    """A peer gets a fifth more than the time that would meet the target, or what a faster algorithm took."""
    ours = measure(case, "wattif", "auto", options.cores, options.limit, logs)
    yield ours
    if case not in WITH_PEERS or ours["failed"] or ours["timed_out"]:
        return
    if "choices" in options.parts:
        yield measure(
            case,
            "wattif",
            "benders" if case in SMALL else "full",
            options.cores,
            2 * ours["seconds"] + 10,
            logs,
        )
    if "one-core" in options.parts and case not in SMALL:
        yield measure(case, "wattif", "auto", 1, options.limit, logs)
    limit = min(options.limit, max(200, 1.2 * CASES[case].target * ours["seconds"]))
    if "piqp" in options.parts:
        yield measure(case, "piqp", "piqp", options.cores, limit, logs)
    for algorithm in (name for name in ALGORITHMS if name in options.parts):
        row = measure(case, "pypsa-highs", algorithm, options.cores, limit, logs)
        if row.get("status") == "unknown" and abs(row["cost"] / ours["cost"] - 1) > 2 * GAP:
            print(f"{case}: {algorithm} gave up short of the gap, so its time counts as 'more than'.")
            row |= {"timed_out": True, "cost_short_of_gap": row.pop("cost")}
        elif not row["failed"]:
            limit = row["seconds"]
        yield row


def best_of_each_tool(table, cores):
    rows = table[(table["cores"] == cores) & ((table["tool"] != "wattif") | (table["variant"] == "auto"))]
    ranked = rows.sort_values(["failed", "timed_out", "seconds"])
    return ranked.drop_duplicates(["case", "tool"]).sort_index()


def disagreements(table):
    """Every finished run is within the gap of the optimum, so no two are further apart than twice that."""
    costs = table.dropna(subset="cost").groupby("case")["cost"]
    return [case for case, cost in costs if cost.max() - cost.min() > 2 * GAP * cost.abs().max()]


def main():
    parts = ["choices", "one-core", "piqp", *ALGORITHMS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the two small cases only")
    parser.add_argument("--case", action="append", choices=CASES)
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts, help="what runs beside wattif")
    parser.add_argument("--cores", type=int, default=min(2, os.cpu_count()))
    parser.add_argument("--limit", type=float, default=3600, help="seconds for any one run")
    parser.add_argument("--out", type=Path, default=Path("results"))
    options = parser.parse_args()
    logs = options.out / "benchmark_logs"
    logs.mkdir(parents=True, exist_ok=True)

    rows = []
    for case in options.case or (SMALL if options.quick else CASES):
        for row in runs(case, options, logs):
            rows.append(row)
            table = pd.DataFrame(rows)
            table = table.reindex(columns=list(dict.fromkeys([*COLUMNS, *table.columns])))
            best = best_of_each_tool(table, options.cores)
            for name, frame in (("benchmark", best), ("benchmark_runs", table)):
                with atomic(options.out / f"{name}.csv") as partial:
                    frame.to_csv(partial, index=False)
    best["times_wattif"] = best["seconds"] / best.groupby("case")["seconds"].transform("first")
    print(best[[*COLUMNS[:-1], "times_wattif"]].round(1).to_string(index=False))
    if wrong := disagreements(table):
        sys.exit(f"The optima disagree in: {', '.join(wrong)}")
    if table.loc[table["tool"] == "wattif", "failed"].any():
        sys.exit("wattif failed on a case.")


if __name__ == "__main__":
    main()

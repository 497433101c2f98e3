"""One tool on one network, in a process of its own: network_run.py FILE SHEDDING TOOL CORES CPU_SECONDS.

The clocks run from the loaded network to the solved one. It prints one line of JSON, unless the CPU
seconds run out first, which ends the process.
"""

import json
import logging
import math
import os
import resource
import sys
import time

import psutil
import pypsa

GAP = 1e-3
SHEDDING_PRICE = 10_000


def add_shedding(network):
    peak = network.loads_t.p_set.max()
    buses = network.loads.bus[peak.index].to_numpy()
    network.add("Carrier", "shedding")
    attributes = {"carrier": "shedding", "p_nom": peak.to_numpy(), "marginal_cost": SHEDDING_PRICE}
    network.add("Generator", peak.index + " shedding", bus=buses, **attributes)


def with_wattif(network, method):
    from wattif import api

    result = api.optimize(network, method=method, gap=GAP)
    return {"cost": result.cost, "lower_bound": result.lower_bound, "status": result.status}


def with_highs(network, algorithm, cores):
    """The interior-point algorithms stop at the same gap, and skip crossover."""
    options = {"solver": algorithm, "threads": cores, "output_flag": False}
    if algorithm != "simplex":
        options |= {"ipm_optimality_tolerance": GAP, "run_crossover": "off"}
    _, condition = network.optimize(solver_options=options, io_api="direct", include_objective_constant=False)
    return {"cost": network.model.solver_model.getObjectiveValue(), "status": str(condition)}


def cpu_seconds():
    """Of this process and its children, whether those have ended or not."""
    process = psutil.Process()
    return sum(sum(member.cpu_times()[:4]) for member in (process, *process.children(recursive=True)))


def main(path, shedding, tool, cores, cpu_limit):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
    report = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    logging.basicConfig(level=logging.WARNING)
    network = pypsa.Network(path)
    if shedding == "True":
        add_shedding(network)
    library, variant = tool.split("-")
    if library == "wattif":
        import wattif.model.imported.optimize  # noqa: F401 - libraries are loaded before the clock starts
    wall, cpu = time.perf_counter(), cpu_seconds()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(cpu + float(cpu_limit)), resource.RLIM_INFINITY))
    found = with_wattif(network, variant) if library == "wattif" else with_highs(network, variant, int(cores))
    clocks = {"seconds": time.perf_counter() - wall, "cpu_seconds": cpu_seconds() - cpu}
    print(json.dumps(found | clocks), file=report)


if __name__ == "__main__":
    main(*sys.argv[1:])

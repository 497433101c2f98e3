"""One tool on one case, in a process of its own: python benchmarks/measure.py CASE TOOL VARIANT CORES.

It prints `ready` once libraries and data are loaded, which starts the clock, and then one line of JSON.
"""

import json
import logging
import os
import sys
import time

import numpy as np
from cases import CASES

from wattif.model.plain import plain_network
from wattif.model.program import build_program
from wattif.scenarios.build import build_scenarios
from wattif.solve.backends.piqp import Piqp
from wattif.solve.blocks.solver import Request, WarmBlock
from wattif.solve.blocks.split import split
from wattif.solve.blocks.thread_pool import ThreadPool
from wattif.solve.methods import solve
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.presolve import presolve
from wattif.solve.program.solution import Settings
from wattif.solve.shape import segment_days
from wattif.study.load import load_cases

GAP = 1e-3


def wattif(study, scenarios, method, cores):
    started = time.perf_counter()
    program = build_program(study, scenarios, cores)
    built = time.perf_counter()
    solution = solve(program, method, Settings(gap=GAP, threads=cores))
    solved = time.perf_counter()
    assert solution.status == "optimal", solution.message
    assert program.violation(solution.values) <= 1e-6
    found = {
        "cost": solution.objective,
        "lower_bound": solution.lower_bound,
        "iterations": len(solution.history),
    }
    yield found | {"seconds": solved - started, "build_seconds": built - started}
    if method == "auto":
        yield {"floor_seconds": floor(program, solution.values, cores)}


def floor(program, values, cores):
    """One cold pass over all blocks at the optimal design."""
    presolved = presolve(program, merge=True)
    parts = split(presolved.program, segment_days(presolved.program))
    point, price = parts.shared_values(presolved.reduce(values)), np.abs(program.cost).max()
    started = time.perf_counter()
    with ThreadPool(WarmBlock, parts.blocks, cores) as pool:
        pool.call(
            "solve",
            [(Request(point[b.shared], np.full(2 * len(b.shared) + 1, price)),) for b in parts.blocks],
        )
    return time.perf_counter() - started


def pypsa_highs(study, scenarios, algorithm, cores):
    """The interior-point algorithms stop at the same gap, and skip crossover."""
    started = time.perf_counter()
    network, extra_functionality = plain_network(study, scenarios)
    options = {"solver": algorithm, "threads": cores, "output_flag": False}
    if algorithm != "simplex":
        options |= {"ipm_optimality_tolerance": GAP, "run_crossover": "off"}
    _, condition = network.optimize(
        extra_functionality=extra_functionality,
        solver_options=options,
        io_api="direct",
        include_objective_constant=False,
    )
    seconds = time.perf_counter() - started
    assert condition in ("optimal", "unknown"), condition  # stopped at this gap, HiGHS says unknown
    cost = network.model.solver_model.getObjectiveValue()
    yield {"cost": cost, "seconds": seconds, "status": str(condition)}


def piqp(study, scenarios, _, cores):
    """It gets wattif's presolve and scaling, without which it calls the regions infeasible."""
    started = time.perf_counter()
    problem = whole_problem(presolve(build_program(study, scenarios, cores), merge=True).program)
    with Piqp() as solver:
        answer = solver.solve_linear(problem, GAP / 10)  # it measures its gap against larger terms
    assert answer.solved, "PIQP found no optimum"
    cost = float(problem.cost @ answer.values)
    yield {"cost": cost, "lower_bound": answer.bound, "seconds": time.perf_counter() - started}


def main(name, tool, variant, cores):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
    report = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    logging.basicConfig(level=logging.WARNING)
    logging.getLogger("wattif").setLevel(logging.INFO)
    case = CASES[name]
    study = load_cases(case.study, [case.case], case.overrides)[case.case]
    scenarios = build_scenarios(study).design
    print("ready", file=report)
    run = {"wattif": wattif, "pypsa-highs": pypsa_highs, "piqp": piqp}[tool]
    for figures in run(study, scenarios, variant, int(cores)):
        print(json.dumps(figures), file=report)


if __name__ == "__main__":
    main(*sys.argv[1:])

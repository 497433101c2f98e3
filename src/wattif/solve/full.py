"""The whole program, given to one solver."""

import logging
import math
from dataclasses import replace

import numpy as np

from wattif.errors import InputError, SolveError
from wattif.solve.backends import highs, interior
from wattif.solve.backends.band import Layout
from wattif.solve.backends.piqp import Piqp
from wattif.solve.explain import no_optimum
from wattif.solve.program import Floats, LinearProblem, Program
from wattif.solve.program.extensive_form import row_duals, whole_problem
from wattif.solve.program.presolve import presolve
from wattif.solve.program.solution import Clock, OutOfTime, Progress, Settings, Solution, relative_gap
from wattif.solve.shape import LARGE_ROWS, SLIM, best_solver, narrow_layout, widest_band

SHARP = 1e-8  # short of this gap, an interior point has traces of every technology
LOG_EVERY = 5.0  # seconds

Found = (
    tuple[Floats, float, Floats | None] | None
)  # values, lower bound and duals; None if there is no optimum


def full(program: Program, settings: Settings, fall_back: bool = True) -> Solution:
    """Without `fall_back`, no slower solver takes over from our interior-point method."""
    clock, presolved = Clock(settings.time_limit), presolve(program, merge=True)
    problem = whole_problem(presolved.program)
    solver = (settings.solver or ("highs" if settings.algorithm else best_solver(program))).lower()
    if solver == "piqp":
        found = None
        if not settings.solver and (band := narrow_layout(presolved.program, problem, widest_band(program))):
            laborious = len(program.row_lower) >= LARGE_ROWS and band.across > SLIM
            aim = settings.gap if laborious else min(SHARP, settings.gap)
            found = _interior(problem, band, aim, settings.gap, clock)
            if not (found or fall_back):
                raise SolveError("The interior-point method found no optimum.")
        found = found or _piqp(problem, settings, clock)
    elif solver == "highs":
        found = _highs(problem, settings, clock)
    else:
        from wattif.solve.backends.other_solvers import solve_with  # imports linopy, which is slow

        found = solve_with(solver, problem, settings)
    if found is None:
        return no_optimum(program)
    values, bound = presolved.restore(found[0][: len(presolved.program.cost)]), found[1]
    values[program.integer] = values[program.integer].round()
    cost = program.total_cost(values)
    history = [Progress(1, clock.elapsed, min(bound, cost), cost).log("full")]
    solution = Solution.bounded(program, values, bound, settings.gap, history)
    if not settings.duals or found[2] is None:
        return solution
    duals, weights = row_duals(presolved.program, found[2])
    return replace(solution, duals=presolved.restore_duals(duals), weights=weights)


def _highs(problem: LinearProblem, settings: Settings, clock: Clock) -> Found:
    stepped, cost_unit = problem.integer.any(), problem.units()[1]
    algorithm = settings.algorithm or ("simplex" if len(problem.row_lower) < 20_000 else "ipx")
    options = {"mip_rel_gap": settings.gap / 2, "mip_abs_gap": 0.0} if stepped else {"solver": algorithm}
    scaled = problem.in_units(1, cost_unit)
    instance = highs.load(scaled, threads=settings.threads, **highs.scaling(scaled), **options)
    status, info = highs.run(instance, clock.left), instance.getInfo()
    if status == highs.Model.kTimeLimit:
        values = highs.values(instance)
        if len(values) != len(problem.cost) or problem.violation(values) > 1e-6:
            raise OutOfTime(
                "HiGHS ran out of time before it had a design. Raise solver.time_limit, or use `benders`."
            )
        return values, info.mip_dual_bound * cost_unit if stepped else -math.inf, None
    if status != highs.Model.kOptimal:
        return None
    if stepped:
        return highs.values(instance), info.mip_dual_bound * cost_unit, None
    return (
        highs.values(instance),
        info.objective_function_value * cost_unit,
        highs.duals(instance) * cost_unit,
    )


def _interior(problem: LinearProblem, band: Layout, aim: float, gap: float, clock: Clock) -> Found:
    """The best checked values and the best bound. None if they end short of the `gap` with time left."""
    values, cost, bound, duals, logged = None, math.inf, -math.inf, None, 0.0
    for count, iterate in enumerate(interior.iterates(problem, band)):
        if iterate.bound > bound:
            bound, duals = iterate.bound, iterate.duals
        new_cost = float(problem.cost @ iterate.values)
        stopped, due = not clock.left, clock.elapsed > logged + LOG_EVERY
        worth_checking = new_cost < cost and (stopped or due or relative_gap(new_cost, bound) <= gap)
        if worth_checking and problem.violation(iterate.values) <= 5e-7:
            values, cost = iterate.values, new_cost
        if due:
            logged = Progress(count, clock.elapsed, bound, cost).log("full").seconds
        if stopped or relative_gap(cost, bound) <= aim:
            break
    if values is None and not clock.left:
        raise OutOfTime("Time ran out before there was a design. Raise solver.time_limit, or use `benders`.")
    if values is None or (clock.left and relative_gap(cost, bound) > gap):
        return None
    return _without_noise(problem, values), bound, duals


def _piqp(problem: LinearProblem, settings: Settings, clock: Clock) -> Found:
    """Its answer is checked, not trusted. HiGHS takes over if the check fails."""
    if problem.integer.any():
        raise InputError("solver.name: PIQP cannot keep sizes to a `step`. Use highs, or remove the steps.")
    try:
        with Piqp() as piqp:
            # Far tighter than the gap: short of that, an interior point has traces of every technology.
            answer = piqp.solve_linear(problem, min(1e-8, settings.gap / 100), clock.left)
        values = answer.values
        if answer.solved and problem.violation(values) <= 1e-6:
            return _without_noise(problem, values), answer.bound, answer.duals
        reason = "PIQP found no optimum."
    except SolveError as error:
        reason = str(error)
    if not clock.left:
        raise OutOfTime(
            "PIQP ran out of time before it had a design. Raise solver.time_limit, or use `benders`."
        )
    logging.getLogger("wattif").warning(f"{reason} HiGHS takes over.")
    return _highs(problem, replace(settings, algorithm=None), clock)


def _without_noise(problem: LinearProblem, values: Floats) -> Floats:
    """With rounding noise above a lower bound removed, if the rows allow."""
    tidy = np.where(values - problem.lower < min(1e-7, 1e-9 * problem.units()[0]), problem.lower, values)
    return tidy if problem.violation(tidy) <= 1e-6 else values

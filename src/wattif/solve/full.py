"""The whole program, given to one solver."""

import logging
import math
from dataclasses import replace

import numpy as np

from wattif.errors import InputError, SolveError
from wattif.solve.backends import highs
from wattif.solve.backends.piqp import Piqp
from wattif.solve.band_solver import PATIENCE, BandSolver
from wattif.solve.explain import no_optimum
from wattif.solve.program import Floats, LinearProblem, Program
from wattif.solve.program.extensive_form import row_duals, whole_problem
from wattif.solve.program.presolve import presolve
from wattif.solve.program.solution import Clock, OutOfTime, Progress, Settings, Solution, relative_gap
from wattif.solve.shape import LARGE_ROWS, QUICK_ROWS, SHARP, SLIM, best_solver

Found = (
    tuple[Floats, float, Floats | None] | None
)  # values, lower bound and duals; None if there is no optimum


def full(program: Program, settings: Settings, hurry: bool = False) -> Solution:
    """In a `hurry`, a long solve ends at the gap, and no slower solver takes over from the first."""
    clock, presolved = Clock(settings.time_limit), presolve(program, merge=True)
    problem, rows = whole_problem(presolved.program), len(program.row_lower)
    solver = (settings.solver or ("highs" if settings.algorithm else best_solver(program))).lower()
    if solver == "piqp" and not _allows_a_design(program):  # an interior point would only fail to arrive
        found = None
    elif solver == "piqp":
        found, last_try = None, hurry and rows >= QUICK_ROWS
        if not settings.solver and (band := BandSolver(presolved.program, problem, settings.threads)).suits:
            for_prices = settings.duals and band.layout.across <= SLIM
            laborious = rows >= LARGE_ROWS or (last_try and not for_prices)
            found = band.solve(
                settings.gap if laborious else min(SHARP, settings.gap), settings.gap, clock, hurry
            )
            if found:
                found = _without_noise(problem, found[0]), *found[1:]
            elif last_try:
                raise SolveError("The band solver found no optimum.")
        found = found or _piqp(problem, settings, _share(clock, hurry), last_try)
    elif solver == "highs":
        found = _highs(problem, settings, _share(clock, hurry and not problem.integer.any()))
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


def _allows_a_design(program: Program) -> bool:
    own = program.investment()
    own = replace(own, cost=np.zeros(len(own.cost)), integer=np.zeros_like(own.integer))
    return highs.run(highs.load(own, **highs.scaling(own))) != highs.Model.kInfeasible


def _share(clock: Clock, hurry: bool) -> Clock:
    """PIQP and HiGHS have no design if they are stopped on an LP, so a hurry keeps time for Benders."""
    return Clock(PATIENCE * clock.left) if hurry else clock


def _highs(problem: LinearProblem, settings: Settings, clock: Clock) -> Found:
    stepped, cost_unit = problem.integer.any(), problem.units()[1]
    algorithm = settings.algorithm or ("simplex" if len(problem.row_lower) < 20_000 else "ipx")
    options = {"mip_rel_gap": settings.gap / 2, "mip_abs_gap": 0.0} if stepped else {"solver": algorithm}
    scaled = problem.in_units(1, cost_unit)
    scaling = highs.scaling(scaled)
    instance = highs.load(scaled, threads=settings.threads, **scaling, **options)
    status, info = highs.run(instance, clock.left), instance.getInfo()
    # HiGHS undoes its scaling of the bounds in all that it reports but this.
    searched = info.mip_dual_bound * cost_unit / 2.0 ** scaling["user_bound_scale"]
    if status == highs.Model.kTimeLimit:
        values = highs.values(instance)
        if len(values) != len(problem.cost) or problem.violation(values) > 1e-6:
            raise OutOfTime(
                "HiGHS ran out of time before it had a design. Raise solver.time_limit, or use `benders`."
            )
        return values, searched if stepped else -math.inf, None
    if status != highs.Model.kOptimal:
        return None
    if stepped:
        return highs.values(instance), searched, None
    return (
        highs.values(instance),
        info.objective_function_value * cost_unit,
        highs.duals(instance) * cost_unit,
    )


def _piqp(problem: LinearProblem, settings: Settings, clock: Clock, last_try: bool) -> Found:
    """Its answer is checked, not trusted. If that fails, HiGHS takes over unless this is the `last_try`."""
    if problem.integer.any():
        raise InputError("solver.name: PIQP cannot keep sizes to a `step`. Use highs, or remove the steps.")
    try:
        with Piqp() as piqp:
            # Far tighter than the gap: short of that, an interior point has traces of every technology.
            answer = piqp.solve_linear(problem, min(1e-8, settings.gap / 100), clock.left)
        values = answer.values
        within = relative_gap(float(problem.cost @ values), answer.bound) <= max(settings.gap, 10 * SHARP)
        if answer.solved and within and problem.violation(values) <= 1e-6:
            return _without_noise(problem, values), answer.bound, answer.duals
        reason = "PIQP found no optimum."
    except SolveError as error:
        reason = str(error)
    if not clock.left:
        raise OutOfTime(
            "PIQP ran out of time before it had a design. Raise solver.time_limit, or use `benders`."
        )
    if last_try:
        raise SolveError(reason)
    logging.getLogger("wattif").warning(f"{reason} HiGHS takes over.")
    return _highs(problem, replace(settings, algorithm=None), clock)


def _without_noise(problem: LinearProblem, values: Floats) -> Floats:
    """With rounding noise above a lower bound removed, if the rows allow."""
    tidy = np.where(values - problem.lower < min(1e-7, 1e-9 * problem.units()[0]), problem.lower, values)
    return tidy if problem.violation(tidy) <= 1e-6 else values

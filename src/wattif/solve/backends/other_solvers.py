"""Any further solver that linopy finds, such as Gurobi, CPLEX or SCIP."""

import math

import linopy
import numpy as np
import xarray as xr

from wattif.errors import InputError, SolveError
from wattif.solve.backends import highs
from wattif.solve.program import Floats, Ints, LinearProblem
from wattif.solve.program.solution import Settings

# Each solver's names for the relative MIP gap, the time limit in seconds and the number of threads.
OPTIONS = {
    "highs": ("mip_rel_gap", "time_limit", "threads"),
    "gurobi": ("MIPGap", "TimeLimit", "Threads"),
    "cplex": ("mip.tolerances.mipgap", "timelimit", "threads"),
    "xpress": ("miprelstop", "timelimit", "threads"),
    "copt": ("RelGap", "TimeLimit", "Threads"),
    "mosek": ("MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_IPAR_NUM_THREADS"),
    "scip": ("limits/gap", "limits/time", "lp/threads"),
    "cbc": ("ratioGap", "seconds", "threads"),
    "glpk": ("mipgap", "tmlim"),
}


def solve_with(
    name: str, problem: LinearProblem, settings: Settings
) -> tuple[Floats, float, Floats | None] | None:
    """Values, a lower bound and any duals, or None if there is no optimum."""
    if name not in linopy.available_solvers:
        known = ", ".join(["piqp", *linopy.available_solvers])
        raise InputError(f"solver.name: '{name}' is not installed. Install it, or use one of: {known}.")
    gap, limit = settings.gap / 2, settings.time_limit and math.ceil(settings.time_limit)
    options: dict = {
        key: value
        for key, value in zip(OPTIONS.get(name, ()), (gap, limit, settings.threads), strict=False)
        if value
    }
    model, rows = _model(problem)
    try:
        with highs.own_scheduler():
            _, condition = model.solve(name, progress=False, **options)
    except Exception as error:  # each solver has its own, for a missing licence among others
        raise SolveError(f"{name} failed: {error}") from None
    if condition in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        return None
    values = np.full(len(problem.cost), np.nan)
    if condition in ("optimal", "time_limit", "suboptimal"):
        for variable in model.variables.data.values():
            values[variable.indexes[variable.dims[0]]] = variable.solution.to_numpy()
    if not problem.violation(values) <= 1e-5:
        raise SolveError(f"{name} ended with the status '{condition}' and no valid solution.")
    cost, stepped = float(problem.cost @ values), problem.integer.any()
    if condition != "optimal" or (stepped and name not in OPTIONS):
        return values, -math.inf, None
    duals = np.zeros(len(problem.row_lower)) if settings.duals and not stepped else None
    if duals is not None:
        for constraint, index in rows.items():
            duals[index] += model.constraints[constraint].dual.to_numpy()
    return values, cost - stepped * gap * abs(cost), duals


def _model(problem: LinearProblem) -> tuple[linopy.Model, dict[str, Ints]]:
    """Also returns the problem's rows behind each constraint."""
    behind: dict[str, Ints] = {}
    model, labels = linopy.Model(), np.empty(len(problem.cost), dtype=int)
    for name, chosen in (("stepped", problem.integer), ("continuous", ~problem.integer)):
        if len(index := np.flatnonzero(chosen)):
            lower, upper = (
                xr.DataArray(side[index], {name: index}) for side in (problem.lower, problem.upper)
            )
            labels[index] = model.add_variables(lower, upper, name=name, integer=name == "stepped").labels

    def expression(
        coefficients: Floats, columns: np.ndarray, dims: tuple[str, ...]
    ) -> linopy.LinearExpression:
        terms = xr.Dataset({"coeffs": (dims, coefficients), "vars": (dims, labels[columns])})
        return linopy.LinearExpression(terms, model)

    # linopy pads all rows of a constraint to one length, so rows go in by length.
    matrix, lengths = problem.matrix, np.diff(problem.matrix.indptr)
    equal = problem.row_lower == problem.row_upper
    for sign, side, kind in (
        ("=", problem.row_lower, equal),
        (">=", problem.row_lower, ~equal),
        ("<=", problem.row_upper, ~equal),
    ):
        wanted = kind & np.isfinite(side) & (lengths > 0)
        for length in np.unique(lengths[wanted]):
            rows = np.flatnonzero(wanted & (lengths == length))
            at, dim = matrix.indptr[rows, None] + np.arange(length), f"rows{len(model.constraints)}"
            left = expression(matrix.data[at], matrix.indices[at], (dim, "_term"))
            model.add_constraints(left, sign, xr.DataArray(side[rows], dims=dim), name=dim)
            behind[dim] = rows
    model.add_objective(expression(problem.cost, np.arange(len(labels)), ("_term",)))
    return model, behind

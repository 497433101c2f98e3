"""Two timing experiments of Delcour and Waltregny-Dengis (2021), for any study of one repeating day."""

import time
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import splu

from wattif.errors import SolveError
from wattif.model.program import build_program
from wattif.scenarios.dataset import make_scenarios
from wattif.solve.backends import highs
from wattif.solve.program import LinearProblem, Program
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.presolve import presolve
from wattif.study.schema import Study
from wattif.study.technologies import Storage

SECONDS = 300


def solver_timings(
    study: Study, scenarios: xr.Dataset, days: Sequence[int] = (91, 183, 365, 730)
) -> pd.DataFrame:
    """Simplex against barrier, as the day is written out more often."""
    rows = []
    for count in days:
        problem = whole_problem(_repeated(study, scenarios, count))
        for algorithm in ("simplex", "ipx", "hipo"):
            rows.append({"days": count, "algorithm": algorithm} | _timed(problem, algorithm))
    return pd.DataFrame(rows)


def formulation_timings(
    study: Study, scenarios: xr.Dataset, days: Sequence[int] = (1, 7, 14, 28, 56)
) -> pd.DataFrame:
    """State-of-charge variables, against the sum of all earlier flows in their place. Both start empty."""
    technologies = {
        name: spec.model_copy(update={"cyclic": False}) if isinstance(spec, Storage) else spec
        for name, spec in study.technologies.items()
    }
    empty = study.model_copy(update={"technologies": technologies})
    rows = []
    for count in days:
        program = presolve(_repeated(empty, scenarios, count)).program
        for name, problem in (("with", whole_problem(program)), ("without", without_levels(program))):
            size = dict(
                zip(("rows", "columns"), problem.matrix.shape, strict=True), nonzeros=problem.matrix.nnz
            )
            rows.append(
                {"days": count, "formulation": f"{name} state of charge"} | size | _timed(problem, "simplex")
            )
    return pd.DataFrame(rows)


def without_levels(program: Program) -> LinearProblem:
    """Solve the storage balances for the levels, and put the result wherever a level stood."""
    problem, level = whole_problem(program), program.columns.where(role="level")
    matrix = problem.matrix
    balances = (abs(matrix) @ level > 0) & (problem.row_lower == problem.row_upper)
    inverse = splu(sparse.csc_matrix(matrix[balances][:, level]))
    of_flows = sparse.csr_array(-inverse.solve(matrix[balances][:, ~level].toarray()))
    constant = inverse.solve(problem.row_lower[balances])
    holding = matrix[~balances][:, level]
    others = LinearProblem(
        sparse.csr_array(matrix[~balances][:, ~level] + holding @ of_flows),
        problem.row_lower[~balances] - holding @ constant,
        problem.row_upper[~balances] - holding @ constant,
        problem.cost[~level],
        problem.lower[~level],
        problem.upper[~level],
        problem.integer[~level],
    )
    # The levels' own bounds, such as charge >= 0, become rows.
    whole = others.with_rows(of_flows, problem.lower[level] - constant, problem.upper[level] - constant)
    whole.matrix.data[np.abs(whole.matrix.data) < 1e-9] = (
        0  # as HiGHS would: charge that has long leaked away
    )
    whole.matrix.eliminate_zeros()
    return whole


def _repeated(study: Study, scenarios: xr.Dataset, count: int) -> Program:
    series = {str(name): np.tile(values.to_numpy()[0], count) for name, values in scenarios.data_vars.items()}
    return build_program(study, make_scenarios(series, step_hours=scenarios.attrs["step_hours"]))


def _timed(problem: LinearProblem, algorithm: str) -> dict[str, float]:
    """A run that reaches the time limit has no cost."""
    instance = highs.load(problem, solver=algorithm)
    started = time.perf_counter()
    status = highs.run(instance, SECONDS)
    seconds, info = time.perf_counter() - started, instance.getInfo()
    if status not in (highs.Model.kOptimal, highs.Model.kTimeLimit):
        raise SolveError(f"The experiment's program has no optimum: HiGHS says {status.name}.")
    iterations = info.simplex_iteration_count if algorithm == "simplex" else info.ipm_iteration_count
    cost = info.objective_function_value if status == highs.Model.kOptimal else np.nan
    return {"seconds": seconds, "iterations": iterations, "cost": cost}

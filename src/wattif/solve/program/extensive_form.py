"""The whole program as one linear problem, risk included."""

import numpy as np
from scipy import sparse

from wattif.solve.program.matrix import NONE, Floats, LinearProblem, Program
from wattif.solve.program.reduce import pool_limits, pooled_rows
from wattif.solve.program.risk import RiskMeasure


def whole_problem(program: Program) -> LinearProblem:
    """The deterministic equivalent. The program's columns come first."""
    program = pool_limits(program)
    return with_risk(program, program.columns.scenario, program.probability, program.risk)


def row_duals(program: Program, duals: Floats) -> tuple[Floats, Floats]:
    """From the duals of `whole_problem`: those of the program's rows, and the weight of each scenario."""
    pooled, probability = pooled_rows(program), program.probability
    groups, target = np.unique(program.rows.group[pooled], return_inverse=True)
    plain, on_mean, tail = np.split(duals, np.cumsum([(~pooled).sum(), len(groups)]))
    own = np.zeros(len(pooled))
    own[~pooled], own[pooled] = plain, on_mean[target] * probability[program.rows.scenario[pooled]]
    return own, (1 - program.risk.weight) * probability - tail if len(tail) else probability


def with_risk(
    problem: LinearProblem, scenario: np.ndarray, probability: Floats, risk: RiskMeasure
) -> LinearProblem:
    """Weight each column's cost by its scenario, and add the tail as Rockafellar and Uryasev (2000) do.

    The new columns are a threshold, then each scenario's excess of operating cost over it.
    """
    later = scenario != NONE
    averse = risk.weight if len(probability) > 1 else 0.0
    cost = problem.cost * np.where(later, (1 - averse) * probability[scenario], 1)
    if not averse:
        rows = problem.matrix, problem.row_lower, problem.row_upper
        return LinearProblem(*rows, cost, problem.lower, problem.upper, problem.integer)
    count, priced = len(probability), np.flatnonzero(later & (problem.cost != 0))
    spent = sparse.csr_array((problem.cost[priced], (scenario[priced], priced)), shape=(count, len(cost)))
    beyond = sparse.hstack([-np.ones((count, 1)), -sparse.eye_array(count)])
    return LinearProblem(
        sparse.block_array([[problem.matrix, None], [spent, beyond]], format="csr"),
        np.concatenate([problem.row_lower, np.full(count, -np.inf)]),
        np.concatenate([problem.row_upper, np.zeros(count)]),
        np.concatenate([cost, [averse], averse * risk.tail_caps(probability)]),
        np.concatenate([problem.lower, [-np.inf], np.zeros(count)]),
        np.concatenate([problem.upper, np.full(count + 1, np.inf)]),
        np.concatenate([problem.integer, np.zeros(count + 1, dtype=bool)]),
    )

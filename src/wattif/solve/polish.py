"""Finishing touches to an exact method's answer."""

from dataclasses import replace

import numpy as np

from wattif.solve.backends import highs
from wattif.solve.operate import operate
from wattif.solve.program import Program
from wattif.solve.program.solution import Settings, Solution


def polish(program: Program, solution: Solution, settings: Settings) -> Solution:
    """Leave no idle size that is free, and operate every scenario well."""
    if solution.values is None:
        return solution
    values = _without_idle_free_sizes(program, solution.values)
    if program.risk.weight and len(program.probability) > 1:
        # A scenario that has no weight in the objective may have been operated badly.
        operated = operate(program, values[program.builds], settings, values, explain=False).values
        values = values if operated is None else operated
    return replace(solution, design=values[program.builds], values=values)


def _without_idle_free_sizes(program: Program, values: np.ndarray) -> np.ndarray:
    """What costs nothing may come out at any size. Shrink it to what its operation uses."""
    count, builds = program.first_stage, program.builds
    free = np.zeros(count, dtype=bool)
    free[builds] = (program.cost[builds] == 0) & (program.lower[builds] < program.upper[builds])
    if not free.any():
        return values
    activity, rest = program.matrix @ values, program.matrix[:, count:] @ values[count:]
    held = program.columns.take(slice(count)).where(role="build") & ~free
    problem = replace(
        program.take(slice(None), slice(count)),
        row_lower=np.minimum(program.row_lower, activity) - rest,
        row_upper=np.maximum(program.row_upper, activity) - rest,
        cost=free * 1.0,
        lower=np.where(held, values[:count], program.lower[:count]),
        upper=np.where(held, values[:count], program.upper[:count]),
    )
    instance = highs.load(problem)
    if highs.run(instance) != highs.Model.kOptimal:
        return values
    return np.concatenate([highs.values(instance), values[count:]])

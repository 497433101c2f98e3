"""The prices at which a block would buy a store without end, only to sell its contents on.

The thesis makes such conditions on the prices explicit for the capacities alone (4.2.15).
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.solve.backends import highs
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.program import Floats, LinearProblem

KEEP = 1e-3  # the reward for handing the energy on. It is too small to pay for more capacity.


def storage_rays(copies: Copies) -> tuple[sparse.csr_array, Floats]:
    """For each block and store, what holding one more unit throughout adds to the copies, and to the cost.

    A block has an optimum without working limits only if none is a gain: rays @ prices + costs >= 0.
    """
    shared, count = copies.program.columns.take(copies.split.columns), len(copies.shared)
    technology = np.pad(shared["technology"], (0, len(copies.role) - len(shared.step)))  # budgets have none
    rays, costs = [sparse.csr_array((0, count))], []
    for number, (block, local) in enumerate(zip(copies.blocks, copies.locals, strict=True)):
        role, family = copies.role[local.shared], copies.family[local.shared]
        places = np.flatnonzero(copies.block == number)
        levels = np.flatnonzero((role == "level") & np.isinf(local.problem.upper[local.copies]))
        for first in levels[copies.segments[shared.step[local.shared[levels]]] != block.segment]:
            cone, store = _recession_cone(local.problem), family == family[first]
            sizes = np.isin(role, ("capacity", "build"))
            sizes &= technology[local.shared] == technology[local.shared[first]]
            cone.upper[local.copies[~store & ~sizes]] = 0
            cone.lower[local.copies[first]] = cone.upper[local.copies[first]] = 1
            cone.cost[local.copies] = sizes - KEEP * store
            instance = highs.load(cone, solver="simplex")
            if highs.run(instance) == highs.Model.kOptimal:
                ray = highs.values(instance)
                rays.append(sparse.csr_array((ray[local.copies], places, [0, len(places)]), (1, count)))
                costs.append(local.problem.cost @ ray)
    matrix = sparse.vstack(rays, format="csr")
    matrix.eliminate_zeros()
    return matrix, np.array(costs)


def _recession_cone(problem: LinearProblem) -> LinearProblem:
    """The directions in which a solution can go on for ever. They cost nothing."""
    sides = {name: getattr(problem, name) for name in ("row_lower", "row_upper", "lower", "upper")}
    zeroed = {name: np.where(np.isfinite(side), 0, side) for name, side in sides.items()}
    return replace(problem, cost=np.zeros(len(problem.cost)), **zeroed)

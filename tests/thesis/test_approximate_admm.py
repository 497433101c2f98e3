"""`approximate_admm`, against the thesis's equations written out and against the whole solve."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest
from scipy import linalg, optimize
from systems import EXACT, demand, plant, program_of, random_system, source, store

from wattif.errors import InputError
from wattif.model.program import build_program
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.lagrangian.admm.approximate import updates
from wattif.solve.lagrangian.admm.proximal import ProximalBlock
from wattif.solve.lagrangian.admm.relaxed_rows import RelaxedRows
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program.solution import Settings

pytestmark = pytest.mark.xdist_group("approximate_admm")

SUN, LOAD = np.array([1, 0.5, 0.2]), np.array([2.0, 4, 3])
HOURLY = Settings(segment_days=1 / 24)


def three_hours(ramp_limit=None, **more):
    technologies = {
        "load": demand(unserved_price=20),
        "sun": source(capex=9),
        "gas": plant(size=10, fuel_price=7, ramp_limit=ramp_limit),
    }
    return program_of(technologies | more, {"load": LOAD[None], "sun": SUN[None]})


@cache
def without_boundaries():
    return three_hours()


def written_out(rho):
    """4.3.12, 4.3.18, 4.3.20 and 4.3.23 with dense matrices, for three blocks of an hour.

    A block is (its copy of the sun's size, sun, gas, level, the slacks of rise and fall, unserved load).
    Its relaxed rows are copy = size, the balance, the rise and the fall.
    """
    own, earlier = np.zeros((2, 4, 7))
    own[0, 0] = own[1, [1, 2, 6]] = own[2, 2] = earlier[1, 3] = earlier[3, 2] = 1
    own[1, 3] = own[2, 4] = own[3, [2, 5]] = earlier[2, 2] = -1
    a = np.hsplit(np.kron(np.eye(3), own) + np.kron(np.roll(np.eye(3), 1, axis=0), earlier), 3)
    b, c = np.tile([-1.0, 0, 0, 0], 3), np.kron(LOAD, [0, 1, 0, 0])
    cost = np.array([9 / 3, 0, 7, 0, 0, 0, 20])
    bounds = [(0, None), (0, None), (0, 10), (0, 2), (None, 1), (None, 1), (0, None)]
    z, y, pi = np.outer(LOAD, [0, 0, 0, 0, 0, 0, 1]), 0.0, np.zeros(12)

    def best(n, rest):
        def lagrangian(x):
            r = a[n] @ x + rest
            return cost @ x + pi @ r + rho / 2 * r @ r, cost + a[n].T @ (pi + rho * r)

        sunlit = optimize.LinearConstraint([SUN[n], -1, 0, 0, 0, 0, 0], lb=0)
        keys = {"jac": True, "bounds": bounds, "constraints": sunlit, "method": "SLSQP", "tol": 1e-13}
        return optimize.minimize(lagrangian, z[n], **keys).x

    while True:
        terms = np.array([a[n] @ z[n] for n in range(3)])
        z = np.array([best(n, terms.sum(axis=0) - terms[n] + b * y - c) for n in range(3)])
        new = np.array([a[n] @ z[n] for n in range(3)])
        before, y = y, max(0, -b @ (pi / rho + new.sum(axis=0) - c) / (b @ b))
        r = new.sum(axis=0) + b * y - c
        pi = pi + rho * r
        moved = new - terms
        s = [rho * a[n].T @ (moved.sum(axis=0) - moved[n] + b * (y - before)) for n in range(3)]
        yield y, linalg.norm(r), linalg.norm(s)


def test_the_iterates_are_those_of_the_equations():
    copies = Copies(three_hours(0.1, tank=store(size=2)), 1 / 24, investing=False)
    rows = RelaxedRows(copies)
    size = copies.program.columns.where(technology="sun", role="capacity")[rows.columns].argmax()
    prices = np.r_[np.full(3, 9 / 3), np.zeros(9)]
    with worker_pool(ProximalBlock, rows.blocks, HOURLY) as pool:
        found = list(islice(updates(rows, pool, 2, prices), 8))
        for ours, theirs in zip(found, islice(written_out(2), 8), strict=True):
            assert (ours.centre[size], ours.primal, ours.dual) == pytest.approx(theirs, rel=1e-3)


def test_the_optimum_meets_the_blocks_and_the_relaxed_rows_at_the_same_cost():
    """The parts, put together again, are the whole program: with scenarios, periods and an emission cap."""
    program = build_program(
        *random_system(1, nodes=1, steps=8, scenarios=2, periods=2, limits={"emissions": 2})
    )
    rows = RelaxedRows(Copies(program, 3 / 24, investing=False))
    parts = [*rows.blocks, rows.centre]

    def joined(name):
        return np.concatenate([getattr(part.problem, name) for part in parts])

    picked = linalg.block_diag(*(np.eye(len(part.problem.cost))[part.copies] for part in parts))
    ties = np.hstack([rows.of_blocks.toarray(), rows.of_centre.toarray()]) @ picked
    matrix = linalg.block_diag(*(part.problem.matrix.toarray() for part in parts))
    whole = optimize.milp(
        joined("cost"),
        bounds=(joined("lower"), joined("upper")),
        constraints=[(matrix, joined("row_lower"), joined("row_upper")), (ties, 0, 0)],
    )
    assert whole.fun == pytest.approx(solve(program, "full", EXACT).objective, rel=1e-6)


def test_without_boundary_rows_it_converges_to_the_optimum():
    program = without_boundaries()
    solution = solve(program, "approximate_admm", replace(HOURLY, gap=1e-4))
    assert solution.message == ""
    # A unit of sun saves 7 x 1.7 up to a size of 2, and 7 x 0.7 from there on. It costs 9.
    assert solution.design == pytest.approx([2, 10], rel=1e-3)
    assert solution.objective == pytest.approx(9 * 2 + 7 * (3 + 2.6), rel=1e-3)


def test_a_run_that_diverges_says_so_and_keeps_its_best_design():
    program = three_hours(tank=store(size=1e4))
    solution = solve(program, "approximate_admm", HOURLY)
    assert solution.message.startswith("Stopped, as the iterations diverged")
    assert operate(program, solution.design, EXACT).objective == pytest.approx(
        solution.history[-1].upper_bound
    )


def test_a_run_out_of_time_keeps_a_design_and_says_so():
    solution = solve(without_boundaries(), "approximate_admm", replace(HOURLY, time_limit=1e-9))
    assert solution.status == "feasible"
    assert solution.message.startswith("Stopped before the blocks agreed")


def test_an_infeasible_study_is_explained():
    program = three_hours(more=demand(20, allow_unserved=False), sun=source(capex=9, max_size=1))
    solution = solve(program, "approximate_admm", replace(HOURLY, time_limit=1e-9))
    assert solution.status == "infeasible"
    assert solution.message == solve(program, "full", EXACT).message


def test_stepped_sizes_are_refused():
    with pytest.raises(InputError, match="`approximate_admm` averages sizes"):
        solve(three_hours(sun=source(capex=9, step=1, max_size=9)), "approximate_admm", HOURLY)

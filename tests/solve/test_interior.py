"""Our own interior-point method, against a dense solve and against SciPy's optimum."""

import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from structures import STRUCTURES, dual_objective, network, optimum

from wattif.errors import InputError
from wattif.solve import auto, full, shape
from wattif.solve.backends import band, interior
from wattif.solve.methods import solve
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.reduce import fold_bounds, pool_limits, unfold_duals
from wattif.solve.program.solution import Settings, ctrl_c_as_time_limit, relative_gap

LINEAR = [each for each in STRUCTURES if "modules" not in each[0]]


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(shape, "SMALL_ROWS", 0)
    monkeypatch.setattr(shape, "SLIM", 1000)


@pytest.fixture
def alone(any_size, monkeypatch):
    monkeypatch.setattr(full, "_piqp", lambda *_: pytest.fail("PIQP took over"))


def laid_out(program):
    problem = whole_problem(program)
    return problem, shape.narrow_layout(program, problem, 1000)


def test_the_band_is_one_step_wide_and_the_rest_is_its_border():
    program = network(0, "cap")
    _, layout = laid_out(program)
    assert layout.width == 3
    assert program.rows["name"][layout.border_rows].tolist() == ["GlobalConstraint-cap"]
    assert program.columns["name"][layout.border_columns].tolist() == ["sun", "gas", "tank", "level"]


@pytest.mark.parametrize("blocked_from", [1, 1000])
@pytest.mark.parametrize(("extras", "scenarios"), LINEAR)
def test_newtons_equations_are_solved(extras, scenarios, blocked_from, monkeypatch):
    monkeypatch.setattr(band, "BLOCKED_FROM", blocked_from)
    form = interior.StandardForm(*laid_out(network(0, *extras, scenarios=scenarios)))
    rng, bounds, equations = np.random.default_rng(0), form.bounds.toarray(), form.equations.toarray()
    for _ in range(2):  # the second factors overwrite the first
        weights = rng.uniform(0.1, 10, len(bounds))
        f, g = rng.normal(size=len(form.cost)), rng.normal(size=len(equations))
        form.system.factor(weights)
        x, y = form.system.solve(f, g)
        assert bounds.T @ (weights * (bounds @ x)) - y @ equations == pytest.approx(f, abs=1e-3)
        assert equations @ x == pytest.approx(g, abs=1e-3)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(LINEAR))
def test_no_iterate_claims_a_bound_above_the_optimum(seed, structure):
    program = network(seed, *structure[0], scenarios=structure[1])
    best = optimum(program)
    bound = max(each.bound for each in interior.iterates(*laid_out(program)))
    assert best * (1 - 1e-5) <= bound <= best * (1 + 1e-9)


@pytest.mark.parametrize(("extras", "scenarios"), LINEAR)
def test_full_reaches_the_optimum_and_its_duals_prove_it(extras, scenarios, alone):
    program = network(1, *extras, scenarios=scenarios)
    best, found = optimum(program), solve(fold_bounds(program), "full", Settings(duals=True))
    assert (found.status, found.objective) == ("optimal", pytest.approx(best, rel=1e-6))
    assert pool_limits(program).violation(found.values) <= 1e-6
    duals = unfold_duals(program, found.duals, found.weights)
    assert dual_objective(program, duals, found.weights) == pytest.approx(best, rel=1e-5)


def test_a_large_program_stops_at_the_gap(alone, monkeypatch):
    monkeypatch.setattr(full, "LARGE_ROWS", 0)
    monkeypatch.setattr(full, "SLIM", 0)
    program = network(1, "cap")
    found = full.full(program, Settings(gap=0.05))
    assert found.status == "optimal"
    assert found.lower_bound <= optimum(program) <= found.objective
    assert full.SHARP < relative_gap(found.objective, found.lower_bound) <= 0.05


def test_ctrl_c_gives_a_feasible_design(alone, monkeypatch):
    program, iterates, costs = network(1, "cap"), interior.iterates, []

    def interrupted_once_feasible(problem, layout):
        for each in iterates(problem, layout):
            if problem.violation(each.values) < 5e-7:
                costs.append(problem.cost @ each.values)
                os.kill(os.getpid(), signal.SIGINT)
            yield each

    monkeypatch.setattr(interior, "iterates", interrupted_once_feasible)
    with ctrl_c_as_time_limit():
        found = full.full(program, Settings(gap=1e-9))
    assert (found.status, [found.objective]) == ("feasible", pytest.approx(costs))
    assert program.violation(found.values) <= 1e-6


def test_programs_without_an_optimum_are_explained(any_size):
    program = network(1, "cap")
    nothing_built = replace(program, upper=np.where(program.columns.where(role="build"), 0, program.upper))
    assert solve(nothing_built, "auto", Settings()).status == "infeasible"
    with pytest.raises(InputError, match="without limit"):
        solve(replace(program, cost=np.where(program.cost > 0, -program.cost, 0)), "auto", Settings())


@pytest.mark.parametrize(("large_rows", "method"), [(0, "benders"), (10**9, "full")])
def test_another_route_takes_over_after_a_failure(large_rows, method, any_size, monkeypatch):
    monkeypatch.setattr(interior, "MAX_ITERATIONS", 2)
    monkeypatch.setattr(auto, "LARGE_ROWS", large_rows)
    program = network(1, "cap")
    found = solve(program, "auto", Settings())
    assert (found.method, found.objective) == (method, pytest.approx(optimum(program), rel=1e-3))

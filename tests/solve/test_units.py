"""No answer depends on the units of power and money, and no solver takes more threads than it is given."""

import threading
from dataclasses import replace
from functools import cache

import numpy as np
import psutil
import pytest
from systems import EXACT, random_system
from threadpoolctl import threadpool_info, threadpool_limits

from wattif.model.program import build_program
from wattif.solve.backends import highs, piqp
from wattif.solve.backends.other_solvers import solve_with
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.solution import Settings

pytestmark = pytest.mark.xdist_group("units")


@cache
def system():
    return build_program(*random_system(2, nodes=1, scenarios=2, limits={"emissions": 10}))


def in_other_units(program, power, money):
    """Every amount of power or energy is `power` times the number it was. Tonnes stay tonnes."""
    columns = np.where(program.columns.where(role="limit") | program.integer, 1, 1 / power)
    rows = np.where(program.rows.where(role="limit"), 1, 1 / power)
    return replace(program, **vars(program.scaled(rows, columns, 1 / money)))


@pytest.mark.parametrize(("power", "money"), [(1e-8, 1e-6), (1e-6, 1e3), (1e8, 1e3)])
@pytest.mark.parametrize(("method", "solver"), [("full", "highs"), ("full", "piqp"), ("benders", None)])
def test_other_units_give_the_same_cost(power, money, method, solver):
    optimum, program = solve(system(), "full", EXACT).objective, in_other_units(system(), power, money)
    found = solve(program, method, Settings(gap=1e-4, solver=solver, segment_days=0.3))
    assert found.status == "optimal"
    assert found.lower_bound / money <= optimum * (1 + 1e-7)
    assert found.objective / money == pytest.approx(optimum, rel=1e-4)
    assert operate(program, found.design, EXACT).objective / money == pytest.approx(optimum, rel=1e-4)
    assert operate(system(), found.design / power, EXACT).objective == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    ("method", "threads", "each"), [("full", 3, 3), ("benders", 3, 1), ("benders", 1, 1)]
)
def test_highs_and_blas_keep_to_the_threads(method, threads, each, monkeypatch):
    asked, blas, running, most = set(), set(), set(), []

    class Watched(highs.Highs):
        def run(self):
            running.add(threading.get_ident())
            most.append(len(running))
            asked.add(self.getOptionValue("threads")[1])
            if not blas:
                blas.update(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
            status = super().run()
            running.remove(threading.get_ident())
            return status

    program = system()
    monkeypatch.setattr(highs, "Highs", Watched)
    with threadpool_limits(4):
        assert solve(program, method, Settings(threads=threads, segment_days=0.3)).status == "optimal"
    assert (min(asked), max(asked), blas) == (1, each, {1})
    assert max(most) <= threads


def test_the_callers_own_highs_may_use_other_threads_before_and_after():
    def callers_run():
        own = highs.load(whole_problem(system()), threads=5)
        own.run()
        return own.getModelStatus()

    with highs.own_scheduler():
        assert callers_run() == highs.Model.kOptimal
        assert solve(system(), "full", EXACT).status == "optimal"
        assert callers_run() == highs.Model.kOptimal


def test_a_solver_reached_through_linopy_is_told_the_threads(monkeypatch):
    import linopy

    told, plain = {}, linopy.Model.solve
    monkeypatch.setattr(
        linopy.Model, "solve", lambda *given, **keys: told.update(keys) or plain(*given, **keys)
    )
    solve_with("highs", whole_problem(system()), Settings(threads=3))
    assert told["threads"] == 3


def test_piqps_process_has_one_thread(monkeypatch):
    piqp.stop_idle()
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    with piqp.Piqp() as solver:
        assert solver.solve_linear(whole_problem(system()), 1e-3).solved
        assert psutil.Process(solver._child.pid).num_threads() == 1

"""`subgradient`, `admm` and `consensus`, against the whole solve."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from systems import EXACT, demand, plant, program_of, random_system, source, store

from wattif.errors import InputError
from wattif.model.program import build_program
from wattif.solve.benders.start import start_at
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.lagrangian.copies import Copies, PricedBlock
from wattif.solve.lagrangian.cost_curve import Steps
from wattif.solve.lagrangian.segment import Segment
from wattif.solve.lagrangian.subgradient.dual import Lagrangian
from wattif.solve.lagrangian.subgradient.prices import Prices
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program.risk import RiskMeasure
from wattif.solve.program.solution import Settings

pytestmark = pytest.mark.xdist_group("decompositions")

METHODS = ["subgradient", "admm", "consensus"]
ASKED = Settings(segment_days=2)


@cache
def island(days=12, step_hours=3):
    """Days of wind and sun that stand for a year, with a battery and cycling gas, in two periods."""
    rng, hour = np.random.default_rng(0), np.arange(0, 24 * days, step_hours)
    series = {
        "load": 10 + 3 * np.sin(hour * np.pi / 12 - 2) + rng.uniform(-1, 1, (1, len(hour))),
        "sun": np.sin(hour * np.pi / 12 - np.pi / 2).clip(min=0) * rng.uniform(0.3, 0.9, (1, len(hour))),
        "wind": np.repeat(rng.beta(1.2, 2, (1, 2 * days)), 12 // step_hours, axis=1),
    }
    cycling = {"min_load": 0.4, "start_hours": 6, "start_cost": 50, "part_load_cost": 4}
    technologies = {
        "load": demand(),
        "sun": source(capex=5e5, lifetime=30),
        "wind": source("wind", capex=1.4e6, lifetime=30),
        "gas": plant(capex=1e6, lifetime=25, fuel_price={2030: 80, 2040: 100}, cycling=cycling),
        "peaker": plant(capex=5e5, lifetime=15, fuel_price=180),
        "battery": store(capex=1.5e5, lifetime=15, c_rate=0.25, charge_efficiency=0.9),
    }
    keys = {"periods": [2030, 2040], "economics": {"discount_rate": 0.05}}
    return program_of(technologies, series, step_hours=step_hours, repeats=365 / days, **keys)


def island_year():
    return island(364, 6)


@cache
def seasonal():
    """Hydrogen and hydro that last across segments, two scenarios, and an emission cap."""
    return build_program(*random_system(1, nodes=1, steps=24, scenarios=2, limits={"emissions": 8}))


@cache
def firm():
    """Demand that must be served, a monthly peak charge and a budget that binds, in three scenarios."""
    rng = np.random.default_rng(2)
    technologies = {
        "load": demand(allow_unserved=False),
        "sun": source(capex=150),
        "diesel": plant(capex=30, fuel_price=40),
        "grid": {"kind": "grid", "import_price": 25, "import_limit": 4, "peak_charge": 2},
    }
    series = {"load": rng.uniform(4, 10, (3, 24)), "sun": rng.uniform(0, 1, (3, 24))}
    return program_of(technologies, series, economics={"budget": 1200})


@cache
def optimum(system):
    return solve(system(), "full", EXACT).objective


@cache
def found(system, method, asked):
    solution = solve(system(), method, asked)
    return solution, operate(system(), solution.design, EXACT).objective / optimum(system) - 1


@pytest.mark.long
@pytest.mark.parametrize(
    ("system", "method", "days", "within"),
    [
        (island, "subgradient", 4, 0.001),
        (island, "admm", 4, 0.01),
        (island_year, "consensus", None, 0.01),
        (seasonal, "admm", 0.25, 0.01),
        (seasonal, "admm", None, 0.01),  # progressive hedging
        (seasonal, "subgradient", None, 0.001),
        (seasonal, "subgradient", 0.25, 0.001),
        (firm, "admm", 0.5, 0.01),
        (firm, "subgradient", 0.5, 0.001),
    ],
)
def test_the_design_is_near_the_optimum(system, method, days, within):
    solution, excess = found(system, method, Settings(segment_days=days))
    assert solution.status == "feasible"
    assert -1e-7 <= excess <= within


@pytest.mark.long
@pytest.mark.parametrize(("system", "days"), [(island, 4), (seasonal, None), (seasonal, 0.25), (firm, 0.5)])
def test_the_bounds_of_every_iteration_bracket_the_optimum(system, days):
    solution, _ = found(system, "subgradient", Settings(segment_days=days))
    _, _, lower, upper = np.array(solution.history).T
    assert lower.max() <= optimum(system) * (1 + 1e-7)
    assert upper.min() >= optimum(system) * (1 - 1e-7)
    assert solution.lower_bound >= 0.995 * optimum(system)


@settings(max_examples=12, deadline=None, derandomize=True, phases=[Phase.generate])
@given(
    system=st.sampled_from([seasonal, firm]),
    seed=st.integers(0, 10**6),
    spread=st.sampled_from([0.01, 1, 30]),
    room=st.sampled_from([0.7, 10]),
)
def test_the_bound_holds_at_any_prices_and_working_limits(system, seed, spread, room):
    copies = Copies(system(), 0.25, investing=True)
    start = start_at(copies.split, solve(copies.program, "full", EXACT).values)
    space = Prices(copies, start)
    prices = space.project(space.first() + np.random.default_rng(seed).normal(0, spread, len(copies.shared)))
    np.testing.assert_allclose(space.project(prices), prices, atol=1e-6)
    with worker_pool(PricedBlock, copies.locals, Settings()) as pool:
        bound = Lagrangian(copies, pool, room * start.scale, optimum(system)).at(prices).bound
    assert -np.inf < bound <= optimum(system) * (1 + 1e-7)


def test_working_limits_that_shut_out_the_optimum_do_not_raise_the_bound():
    copies = Copies(seasonal(), None, investing=True)
    start = start_at(copies.split, solve(copies.program, "full", EXACT).values)
    with worker_pool(PricedBlock, copies.locals, Settings()) as pool:
        lagrangian = Lagrangian(copies, pool, 0.2 * start.scale, optimum(seasonal))
        relaxed = lagrangian.at(Prices(copies, start).first())
    assert relaxed.bound <= optimum(seasonal) < relaxed.value


def test_a_segment_takes_over_hot_capacity_and_shares_the_next_start():
    copies = Copies(island(), 2, investing=True)
    program, segment = copies.program, Segment(copies, 1)  # steps 16 to 31

    def gas(role, step):
        return program.columns.where(technology="gas", role=role, period=0) & (program.columns.step == step)

    before = np.select([gas("hot", 15), gas("hot", 32), gas("start", 32)], [3.0, 4.0, 1.0], 0)
    offer = segment.costs_and_bounds(Steps(*np.zeros((3, 0))), before)
    cost, upper, _ = (part[-len(segment.local.shared) :] for part in offer)
    assert upper[gas("hot", 15)[segment.local.shared]] == pytest.approx([3])
    credit = program.cost[gas("hot", 31)] - cost[gas("hot", 31)[segment.local.shared]]
    assert credit == pytest.approx(program.cost[gas("start", 32)] / 4 / 2)


@pytest.mark.parametrize("method", METHODS)
def test_threads_do_not_change_the_design(method):
    one, two = (solve(firm(), method, Settings(segment_days=0.5, threads=n, gap=0.01)) for n in (1, 2))
    np.testing.assert_allclose(one.design, two.design)


@pytest.mark.parametrize("method", ["admm", "consensus"])
def test_a_run_out_of_time_keeps_a_design_and_says_so(method):
    solution = solve(island(), method, replace(ASKED, time_limit=1e-9))
    assert operate(island(), solution.design, EXACT).status == "feasible"
    assert solution.message.startswith("Stopped")


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_study_is_explained(method):
    program = firm()
    poor = replace(program, upper=np.where(program.columns.where(name="budget"), 10, program.upper))
    solution = solve(poor, method, Settings(segment_days=0.5))
    assert solution.status == "infeasible"
    assert "budget" in solution.message


@pytest.mark.parametrize("method", METHODS)
def test_what_a_method_cannot_handle_is_refused_with_the_reason(method):
    with pytest.raises(InputError, match="`step` of sun"):
        solve(replace(firm(), integer=firm().columns.where(role="build", technology="sun")), method, ASKED)
    with pytest.raises(InputError, match=r"risk\.measure"):
        solve(replace(firm(), risk=RiskMeasure(0.5, 0.2)), method, ASKED)


def test_consensus_refuses_a_yearly_limit():
    with pytest.raises(InputError, match=r"limits\.emissions"):
        solve(seasonal(), "consensus", ASKED)


@pytest.mark.parametrize("method", [*METHODS, "sequential", "isolated"])
def test_a_study_with_nothing_to_choose_keeps_its_sizes(method):
    program = island().with_design(design := np.linspace(5, 14, len(island().builds)))
    np.testing.assert_allclose(solve(program, method, Settings(segment_days=6, gap=0.2)).design, design)

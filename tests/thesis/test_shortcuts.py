"""`sequential` and `isolated`, against the whole solve and hand calculations."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from systems import EXACT, demand, plant, program_of, random_system

from wattif.model.program import build_program
from wattif.solve.isolated import one_region
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.periods import look_ahead_cost, one_period

pytestmark = pytest.mark.xdist_group("shortcuts")


@cache
def network():
    return build_program(*random_system(0, nodes=2, periods=2, scenarios=2, limits={"emissions": 20}))


@cache
def rising_fuel():
    """A load of 1 for an hour a year. Gas costs 4 + 2 a year at first, and 4 + 12 in the second decade."""
    technologies = {
        "load": demand(),
        "gas": plant(capex=80, lifetime=20, fuel_price={2030: 2, 2040: 12}),
        "clean": plant(capex=140, lifetime=20, max_size={2030: 5, 2040: 0.75}),
    }
    return program_of(technologies, {"load": np.ones((1, 1))}, periods=[2030, 2040])


@cache
def two_towns():
    """Loads of 1 and 3. Power costs 1 + 2 in the village, and 1 + 10 in the town, or 30 without emissions."""
    technologies = {
        "load": demand(allow_unserved=False, at={"village": {}, "town": {"scale": 3}}),
        "gas": plant(capex=1, emissions=1, at={"village": {"fuel_price": 2}, "town": {"fuel_price": 10}}),
        "clean": plant(capex=30, at={"town": {}}),
        "line": {"kind": "line", "between": ["village", "town"], "capex": 1},
    }
    keys = {"nodes": ["village", "town"], "limits": {"emissions": 4}, "economics": {"budget": 100}}
    return program_of(technologies, {"load": np.ones((1, 1))}, **keys)


def cost_of(program, method, asked=EXACT):
    return operate(program, solve(program, method, asked).design, asked).objective


def with_limit(program, name, value):
    limit = program.columns.where(role="limit", name=name)
    return replace(program, upper=np.where(limit, value, program.upper))


@settings(max_examples=3, deadline=None, derandomize=True, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6), look_ahead=st.booleans())
def test_neither_costs_less_than_the_optimum(seed, look_ahead):
    program = network()
    factor = np.random.default_rng(seed).uniform(0.5, 2, len(program.columns.groups))[program.columns.group]
    program = replace(program, cost=program.cost * factor)
    optimum, asked = solve(program, "full", EXACT).objective, replace(EXACT, look_ahead=look_ahead, threads=2)
    for method in ("sequential", "isolated"):
        assert optimum * (1 - 1e-7) <= cost_of(program, method, asked) < 2 * optimum


@pytest.mark.parametrize("method", ["sequential", "isolated"])
def test_the_parts_add_up_to_what_the_design_costs(method):
    found = solve(network(), method, EXACT)
    cost = operate(network(), found.design, EXACT).objective
    assert (found.status, np.isnan(found.lower_bound)) == ("feasible", True)
    # The regions of `isolated` can later pool their allowances.
    assert found.objective == pytest.approx(cost, rel=1e-6 if method == "sequential" else 0.05)
    assert found.objective >= cost * (1 - 1e-7)


def test_they_equal_the_optimum_for_one_period_and_for_one_region():
    assert cost_of(two_towns(), "sequential") == pytest.approx(4 * 3 + 3)
    assert cost_of(rising_fuel(), "isolated") == pytest.approx(0.75 * 140 + 0.25 * 220)


def test_sequential_builds_what_is_cheapest_today():
    found = solve(rising_fuel(), "sequential", EXACT)
    # It builds gas, and then as much clean power as is allowed, whose annuity of 7 beats the fuel.
    assert found.objective == pytest.approx(80 + 20 + 0.75 * 70 + 0.25 * 120)


def test_a_period_pays_only_its_own_annuities():
    part = one_period(rising_fuel(), 0, np.zeros(4))
    np.testing.assert_allclose(part.cost[part.builds], [40, 0, 70, 0])


def test_the_look_ahead_cost_is_the_mean_rise_over_the_lifetime():
    program = rising_fuel()
    gas = program.columns.where(technology="gas", role="output")
    # Fuel is 10 dearer in 2040 to 2050: eleven terms of 4.4.6, over a lifetime of 20, for ten years.
    np.testing.assert_allclose(look_ahead_cost(program)[gas], [10 * 11 / 20 * 10, 0])
    discounted = replace(program, horizon=replace(program.horizon, discount_rate=0.05))
    assert look_ahead_cost(discounted)[gas][0] == pytest.approx(5 * sum(1.05**-n for n in range(10, 21)))


def test_looking_ahead_finds_the_optimum_here_and_keeps_a_later_size_limit():
    assert cost_of(rising_fuel(), "sequential", replace(EXACT, look_ahead=True)) == pytest.approx(160)


def test_isolated_builds_no_line():
    assert cost_of(two_towns(), "isolated") == pytest.approx(3 + 3 * 11)


def test_each_region_has_its_share_of_a_limit():
    town = one_region(two_towns(), "town", np.zeros(4))
    assert sorted(town.upper[town.columns.where(role="limit")]) == pytest.approx([3, 75])


def test_a_region_that_cannot_live_on_its_share_is_named():
    program = with_limit(two_towns(), "emissions", 2)
    assert solve(program, "full", EXACT).status == "optimal"
    found = solve(program, "isolated", EXACT)
    assert found.status == "infeasible"
    assert found.message.startswith("For village on its own")

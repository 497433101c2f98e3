"""Sizes just beside a limit are moved onto it, and the design that results is the one that is scored."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from systems import EXACT, demand, plant, program_of, source, store

from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.polish import polish
from wattif.solve.program.solution import Settings, Solution

pytestmark = pytest.mark.xdist_group("polish")
AT_LIMITS = {"roof": 250, "wind": 150, "dear": 0}


@cache
def site():
    """The roof is full, the wind turbine is forced on the site, and `dear` does not pay."""
    rng, hour = np.random.default_rng(0), np.arange(96)
    series = {
        "load": rng.uniform(200, 400, (1, 96)),
        "sun": np.sin(hour * np.pi / 12).clip(min=0) * rng.uniform(0.5, 1, (1, 96)),
        "wind": rng.uniform(0, 0.6, (1, 96)),
    }
    technologies = {
        "load": demand(),
        "roof": source(capex=2.5, max_size=250),
        "wind": source("wind", capex=9, min_size=150),
        "dear": source(capex=6),
        "gas": plant(capex=2, fuel_price=0.2),
        "battery": store(capex=0.3, c_rate=0.5, charge_efficiency=0.9),
    }
    return program_of(technologies, series)


def sizes(design):
    return dict(zip(site().columns["technology"][site().builds], design, strict=True))


def beside_the_optimum(**moves):
    best = solve(site(), "full", EXACT)
    design = np.array([size + moves.get(name, 0) for name, size in sizes(best.design).items()])
    return replace(operate(site(), design, EXACT), status="optimal", lower_bound=best.objective)


def assert_snapped_and_scored(found, gap):
    assert {name: sizes(found.design)[name] for name in AT_LIMITS} == AT_LIMITS
    assert not np.signbit(found.design).any()
    assert site().violation(found.values) <= 1e-6
    assert found.objective == site().total_cost(found.values)
    assert found.lower_bound <= solve(site(), "full", EXACT).objective * (1 + 1e-8)
    assert found.objective - found.lower_bound <= gap * found.objective


@pytest.mark.parametrize(("method", "keys"), [("full", {"solver": "piqp"}), ("benders", {"segment_days": 1})])
def test_methods_leave_no_size_beside_a_limit(method, keys):
    assert_snapped_and_scored(solve(site(), method, Settings(**keys)), 1e-3)


def test_a_design_that_moves_too_far_for_its_operation_is_operated_again():
    found = polish(site(), beside_the_optimum(roof=-0.1, wind=0.05, dear=0.02), Settings())
    assert_snapped_and_scored(found, 1e-3)
    assert found.objective == pytest.approx(operate(site(), found.design, EXACT).objective, rel=1e-9)


def test_a_design_without_an_operation_loses_its_noise():
    design = beside_the_optimum(roof=-1e-5, dear=0.0001283).design
    found = sizes(polish(site(), Solution("feasible", design=design), Settings()).design)
    assert (found["roof"], found["dear"]) == (250, 0)


def test_a_small_plant_that_is_needed_stays():
    technologies = {
        "load": demand(allow_unserved=False),
        "base": source(capex=1e4),
        "spare": plant(capex=2e4),
    }
    program = program_of(technologies, {"load": [1e4, 1e-3], "sun": [1, 0]})
    found = solve(program, "full", Settings())
    assert found.design[1] == pytest.approx(1e-3)
    assert program.violation(found.values) < 1e-9

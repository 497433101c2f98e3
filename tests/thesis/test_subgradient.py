"""The parts of `subgradient`. How near the whole method comes is tested beside the other decompositions."""

from functools import cache

import numpy as np
import pytest
from systems import EXACT, demand, plant, program_of, source, store

from wattif.solve.benders.start import start_at
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.designs import covering_design
from wattif.solve.lagrangian.copies import Copies, PricedBlock
from wattif.solve.lagrangian.subgradient import loop, steps
from wattif.solve.lagrangian.subgradient.dual import Lagrangian
from wattif.solve.lagrangian.subgradient.prices import Prices
from wattif.solve.lagrangian.subgradient.rays import storage_rays
from wattif.solve.lagrangian.subgradient.recovery import Combination
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program.solution import Settings

pytestmark = pytest.mark.xdist_group("subgradient")

ASKED = Settings(segment_days=2)


@cache
def summer_and_winter(load=1.0, **tank):
    """Four days of sun and four without. The best design stores 96 times the load, and costs 98 times it."""
    technologies = {
        "load": demand(),
        "sun": source(capex=1),
        "gas": plant(capex=1, fuel_price=9),
        "tank": store(capex=1, **tank),
    }
    series = {"load": np.full((1, 8), load), "sun": np.repeat([[1.0, 0]], 4, axis=1)}
    return program_of(technologies, series, step_hours=24)


@pytest.mark.parametrize(("load", "group"), [(1.0, 64), (1e5, 64), (1.0, 2)])
def test_a_store_that_fills_over_several_segments_is_sized(load, group, monkeypatch):
    monkeypatch.setattr(steps, "LARGEST_GROUP", group)
    solution = solve(summer_and_winter(load), "subgradient", Settings(segment_days=2, gap=0.01))
    assert solution.design / load == pytest.approx([2, 0, 96], abs=0.01)
    assert 0.95 * 98 <= solution.lower_bound / load <= 98 * (1 + 1e-7)


def test_a_ray_holds_one_more_unit_which_leaks_and_needs_room():
    copies = Copies(summer_and_winter(self_discharge=0.01, max_level=0.8), 2, investing=True)
    rays, costs = storage_rays(copies)
    kept = 0.99**48
    assert costs == pytest.approx(np.zeros(4))
    for block, ray in enumerate(rays.toarray()):
        assert set(copies.block[ray != 0]) == {block}
        assert sorted(ray[ray != 0]) == pytest.approx([kept, 1, 1 / 0.8])


def test_a_combination_whose_copies_agree_is_a_design_that_costs_no_more_to_operate():
    copies = Copies(summer_and_winter(), 2, investing=True)
    start = start_at(copies.split, solve(copies.program, "full", EXACT).values)
    space, rng = Prices(copies, start), np.random.default_rng(0)
    combination, costs = Combination(copies, space, start), []
    with worker_pool(PricedBlock, copies.locals, Settings()) as pool:
        lagrangian = Lagrangian(copies, pool, start.scale, 98)
        for _ in range(20):
            combination.add(
                lagrangian.at(space.project(space.first() + rng.normal(0, 3, len(copies.shared))))
            )
            cost, sizes, agreed = combination.best()
            costs.append(cost)
    assert agreed
    assert np.diff(costs).max() <= 1e-6 < costs[0] - cost
    operated = operate(copies.program, covering_design(copies.program, sizes), EXACT).objective
    assert 98 - 1e-6 <= operated <= cost + 1e-6


def test_it_ends_when_nothing_improves_and_never_gives_the_design_of_its_upper_bound(monkeypatch):
    """Here the upper bound is an exact solve, and the prices stay where they began."""
    monkeypatch.setattr(steps.Steps, "take", lambda self, *_: self._space.first())
    solution = solve(summer_and_winter(), "subgradient", ASKED)
    assert len(solution.history) == (loop.STALL + 1) * loop.COMBINE_EVERY
    assert "neither the design nor the bound improved" in solution.message
    assert solution.objective > 2 * 98

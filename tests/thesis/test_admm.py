"""Where `admm` begins, how it judges designs, and when it ends."""

import numpy as np
import pytest
from systems import EXACT, demand, plant, program_of, source, store

from wattif.solve.blocks.pool import worker_pool
from wattif.solve.interior import interior_operation
from wattif.solve.lagrangian.admm.incumbent import InteriorIncumbent
from wattif.solve.lagrangian.admm.iterations import Iterate, best_design
from wattif.solve.lagrangian.admm.proximal import ProximalBlock, solve_blocks
from wattif.solve.lagrangian.admm.start import coarse_start
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.methods import solve
from wattif.solve.operate import first_stage_values, operate
from wattif.solve.program.solution import Clock, Settings


def capped(scenarios, **load):
    rng = np.random.default_rng(0)
    technologies = {
        "load": demand(**load),
        "sun": source(capex=60),
        "gas": plant(capex=9, fuel_price=5, emissions=1),
        "tank": store(size=500, self_discharge=0),
    }
    series = {name: rng.uniform(0.1, 1, (scenarios, 6)).repeat(2, axis=1) for name in ("load", "sun")}
    return program_of(technologies, series, limits={"emissions": 2})


@pytest.mark.parametrize("scenarios", [1, 2])
def test_where_longer_steps_lose_nothing_the_blocks_choose_the_optimum_at_once(scenarios):
    """Every value lasts two steps. So sizes, levels and shares of the cap all start at the right price."""
    program = capped(scenarios, unserved_price=100)
    copies = Copies(program, 4 / 24, investing=False)
    start, of = coarse_start(copies, 60), copies.shared
    target, penalty = start.agreed[of] - start.prices / start.penalties[of], start.penalties[of]
    with worker_pool(ProximalBlock, copies.locals, Settings()) as pool:
        costs, chosen = solve_blocks(pool, copies.by_block(target), copies.by_block(penalty))
    assert {"capacity", "level", "budget"} <= set(copies.role[of][np.abs(start.prices) > 1])
    # The coarse solve stops just short of the optimum. A wrong price moves a copy by about its size.
    np.testing.assert_allclose(chosen, start.agreed[of], rtol=2e-3, atol=0.02)
    optimum = solve(program, "full", EXACT).objective
    assert costs.sum() + copies.cost @ start.agreed == pytest.approx(optimum, rel=2e-3)


@pytest.mark.parametrize("size", [0.05, 3])
def test_an_interior_point_gives_a_design_the_cost_that_simplex_gives(size, monkeypatch):
    program = capped(1, allow_unserved=False)
    design = np.maximum(size, program.lower[program.builds])
    operated = operate(program, design, EXACT, explain=False)
    assert (operated.status == "feasible") == (size == 3)
    values = interior_operation(program, first_stage_values(program, design), 1e-8)
    assert program.total_cost(values) == pytest.approx(operated.objective) if size == 3 else values is None
    monkeypatch.setattr("wattif.solve.operate.LARGE_ROWS", 0)
    as_if_large = operate(program, design, EXACT, explain=False)
    assert as_if_large.status == operated.status
    assert as_if_large.objective == pytest.approx(operated.objective, nan_ok=True)
    best = InteriorIncumbent(program, EXACT)
    best.consider(*[np.full(program.first_stage, size)] * 2)
    assert best.cost == (pytest.approx(operated.objective) if size == 3 else np.inf)


@pytest.mark.parametrize(("objective", "count"), [(1e9, 15), (0, 26)])
def test_a_design_that_no_longer_improves_ends_the_run_if_the_objective_bears_it_out(objective, count):
    program = capped(1, unserved_price=100)
    same = [Iterate(objective, (np.ones(program.first_stage),) * 2, agreed=False, excess=1)] * 26
    solution = best_design("admm", program, iter(same), Settings(), Clock(), until_stalled=True)
    assert len(solution.history) == count
    assert ("improved the design by less" in solution.message) == (count == 15)

"""Where `admm` begins."""

import numpy as np
import pytest
from systems import EXACT, demand, plant, program_of, source, store

from wattif.solve.blocks.pool import worker_pool
from wattif.solve.lagrangian.admm.proximal import ProximalBlock, solve_blocks
from wattif.solve.lagrangian.admm.start import coarse_start
from wattif.solve.lagrangian.copies import Copies
from wattif.solve.methods import solve
from wattif.solve.program.solution import Settings


@pytest.mark.parametrize("scenarios", [1, 2])
def test_where_longer_steps_lose_nothing_the_blocks_choose_the_optimum_at_once(scenarios):
    """Every value lasts two steps. So sizes, levels and shares of the cap all start at the right price."""
    rng = np.random.default_rng(0)
    technologies = {
        "load": demand(unserved_price=100),
        "sun": source(capex=60),
        "gas": plant(capex=9, fuel_price=5, emissions=1),
        "tank": store(size=500, self_discharge=0),
    }
    series = {name: rng.uniform(0.1, 1, (scenarios, 6)).repeat(2, axis=1) for name in ("load", "sun")}
    program = program_of(technologies, series, limits={"emissions": 2})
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

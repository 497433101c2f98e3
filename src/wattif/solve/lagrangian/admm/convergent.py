"""Consensus ADMM (Granfeldt 2023, 4.3.17). Over scenario blocks, it is progressive hedging."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from wattif.solve.blocks.pool import worker_pool
from wattif.solve.blocks.thread_pool import WorkerPool
from wattif.solve.lagrangian.admm.iterations import Iterate, best_design
from wattif.solve.lagrangian.admm.proximal import ProximalBlock, solve_blocks
from wattif.solve.lagrangian.admm.start import Start, coarse_start
from wattif.solve.lagrangian.copies import Copies, Local, block_days, refuse_unless_linear
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Clock, Settings, Solution

ADAPT_UNTIL = 150  # convergence is proven only for a penalty that stops changing
OVER_RELAXATION = 1.6
RESIDUAL_PER_GAP = 5  # the residuals overstate the error in cost


def admm(program: Program, settings: Settings) -> Solution:
    refuse_unless_linear(program, "admm")
    clock = Clock(settings.time_limit)
    copies = Copies(program, block_days(program, settings), investing=False)
    start = coarse_start(copies, clock.left / 2)
    with worker_pool(ProximalBlock, copies.locals, settings) as pool:
        iterates = _iterates(copies, pool, start, settings.gap)
        return best_design(
            "admm", copies.program, iterates, settings, clock, start.values, until_stalled=True
        )


def _iterates(copies: Copies, pool: WorkerPool, start: Start, gap: float) -> Iterator[Iterate]:
    master, of = copies.split.master, copies.shared
    everything = np.arange(len(master.cost))
    centre = ProximalBlock(Local(replace(master, cost=copies.cost), everything, everything))
    agreed, penalty = start.agreed, start.penalties
    scaled_price = start.prices / penalty[of]
    for iteration in count(1):
        # All blocks at once (4.3.17a), then the shared columns (b), then the prices (c).
        pulls = copies.by_block(agreed[of] - scaled_price), copies.by_block(penalty[of])
        if (answers := solve_blocks(pool, *pulls)) is None:
            return
        costs, chosen = answers
        relaxed = OVER_RELAXATION * chosen + (1 - OVER_RELAXATION) * agreed[of]
        if (answer := centre.solve(copies.mean(relaxed + scaled_price), penalty * copies.holders)) is None:
            return
        before, (investment, agreed) = agreed, answer
        scaled_price += relaxed - agreed[of]

        # Residuals and sizes by family, whose products are money.
        primal, dual = copies.norms(chosen - agreed[of]), copies.norms((penalty * (agreed - before))[of])
        size = np.maximum(copies.norms(chosen), copies.norms(agreed[of]))
        price = copies.norms(penalty[of] * scaled_price)
        tolerance = RESIDUAL_PER_GAP * gap * (abs(investment) + np.abs(costs).sum())
        sizes = agreed, np.maximum(agreed, copies.greatest(chosen))
        yield Iterate(
            investment + costs.sum(), sizes, max(primal @ price, dual @ size) <= tolerance, tolerance
        )
        if iteration % 2 == 0 and iteration < ADAPT_UNTIL:
            factor = _balance(primal, dual, size, price, tolerance)[copies.family]
            penalty, scaled_price = penalty * factor, scaled_price / factor[of]


def _balance(primal: Floats, dual: Floats, size: Floats, price: Floats, tolerance: float) -> Floats:
    """A higher penalty where copies disagree, and a lower where they drift together (Boyd et al., 3.4.1)."""
    apart, drifting = primal * price, dual * size
    matters = np.maximum(apart, drifting) > 1e-6 * tolerance
    return np.select([matters & (apart > 3 * drifting), matters & (drifting > 3 * apart)], [2, 0.5], 1)

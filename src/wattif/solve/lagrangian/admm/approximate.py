"""The approximate consensus ADMM of Granfeldt (2023), 4.3.18, as it is written. It need not converge."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wattif.solve.blocks.pool import worker_pool
from wattif.solve.blocks.thread_pool import WorkerPool
from wattif.solve.lagrangian.admm.iterations import Iterate, best_design
from wattif.solve.lagrangian.admm.proximal import ProximalBlock, solve_blocks
from wattif.solve.lagrangian.admm.relaxed_rows import RelaxedRows
from wattif.solve.lagrangian.admm.start import Typical
from wattif.solve.lagrangian.copies import Copies, block_days, refuse_unless_linear
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Clock, Settings, Solution

PENALTY = 0.2  # typical prices per typical size
DIVERGED = 30  # times the first primal residual


@dataclass(frozen=True)
class Update:
    """The state after one pass through 4.3.18."""

    objective: float
    blocks: Floats  # z, as far as the relaxed rows hold it
    centre: Floats  # y
    prices: Floats  # pi
    primal: float  # the norm of 4.3.20
    dual: float  # the norm of 4.3.23


def approximate_admm(program: Program, settings: Settings) -> Solution:
    refuse_unless_linear(program, "approximate_admm")
    clock = Clock(settings.time_limit)
    copies = Copies(program, block_days(program, settings), investing=False)
    rows = RelaxedRows(copies)
    with worker_pool(ProximalBlock, rows.blocks, settings) as pool:
        iterates = _iterates(copies, rows, pool, settings.gap)
        return best_design("approximate_admm", copies.program, iterates, settings, clock)


def updates(rows: RelaxedRows, pool: WorkerPool, penalty: float, prices: Floats) -> Iterator[Update]:
    """From sizes and terms of zero. They end if a subproblem finds no optimum."""
    a, b, centre = rows.of_blocks, rows.of_centre, ProximalBlock(rows.centre)
    z, y, holders = np.zeros(a.shape[1]), np.zeros(b.shape[1]), abs(b).sum(axis=0)
    penalties = rows.by_block(np.full(len(z), penalty))
    while True:
        # 4.3.18a: each block takes all the others to stay where they were.
        target = z - a.T @ (prices / penalty + a @ z + b @ y)
        if (answer := solve_blocks(pool, rows.by_block(target), penalties)) is None:
            return
        costs, new_z = answer
        target = -b.T @ (prices / penalty + a @ new_z) / np.maximum(1, holders)  # 4.3.18b
        if (central := centre.solve(target, penalty * holders)) is None:
            return
        investment, new_y = central
        residual = a @ new_z + b @ new_y
        prices = prices + penalty * residual  # 4.3.18c
        by_others = a.T @ (a @ (new_z - z) + b @ (new_y - y)) - (new_z - z)
        z, y = new_z, new_y
        primal, dual = (float(np.linalg.norm(x)) for x in (residual, penalty * by_others @ rows.terms))
        yield Update(investment + costs.sum(), z, y, prices, primal, dual)


def _iterates(copies: Copies, rows: RelaxedRows, pool: WorkerPool, gap: float) -> Iterator[Iterate]:
    typical, count, first = Typical(copies), len(rows.copied), 0.0
    # At these prices each block pays an equal part of the investment, as in 4.3.12a at prices of zero.
    shares, prices = np.zeros(len(copies.program.cost)), np.zeros(rows.of_blocks.shape[0])
    shares[copies.split.columns] = typical.shares
    prices[:count] = shares[rows.copied]
    tolerance = gap * math.sqrt(len(prices))
    for now in updates(rows, pool, PENALTY * typical.price / typical.power, prices):
        first = first or max(now.primal, typical.power)
        if not now.primal < DIVERGED * first:
            return
        sizes = np.zeros(len(shares))
        sizes[rows.columns] = now.centre[: len(rows.columns)]
        greatest = sizes.copy()
        np.maximum.at(greatest, rows.copied, (rows.of_blocks @ now.blocks)[:count])
        agreed = now.primal <= tolerance * typical.power and now.dual <= tolerance * typical.price  # 4.3.24
        yield Iterate(now.objective, (sizes, greatest), agreed)

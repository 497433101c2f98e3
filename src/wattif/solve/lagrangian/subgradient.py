"""Lagrangian relaxation with variable splitting, by subgradient steps (Granfeldt 2023, 4.2.3 and 4.3.1)."""

import math
from dataclasses import replace

import numpy as np

from wattif.errors import InputError
from wattif.solve.benders.start import start_at
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.designs import Incumbent
from wattif.solve.explain import infeasibility
from wattif.solve.isolated import isolated
from wattif.solve.lagrangian.copies import Copies, PricedBlock, block_days, refuse_unless_linear
from wattif.solve.lagrangian.dual import Lagrangian
from wattif.solve.lagrangian.prices import Prices
from wattif.solve.operate import operate
from wattif.solve.program import Program
from wattif.solve.program.solution import Clock, Progress, Settings, Solution, relative_gap
from wattif.solve.sequential import sequential

MAX_ITERATIONS = 500
RECOVER_EVERY = 25
PATIENCE, SHRINK, LEAST_SCALE = 10, 0.7, 0.25  # the scale shrinks after this many steps without a gain
TARGET_MARGIN = 0.03  # above the upper bound. With a tight one, the steps die out before the averages settle.
AVERAGING_POWER = 4  # iterate k has the weight k**4 in the averages (Gustavsson et al. 2015)


def subgradient(program: Program, settings: Settings) -> Solution:
    refuse_unless_linear(program, "subgradient")
    clock, history = Clock(settings.time_limit), list[Progress]()
    copies = Copies(program, block_days(program, settings), investing=True)
    known = _upper_bound(copies.program, settings)
    if known.values is None:
        return known
    start, best = start_at(copies.split, known.values), Incumbent(copies.program, settings)
    space = Prices(copies, start)
    prices, scale, stalled = space.first(), 1.0, 0
    mean_prices, mean_copies, weights = prices, np.zeros(len(prices)), 0
    highest = bound = -math.inf

    with worker_pool(PricedBlock, copies.locals, settings) as pool:
        lagrangian = Lagrangian(copies, pool, start.scale, known.objective)
        for iteration in range(1, MAX_ITERATIONS + 1):
            relaxed = lagrangian.at(prices)
            bound = max(bound, relaxed.bound)
            highest, stalled = (relaxed.value, 0) if relaxed.value > highest else (highest, stalled + 1)
            if stalled == PATIENCE:
                scale, stalled = max(LEAST_SCALE, scale * SHRINK), 0

            weights += iteration**AVERAGING_POWER
            mean_copies = mean_copies + iteration**AVERAGING_POWER / weights * (relaxed.copies - mean_copies)
            mean_prices = mean_prices + iteration**AVERAGING_POWER / weights * (prices - mean_prices)
            last = not clock.left or iteration == MAX_ITERATIONS
            if last or iteration % RECOVER_EVERY == 0:
                # In the limit, the blocks that pay for a capacity agree on it, and the others use less.
                most, paid = copies.greatest(mean_copies), copies.mean(mean_copies, np.abs(mean_prices))
                best.consider(paid, (paid + most) / 2, most)
                bound = max(bound, lagrangian.at(mean_prices).bound)
                if lagrangian.widen_limits(paid):
                    highest = -math.inf
            history.append(Progress(iteration, clock.elapsed, bound, best.cost).log("subgradient"))
            closed = relative_gap(best.cost, bound) <= settings.gap
            if last or closed:
                break
            room = max(0, known.objective - relaxed.value) + TARGET_MARGIN * start.cost
            prices = space.step(prices, relaxed.copies, scale * room)  # Polyak's rule (4.3.2)
    message = "" if closed else "Stopped before the gap was closed. This is the best design so far."
    return best.solution(best.cost, bound, history, message)


def _upper_bound(program: Program, settings: Settings) -> Solution:
    """A shortcut's design, operated. It sets the length of the steps, and is never offered as the answer."""
    seconds = None if settings.time_limit is None else settings.time_limit / 2
    own = replace(settings, time_limit=seconds, look_ahead=False, checkpoint=None, segment_days=None)
    for shortcut in (sequential, isolated) if len(program.horizon.weights) > 1 else (isolated, sequential):
        found = shortcut(program, own)
        if found.design is not None and found.values is None:
            found = operate(program, found.design, replace(own, time_limit=None))
        if found.values is not None:
            return found
    if reason := infeasibility(program):
        return Solution("infeasible", message=reason)
    raise InputError(
        "The method `subgradient` needs the cost of some design, but neither `sequential` nor `isolated` "
        f"finds one. Use `benders` or `admm`. {found.message}"
    )

"""Lagrangian relaxation with variable splitting, by subgradient steps (Granfeldt 2023, 4.2.3 and 4.3.1)."""

import math
from dataclasses import replace

from wattif.errors import InputError
from wattif.solve.backends.piqp import Piqp
from wattif.solve.benders.start import start_at
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.designs import Incumbent
from wattif.solve.explain import infeasibility
from wattif.solve.isolated import isolated
from wattif.solve.lagrangian.copies import Copies, PricedBlock, block_days, refuse_unless_linear
from wattif.solve.lagrangian.subgradient.dual import Lagrangian
from wattif.solve.lagrangian.subgradient.prices import Prices
from wattif.solve.lagrangian.subgradient.recovery import Averages, Combination
from wattif.solve.lagrangian.subgradient.steps import Steps
from wattif.solve.operate import operate
from wattif.solve.program import Program
from wattif.solve.program.solution import Clock, Progress, Settings, Solution, relative_gap
from wattif.solve.sequential import sequential

MAX_ITERATIONS = 500
COMBINE_EVERY = 10
STALL = 3  # it ends when this many combinations in a row narrow the gap by less than `solver.gap` in all
OUT_OF_TIME = "Stopped before the gap was closed. This is the best design so far."
STALLED = "Stopped before the gap was closed, as neither the design nor the bound improved any more."


def subgradient(program: Program, settings: Settings) -> Solution:
    refuse_unless_linear(program, "subgradient")
    clock, history = Clock(settings.time_limit), list[Progress]()
    copies = Copies(program, block_days(program, settings), investing=True)
    known = _upper_bound(copies.program, settings)
    if known.values is None:
        return known
    start, best = start_at(copies.split, known.values), Incumbent(copies.program, settings)
    space = Prices(copies, start)
    averages, combination = Averages(copies), Combination(copies, space, start)
    prices, bound, upper, gaps = space.first(), -math.inf, math.inf, list[float]()

    with worker_pool(PricedBlock, copies.locals, settings) as pool, Piqp() as piqp:
        lagrangian = Lagrangian(copies, pool, start.scale, known.objective)
        steps = Steps(copies, space, start, piqp)
        for iteration in range(1, MAX_ITERATIONS + 1):
            relaxed = lagrangian.at(prices)
            averages.add(prices, relaxed.copies)
            combination.add(relaxed)
            bound = max(bound, relaxed.bound)

            last, stalled = not clock.left or iteration == MAX_ITERATIONS, False
            if last or iteration % COMBINE_EVERY == 0:
                combination.add(at_mean := lagrangian.at(averages.prices))
                bound = max(bound, at_mean.bound)
                cost, sizes, agreed = combination.best()
                gaps.append(cost - bound)
                if lagrangian.widen_limits(averages.paid()):
                    gaps.clear()
                    steps.forget_best_value()
                stalled = len(gaps) > STALL and gaps[-1 - STALL] - gaps[-1] <= settings.gap * abs(bound)
                upper = min(upper, cost) if agreed else upper
                # Operating a design costs as much as many iterations, so that waits until the end.
                if last or stalled or relative_gap(cost, bound) <= settings.gap:
                    best.consider(sizes, *([] if agreed else [averages.most()]))
                    upper = best.cost
            history.append(Progress(iteration, clock.elapsed, bound, upper).log("subgradient"))
            closed = relative_gap(best.cost, bound) <= settings.gap
            if last or stalled or closed:
                break
            prices = steps.take(relaxed, min(known.objective, upper))
    return best.solution(best.cost, bound, history, "" if closed else STALLED if stalled else OUT_OF_TIME)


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

"""Consensus ADMM (Granfeldt 2023, 4.3.2). Over scenario blocks, it is progressive hedging."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from wattif.solve.blocks.pool import worker_pool
from wattif.solve.designs import Incumbent
from wattif.solve.explain import no_optimum
from wattif.solve.lagrangian.copies import Copies, Local, block_days, refuse_unless_linear
from wattif.solve.lagrangian.proximal import ProximalBlock
from wattif.solve.program import NONE, Floats, Program
from wattif.solve.program.solution import Clock, Progress, Settings, Solution

MAX_ITERATIONS = 300
ADAPT_UNTIL = 150  # convergence is proven only for a penalty that stops changing
OPERATE_EVERY = 10
OVER_RELAXATION = 1.6
RESIDUAL_PER_GAP = 5  # the residuals overstate the error in cost


def admm(program: Program, settings: Settings) -> Solution:
    refuse_unless_linear(program, "admm")
    clock, history = Clock(settings.time_limit), list[Progress]()
    copies = Copies(program, block_days(program, settings), investing=False)
    best, master, of = Incumbent(copies.program, settings), copies.split.master, copies.shared
    everything = np.arange(len(master.cost))
    centre = ProximalBlock(Local(replace(master, cost=copies.cost), everything, everything))
    agreed, penalty = np.clip(0, master.lower, master.upper), first_penalty(copies)
    scaled_price = np.zeros(len(of))

    with worker_pool(ProximalBlock, copies.locals, settings) as pool:
        for iteration in range(1, MAX_ITERATIONS + 1):
            # All blocks at once (4.3.18a), then the shared columns (b), then the prices (c).
            pulls = copies.by_block(agreed[of] - scaled_price), copies.by_block(penalty[of])
            answers = pool.call("solve", zip(*pulls, strict=True))
            if None in answers:
                return no_optimum(copies.program)
            costs, chosen = (np.hstack(each) for each in zip(*answers, strict=True))
            relaxed = OVER_RELAXATION * chosen + (1 - OVER_RELAXATION) * agreed[of]
            answer = centre.solve(copies.mean(relaxed + scaled_price), penalty * copies.holders)
            if answer is None:
                return no_optimum(copies.program)
            before, (investment, agreed) = agreed, answer
            scaled_price += relaxed - agreed[of]

            # Residuals and sizes by family, whose products are money.
            primal, dual = copies.norms(chosen - agreed[of]), copies.norms((penalty * (agreed - before))[of])
            size = np.maximum(copies.norms(chosen), copies.norms(agreed[of]))
            price = copies.norms(penalty[of] * scaled_price)
            tolerance = RESIDUAL_PER_GAP * settings.gap * (abs(investment) + np.abs(costs).sum())
            last = not clock.left or iteration == MAX_ITERATIONS
            if last or iteration % OPERATE_EVERY == 0:
                best.consider(agreed, np.maximum(agreed, copies.greatest(chosen)))
            history.append(Progress(iteration, clock.elapsed, -math.inf, best.cost).log("admm"))
            # Small residuals can still hide a shortage that is dear, so the design must bear them out.
            objective = investment + costs.sum()
            converged = max(primal @ price, dual @ size, best.cost - objective) <= tolerance
            if last or converged:
                break
            if iteration % 2 == 0 and iteration < ADAPT_UNTIL:
                factor = _balance(primal, dual, size, price, tolerance)[copies.family]
                penalty, scaled_price = penalty * factor, scaled_price / factor[of]
    message = "" if converged else "Stopped before the blocks agreed. This is the best design so far."
    return best.solution(objective, math.nan, history, message)


def _balance(primal: Floats, dual: Floats, size: Floats, price: Floats, tolerance: float) -> Floats:
    """A higher penalty where copies disagree, and a lower where they drift together (Boyd et al., 3.4.1)."""
    apart, drifting = primal * price, dual * size
    matters = np.maximum(apart, drifting) > 1e-6 * tolerance
    return np.select([matters & (apart > 3 * drifting), matters & (drifting > 3 * apart)], [2, 0.5], 1)


def first_penalty(copies: Copies) -> Floats:
    """A typical price over a typical size. Typical sizes cost the same, whatever their technology."""
    program, count = copies.program, len(copies.split.columns)
    shared, horizon = program.columns.take(copies.split.columns), program.horizon
    demand = np.abs(program.row_lower[program.rows.where(role="balance")])
    running = np.abs(program.cost[program.columns.step != NONE])
    value, cost = program.units()
    power, running_cost = _median(demand, value), _median(running, cost) * program.probability.mean()

    annuity = pd.Series(shared["annuity"]).groupby([shared["technology"], shared["node"]]).transform("max")
    annuity, priced = annuity.to_numpy(), annuity.to_numpy() > 0
    size = np.where(priced, power * _median(annuity, 1) / np.where(priced, annuity, 1), power)
    share = annuity * np.take(horizon.weights, shared["period"]) / np.maximum(1, copies.holders[:count])
    price = np.where(shared.where(role="capacity") & priced, share, running_cost / horizon.step_hours)
    use = abs(copies.split.budgets).max(axis=1).toarray()  # of a budget, by a unit of power in one step
    steps = horizon.steps / (copies.segments[-1] + 1)
    return np.concatenate([price / size, running_cost / use / (use * power * steps)])


def _median(numbers: Floats, default: float) -> float:
    return float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else default

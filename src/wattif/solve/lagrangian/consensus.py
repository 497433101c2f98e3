"""The Hours-to-Decades heuristic (Granfeldt 2023, 3.2 and 4.4): segments agree through cost curves."""

import logging
import math
from dataclasses import replace

import numpy as np

from wattif.errors import InputError
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.designs import allowed_design
from wattif.solve.explain import infeasibility
from wattif.solve.explain.study import KEYS
from wattif.solve.lagrangian.copies import Copies, PricedBlock, refuse_unless_linear
from wattif.solve.lagrangian.cost_curve import cost_curve
from wattif.solve.lagrangian.segment import Segment
from wattif.solve.periods import period_by_period
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Clock, Settings, Solution
from wattif.solve.shape import SEGMENT_DAYS

# Table 4.1, with its low and high columns as its text has them. For each round: the share of the cost that
# a segment pays if it has invested, the share if it has not, and beta.
REBATES = [(0.5, 0.1, 0.5), (0.6, 0.1, 0.6), (0.7, 0.2, 0.7), (0.8, 0.2, 0.8), (0.8, 0.3, 0.9)]
REBATES += [(0.8, 0.4, 1.0), (0.8, 0.5, 1.0), (0.8, 0.6, 1.0), (0.8, 0.6, 1.0), (0.8, 0.6, 1.0)]
NO_SEGMENT_OPTIMUM = (
    "The method `consensus` finds no optimum for some segment alone, with sizes at a rebate and storage that "
    "ends as it began. Allow unserved demand, give what earns money a `max_size`, or use `benders`."
)


def consensus(program: Program, settings: Settings) -> Solution:
    refuse_unless_linear(program, "consensus")
    if yearly := set(program.columns.take(program.columns.where(role="limit"))["name"]) - {"budget"}:
        raise InputError(
            f"The method `consensus` cannot share {KEYS.get(min(yearly), min(yearly))} between the segments "
            "of a year. Use another method, or a price in place of the limit."
        )
    return period_by_period(program, replace(settings, look_ahead=True), "consensus", _one_period)


def _one_period(program: Program, settings: Settings) -> Solution:
    clock = Clock(settings.time_limit)
    copies = Copies(program, settings.segment_days or SEGMENT_DAYS, investing=True)
    segments = [Segment(copies, at) for at in range(len(copies.blocks))]
    price, weights = program.cost[program.builds], copies.weight
    built = np.zeros((len(segments), len(price)))
    operation = np.full(len(copies.program.cost), np.nan)  # at the boundaries, in the round before

    with worker_pool(PricedBlock, [segment.local for segment in segments], settings) as pool:
        # In the first round, each segment pays its plain share.
        for number, (invested, not_invested, beta) in enumerate([(1.0, 1.0, 0.0), *REBATES]):
            widths, shares = _curves(built, weights, beta)
            offers = []
            for segment, own, weight in zip(segments, built, weights, strict=True):
                rebated = price * np.where(own > 0, invested, not_invested)
                alone = 1 / (1 - beta * (1 - weight))
                offers.append(
                    segment.costs_and_bounds(rebated * weight * np.minimum(shares, alone), widths, operation)
                )
            answers = pool.call("solve", offers)
            if not all(math.isfinite(cost) for cost, _, _ in answers):
                if reason := infeasibility(program):
                    return Solution("infeasible", message=reason)
                raise InputError(NO_SEGMENT_OPTIMUM)
            running = 0.0
            for at, (cost, values, _) in enumerate(answers):
                built[at] = segments[at].read(values, operation)
                running += cost - segments[at].paid(offers[at][0], values)
            objective = running + price @ built.max(axis=0)
            logging.getLogger("wattif").info(f"consensus round {number}: own estimate {objective:,.2f}")
            if not clock.left:
                break
    message = "" if number == len(REBATES) else "Stopped before the last round, by the time limit."
    return Solution("feasible", objective, design=allowed_design(program, built.max(axis=0)), message=message)


def _curves(built: Floats, weights: Floats, beta: float) -> tuple[Floats, Floats]:
    """Widths and shares, by step and build. The last step is open, and for a segment that builds alone."""
    shape = len(built) + 1, built.shape[1]
    widths, shares = np.zeros(shape), np.full(shape, np.inf)
    for build, capacities in enumerate(built.T):
        curve = cost_curve(capacities, weights, beta)
        widths[: len(curve.widths), build], shares[: len(curve.widths), build] = curve
    widths[-1] = np.inf
    return widths, shares

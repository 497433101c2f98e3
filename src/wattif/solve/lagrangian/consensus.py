"""The Hours-to-Decades heuristic (Granfeldt 2023, 3.2 and 4.4): segments agree through cost curves."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from wattif.errors import InputError
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.designs import allowed_design
from wattif.solve.explain import infeasibility
from wattif.solve.explain.study import KEYS
from wattif.solve.lagrangian.clearing import Clearing
from wattif.solve.lagrangian.copies import Copies, PricedBlock, refuse_unless_linear
from wattif.solve.lagrangian.cost_curve import Steps, cost_curve
from wattif.solve.lagrangian.segment import Answers, Segment, solve_segments
from wattif.solve.periods import period_by_period
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Clock, Settings, Solution
from wattif.solve.shape import SEGMENT_DAYS

log = logging.getLogger("wattif")

# Table 4.1, with its low and high columns as its text has them. For each round: the share of the cost that
# a segment pays if it has invested, the share if it has not, and beta.
REBATES = [(0.5, 0.1, 0.5), (0.6, 0.1, 0.6), (0.7, 0.2, 0.7), (0.8, 0.2, 0.8), (0.8, 0.3, 0.9)]
REBATES += [(0.8, 0.4, 1.0), (0.8, 0.5, 1.0), (0.8, 0.6, 1.0), (0.8, 0.6, 1.0), (0.8, 0.6, 1.0)]
FURTHER_ROUNDS = 40  # at most
CANDIDATES = 3  # the last agreements, of which the cheapest is the design
STOPPED = "Stopped before the last round, by the time limit."
NO_POST_PROCESS = "The post-process met a problem without an optimum, so this is the design from before it."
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
    price = program.cost[program.builds]
    built = np.zeros((len(segments), len(price)))
    operation = np.full(len(copies.program.cost), np.nan)  # at the boundaries, in the round before

    with worker_pool(PricedBlock, [segment.local for segment in segments], settings) as pool:
        solve = partial(solve_segments, segments, pool, operation=operation)
        # In the first round, each segment pays its plain share.
        for number, rebates in enumerate([(1.0, 1.0, 0.0), *REBATES]):
            if (answers := solve(_offers(segments, built, price, copies.weight, *rebates))) is None:
                if reason := infeasibility(program):
                    return Solution("infeasible", message=reason)
                raise InputError(NO_SEGMENT_OPTIMUM)
            built = answers.taken[:, : len(price)].clip(min=0)
            objective = answers.running + price @ built.max(axis=0)
            log.info(f"consensus round {number}: own estimate {objective:,.2f}")
            # The post-process gains more than the later rounds do, so half of the time is kept for it.
            if clock.left <= clock.elapsed * settings.post_process:
                break
        found = Solution("feasible", objective, design=built.max(axis=0))
        message = "" if number == len(REBATES) else STOPPED
        if settings.post_process:
            assert answers is not None
            after = _post_process(Clearing(copies, segments, answers), solve, answers, price, clock)
            found = found if after.design is None else after
            message = message or after.message
    assert found.design is not None
    return replace(found, design=allowed_design(program, found.design), message=message)


def _post_process(
    clearing: Clearing,
    solve: Callable[[list[Steps]], Answers | None],
    answers: Answers,
    price: Floats,
    clock: Clock,
) -> Solution:
    """Further rounds, in which the segments buy and sell stored energy and all sizes follow."""
    if not clock.left:
        return Solution("failed", message=STOPPED)
    began, agreements, message = clock.elapsed, [], ""
    for number in range(1, FURTHER_ROUNDS + 1):
        if not clearing.clear(answers):
            return Solution("failed", message=NO_POST_PROCESS)
        agreements.append(clearing.agreed)
        if clearing.settled or number == FURTHER_ROUNDS:
            break
        if clock.left <= 2 * (clock.elapsed - began) / number:
            message = STOPPED
            break
        if (following := solve(clearing.offers())) is None:
            return Solution("failed", message=NO_POST_PROCESS)
        answers = following
        log.info(f"consensus post-process {number} of at most {FURTHER_ROUNDS}")

    # The agreements circle the optimum, and a little too little costs far more than a little too much.
    found = []
    for agreed in agreements[::-1][:CANDIDATES]:
        if (final := solve(clearing.binding_offers(agreed))) is not None:
            design = np.maximum(final.taken, agreed)[:, : len(price)].max(axis=0)
            objective = final.running + clearing.overdrawn(final, agreed) + price @ design
            log.info(f"consensus post-process, binding round: own estimate {objective:,.2f}")
            found.append(Solution("feasible", objective, design=design, message=message))
            if message or not clock.left:
                break
    return min(found, key=lambda each: each.objective, default=Solution("failed", message=NO_POST_PROCESS))


def _offers(
    segments: list[Segment],
    built: Floats,
    price: Floats,
    weights: Floats,
    invested: float,
    not_invested: float,
    beta: float,
) -> list[Steps]:
    """The curves of algorithm 3, at each segment's rebate (4.4.5)."""
    widths, shares = _curves(built, weights, beta)
    offers = []
    for segment, own, weight in zip(segments, built, weights, strict=True):
        rebated = price * np.where(own > 0, invested, not_invested)
        alone = 1 / (1 - beta * (1 - weight))
        offers.append(segment.without_trade(rebated * weight * np.minimum(shares, alone), widths))
    return offers


def _curves(built: Floats, weights: Floats, beta: float) -> tuple[Floats, Floats]:
    """Widths and shares, by step and build. The last step is open, and for a segment that builds alone."""
    shape = len(built) + 1, built.shape[1]
    widths, shares = np.zeros(shape), np.full(shape, np.inf)
    for build, capacities in enumerate(built.T):
        curve = cost_curve(capacities, weights, beta)
        widths[: len(curve.widths), build], shares[: len(curve.widths), build] = curve
    widths[-1] = np.inf
    return widths, shares

"""Designs that a heuristic proposes, made to keep the study's size limits and budget."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.errors import SolveError
from wattif.solve.backends import highs
from wattif.solve.explain import infeasibility
from wattif.solve.operate import first_stage_values, operate_each
from wattif.solve.program import Floats, Mask, Program
from wattif.solve.program.reduce import fold_bounds
from wattif.solve.program.solution import Progress, Settings, Solution, relative_gap

# Slightly too little capacity costs far more than slightly too much. The later margins are a last resort.
MARGINS = [(1, 1.005), (1.02, 1.1, 1.25)]
NOISE = 1e-6  # of the total cost: what an interior-point solver leaves even at its tightest
FURTHEST = 0.01  # of a limit: a size further from it is never moved there


def size_limits(program: Program) -> Floats:
    """The least and the greatest value of each first-stage column, from its bounds and rows on it alone."""
    own = fold_bounds(program.investment())
    return np.array([own.lower, own.upper])


def nearest_design(program: Program, wanted: Floats) -> Floats | None:
    """The allowed design that changes the least investment. None if no design is allowed."""
    return _nearest(program.investment(), wanted)


def snapped_design(program: Program, design: Floats, money: float, share: float) -> Floats:
    """The design with each size that lies just beside a limit moved onto it, if the other limits allow.

    A build is dropped if it costs less than `money`. Any other limit counts from within a `share` of itself.
    """
    own, values = program.investment(), first_stage_values(program, design)
    if values is None:
        return design
    lower, upper = own.lower.copy(), own.upper.copy()
    sizes = ~own.columns.where(role="limit") & ~own.integer
    for limit in (upper.copy(), lower.copy()):
        near = np.isclose(values, limit, rtol=share, atol=0)
        near |= (limit == 0) & (own.cost > 0) & (own.cost * np.abs(values) < money)
        lower[near & sizes] = upper[near & sizes] = limit[near & sizes]
    row_lower, row_upper = own.row_lower.copy(), own.row_upper.copy()
    for limit in (own.row_upper, own.row_lower):
        near = np.isclose(own.matrix @ values, limit, rtol=share, atol=0) & (limit != 0)
        near &= abs(own.matrix) @ sizes > 0
        row_lower[near] = row_upper[near] = limit[near]
    on_limits = replace(own, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    for allowed in (on_limits, replace(own, lower=lower, upper=upper)):
        if (snapped := _nearest(allowed, design)) is not None:
            return snapped
    return design


def snapped_designs(program: Program, design: Floats, cost: float, bound: float, gap: float) -> list[Floats]:
    """The snapped designs that are worth operating, the boldest first.

    How far sizes move depends on the gap that was reached, so an exact optimum keeps its small plants.
    """
    reached, found = max(NOISE, min(relative_gap(cost, bound), gap)), [design]
    share = min(FURTHEST, math.sqrt(reached) / 2)
    # A plant that nearly pays for itself loses only a part of its cost, so it can cost more than the gap.
    for negligible in (10 * reached, reached, max(NOISE, min(reached, gap / 20))):
        snapped = snapped_design(program, design, negligible * abs(cost), share)
        if not any(np.allclose(snapped, other, rtol=1e-12, atol=0) for other in found):
            found.append(snapped)
    return found[1:]


def _nearest(own: Program, wanted: Floats) -> Floats | None:
    builds, count = own.builds, len(own.builds)
    price = np.abs(own.cost[builds]) / own.units()[1] + 1e-6  # what is free should stay as it is too
    moves = replace(own, cost=np.zeros(len(own.cost))).with_columns(
        np.tile(price, 2), np.zeros(2 * count), np.full(2 * count, np.inf)
    )
    built, move = sparse.eye_array(len(own.cost), format="csr")[builds], sparse.eye_array(count)
    ties = sparse.hstack([built, -move, move], format="csr")
    unit = highs.exponent(np.abs(wanted).max(initial=0) or 1)
    instance = highs.load(moves.with_rows(ties, wanted, wanted), user_bound_scale=unit)
    if highs.run(instance) != highs.Model.kOptimal:
        return None
    design = np.clip(highs.values(instance)[builds], own.lower[builds], own.upper[builds])
    return np.where(own.integer[builds], design.round(), design) + 0.0


def allowed_design(program: Program, wanted: Floats) -> Floats:
    """The nearest design, where one is known to exist."""
    design = nearest_design(program, wanted)
    if design is None:
        raise SolveError("No design keeps the size limits, owing to rounding. Try the method `full`.")
    return design


def at_limit(program: Program) -> Mask:
    """The builds for which the limits leave no room. An interior-point solver stalls on those."""
    own = program.investment()
    instance = highs.load(replace(own, integer=np.zeros_like(own.integer)), solver="simplex")
    most = np.full(len(own.builds), np.inf)
    for at, build in enumerate(own.builds):
        highs.set_costs(instance, -1.0 * (np.arange(len(own.cost)) == build))
        if highs.run(instance) == highs.Model.kOptimal:
            most[at] = highs.values(instance)[build]
    return most - own.lower[own.builds] <= 1e-6 * program.units()[0]


def covering_design(program: Program, capacities: Floats) -> Floats:
    """The cheapest design with at least the capacities among these values, as far as the limits allow."""
    own = program.investment()
    vintages = own.take(own.row_lower == own.row_upper, slice(None))
    # A build that makes up no capacity is itself the size that operation sees.
    direct = own.columns.where(role="build") & (abs(vintages.matrix).sum(axis=0) == 0)
    sized = own.columns.where(role="capacity") | direct
    least = np.where(sized, np.clip(capacities[: len(sized)], own.lower, own.upper), own.lower)
    cheapest = replace(vintages, lower=least, cost=np.abs(own.cost) / own.units()[1] + 1e-6)
    instance = highs.load(cheapest, user_bound_scale=highs.exponent(np.abs(least[sized]).max(initial=0) or 1))
    solved = highs.run(instance) == highs.Model.kOptimal
    return allowed_design(program, (highs.values(instance) if solved else least)[own.builds])


class Incumbent:
    """The best design so far, judged by operating it over the whole connected year."""

    margins: Sequence[Sequence[float]] = MARGINS

    def __init__(self, program: Program, settings: Settings, guess: Floats | None = None) -> None:
        self._program, self._settings = program, replace(settings, time_limit=None)
        self._values = guess  # where the next operation starts
        self.design: Floats | None = None
        self.cost = math.inf

    def consider(self, *capacities: Floats) -> None:
        """Try designs that cover each of these."""
        for margins in self.margins:
            designs = [covering_design(self._program, each * m) for each in capacities for m in margins]
            gap, price = self._settings.gap, np.abs(self._program.cost[self._program.builds])
            designs = [
                snapped_design(self._program, each, gap / 10 * float(price @ each), gap) for each in designs
            ]
            if operable := [run for run in self._operate(designs) if run.status == "feasible"]:
                run = min(operable, key=lambda each: each.objective)
                if run.objective < self.cost:
                    self.design, self.cost, self._values = run.design, run.objective, run.values
                return

    def _operate(self, designs: list[Floats]) -> list[Solution]:
        return operate_each(self._program, designs, self._settings, self._values, explain=False)

    def solution(self, objective: float, bound: float, history: list[Progress], message: str) -> Solution:
        if self.design is not None:
            bound = min(bound, self.cost) if math.isfinite(bound) else math.nan
            return Solution("feasible", objective, bound, self.design, history=history, message=message)
        if reason := infeasibility(self._program):
            return Solution("infeasible", message=reason)
        raise SolveError("None of the method's designs can be operated. Give it more time, or use `benders`.")

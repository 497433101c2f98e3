"""An interior-point method for problems that are long in time and narrow in each step.

It is Mehrotra's predictor-corrector method (1992) with Gondzio's centrality correctors (1996).
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from wattif.solve.backends.band import BandSystem, Layout
from wattif.solve.backends.units import natural_units
from wattif.solve.program import Floats, LinearProblem

MAX_ITERATIONS = 300
CORRECTORS = 3
TO_BOUNDARY = 0.9  # of the way; nearer points block the next step
LONGER = 0.2  # by how much a corrector tries to lengthen a step
SPREAD = 10  # products of slack and price should lie within this factor of their target
STALLED = 12  # iterations in which neither the products nor the residuals fall by a tenth
FINEST = 1e-9  # the gap beyond which rounding outweighs any progress
DUAL_TOLERANCE = 1e-7  # what reduced costs that miss zero may add up to, as a share of the cost


@dataclass(frozen=True)
class Iterate:
    """`values` need not meet the rows yet. `bound` is minus infinity until the duals are feasible."""

    values: Floats
    duals: Floats
    bound: float


class Point(NamedTuple):
    """Values, the duals of the equations, and the slacks and duals of the bounds. Or a change in these."""

    x: Floats
    y: Floats
    slack: Floats
    price: Floats


class StandardForm:
    """Minimise cost @ x, where equations @ x = sides and bounds @ x >= floors. The band's columns lead."""

    def __init__(self, problem: LinearProblem, layout: Layout) -> None:
        self._fixed = np.where(problem.lower == problem.upper, problem.lower, 0)
        self.constant, known = float(problem.cost @ self._fixed), problem.matrix @ self._fixed
        low, high = problem.row_lower - known, problem.row_upper - known
        self._rows = rows = np.concatenate([layout.band_rows, layout.border_rows])
        self._columns = columns = np.concatenate([layout.band_columns, layout.border_columns])
        self._bound_rows, self._row_count, matrix = layout.bound_rows, len(low), problem.matrix[:, columns]

        # An inequality among the equations gets a column for its activity, which takes over its limits.
        ranged = low[rows] < high[rows]
        self._added = added = int(ranged.sum())
        activity = -sparse.eye_array(len(rows), format="csc")[:, ranged]
        self.equations = sparse.hstack([activity, matrix[rows]], format="csr")
        self.sides, self.cost = np.where(ranged, 0, low[rows]), np.pad(problem.cost[columns], (added, 0))

        held = sparse.hstack([sparse.csr_array((len(self._bound_rows), added)), matrix[self._bound_rows]])
        limited = sparse.vstack([held, sparse.eye_array(len(self.cost))], format="csr")
        least = np.concatenate([low[self._bound_rows], low[rows[ranged]], problem.lower[columns]])
        most = np.concatenate([high[self._bound_rows], high[rows[ranged]], problem.upper[columns]])
        each = sparse.eye_array(len(least), format="csr")
        self._signs = sparse.vstack([each[np.isfinite(least)], -each[np.isfinite(most)]], format="csr")
        self.bounds = self._signs @ limited
        self.floors = np.concatenate([least[np.isfinite(least)], -most[np.isfinite(most)]])
        self.system = BandSystem(
            self.equations, self.bounds, len(layout.band_rows), added + len(layout.band_columns), layout.width
        )

    def values(self, point: Point) -> Floats:
        values = self._fixed.copy()
        values[self._columns] = point.x[self._added :]
        return values

    def duals(self, point: Point) -> Floats:
        duals = np.zeros(self._row_count)
        duals[self._rows] = point.y
        duals[self._bound_rows] = (point.price @ self._signs)[: len(self._bound_rows)]
        return duals


class Newton:
    """The optimality conditions, linearised at a point."""

    def __init__(self, form: StandardForm, point: Point) -> None:
        self._form, self._point = form, point
        self.dual = form.cost - point.y @ form.equations - point.price @ form.bounds
        self.primal = form.sides - form.equations @ point.x
        self._short = form.floors + point.slack - form.bounds @ point.x
        self._weights = point.price / point.slack
        self.mean = float(point.slack @ point.price) / len(point.slack)

    def next_point(self) -> Point:
        x, y, slack, price = self._point
        self._form.system.factor(self._weights)
        move, primal, dual = self._towards(-price)
        predicted = (slack + primal * move.slack) @ (price + dual * move.price) / len(slack)
        centre = self.mean * (predicted / self.mean) ** 2
        # After a short predictor, its whole second-order term would overshoot.
        change = (centre - math.sqrt(min(primal, dual)) * move.slack * move.price) / slack - price
        move, primal, dual = self._towards(change)
        for _ in range(CORRECTORS):
            if min(primal, dual) > 0.9:
                break
            products = slack + min(1, primal + LONGER) * move.slack
            products *= price + min(1, dual + LONGER) * move.price
            wanted = products.clip(centre / SPREAD, centre * SPREAD) - products
            change = change + wanted.clip(min=-centre * SPREAD) / slack
            corrected = self._towards(change)
            if corrected[1] + corrected[2] < 1.01 * (primal + dual):
                break
            move, primal, dual = corrected
        move, primal, dual = self._refined(move, primal, dual)
        primal, dual = (length * max(TO_BOUNDARY, 0.999 * min(primal, dual)) for length in (primal, dual))
        return Point(
            x + primal * move.x, y + dual * move.y, slack + primal * move.slack, price + dual * move.price
        )

    def _towards(self, change: Floats) -> tuple[Point, float, float]:
        """The move that changes slack x price by slack x `change`."""
        form = self._form
        pull = (change + self._weights * self._short) @ form.bounds - self.dual
        x, y = form.system.solve(pull, self.primal)
        slack = form.bounds @ x - self._short
        return self._with_lengths(Point(x, y, slack, change - self._weights * slack))

    def _refined(self, move: Point, primal: float, dual: float) -> tuple[Point, float, float]:
        """Near the optimum the equations are ill-conditioned, and a second solve removes the error."""
        form, point = self._form, self._point
        if point.slack @ point.price > 1e-4 * abs(form.cost @ point.x):
            return move, primal, dual
        missed = move.y @ form.equations + move.price @ form.bounds - self.dual
        x, y = form.system.solve(missed, self.primal - form.equations @ move.x)
        slack = form.bounds @ x
        return self._with_lengths(
            Point(move.x + x, move.y + y, move.slack + slack, move.price - self._weights * slack)
        )

    def _with_lengths(self, move: Point) -> tuple[Point, float, float]:
        """With the shares of the move at which the first slack and the first price reach zero."""
        primal, dual = (move.slack / self._point.slack).min(), (move.price / self._point.price).min()
        return move, 1 / max(1, -primal), 1 / max(1, -dual)


def iterates(problem: LinearProblem, layout: Layout) -> Iterator[Iterate]:
    """Ever better points, until the caller has enough. They end early if there is no optimum."""
    rows, columns, total = natural_units(problem)
    form = StandardForm(problem.scaled(rows, columns, total), layout)
    least, idle = np.full(3, np.inf), 0
    with suppress(linalg.LinAlgError, FloatingPointError):
        point = _start(form)
        for _ in range(MAX_ITERATIONS):
            newton = Newton(form, point)
            errors = np.array([newton.mean, np.abs(newton.primal).max(), np.abs(newton.dual).max()])
            if (errors < 0.9 * least).any():
                least, idle = np.minimum(least, errors), 0
            elif (idle := idle + 1) > STALLED or not np.isfinite(errors).all():
                return
            values = np.clip(form.values(point) * columns, problem.lower, problem.upper)
            yield Iterate(values, form.duals(point) * total / rows, _bound(form, point, newton.dual) * total)
            if point.slack @ point.price < FINEST * abs(form.cost @ point.x + form.constant):
                return
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                point = newton.next_point()


def _start(form: StandardForm) -> Point:
    """The least slacks and prices that meet the equations, moved well inside their bounds."""
    form.system.factor(np.ones(len(form.floors)))
    x, _ = form.system.solve(form.floors @ form.bounds, form.sides)
    multipliers, y = form.system.solve(form.cost, np.zeros(len(form.sides)))
    slack, price = (
        each + max(1e-3, -1.5 * each.min())
        for each in (form.bounds @ x - form.floors, form.bounds @ multipliers)
    )
    product = slack @ price / 2
    return Point(x, -y, slack + product / price.sum(), price + product / slack.sum())


def _bound(form: StandardForm, point: Point, residual: Floats) -> float:
    """The duals' objective, less what their residual is worth."""
    doubt = float(np.abs(residual) @ (1 + np.abs(point.x)))
    if doubt > DUAL_TOLERANCE * float(np.abs(form.cost) @ np.abs(point.x)):
        return -math.inf
    return float(form.sides @ point.y + form.floors @ point.price) + form.constant - doubt

"""After the Hours-to-Decades rounds, the segments trade stored energy and share costs by what they gain.

The thesis (chapter 5) says that seasonal storage can be sized afterwards, but not how. This way is ours.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.solve.lagrangian.copies import Copies, Local, PricedBlock
from wattif.solve.lagrangian.cost_curve import STEPS, Steps, around
from wattif.solve.lagrangian.segment import Answers, Segment, stores_of
from wattif.solve.program import NONE, Floats

# The slopes of the curves are set in shares of the year's cost, so that they suit any units.
SIZE_SHARE = 0.05  # a size's scale is itself, and what this share buys of it
ENERGY_SHARE = 0.08  # stored energy doubles in price when a segment draws this share of its cost
SIZE_RISE = 1.5  # over one scale, times the sum of what a segment pays and its plain share
LEVEL_RISE = 0.3  # over one scale, times the price of the energy: a level matters less than its change
SETTLED = 0.01  # of the year's cost: the worth of all that still differs or moves when the rounds end
PENALTY = 1000  # times its price, for leaving less of a size or of stored energy than is binding
# For a seasonal store's level, or more energy in it. At the full penalty, plants are built for a few MWh.
MILD_PENALTY = 10
TOKEN = 1e-5  # of a size's price, so that a segment to which it is free takes only what it needs


class Clearing:
    """The agreed quantities of all segments, and the price that each pays for them.

    It knows the size limits and the stores' levels between segments, but no operation. Of a segment it has
    only the last bid. Arrays are by segment and quantity.
    """

    def __init__(self, copies: Copies, segments: list[Segment], answers: Answers) -> None:
        program, stores = copies.program, stores_of(copies)
        self._problem = PricedBlock(_clearing_problem(copies, segments))
        self._weight = copies.weight[:, None]
        self._probability = program.probability[[block.scenario for block in copies.blocks]][:, None]
        self._unit, self._size_price = program.units()[0], np.abs(program.cost[program.builds])
        self._builds = len(program.builds)
        self._store_price = program.size_prices()[stores]
        levels = [program.columns.group == store for store in stores]
        self._volume = np.array([program.upper[own].max() - program.lower[own].min() for own in levels])
        self._energy_price = np.full(len(stores), 1e-4 * program.units()[1])
        self.agreed, self.prices, self.settled = answers.taken, answers.marginal, False

    def clear(self, answers: Answers) -> bool:
        """Agree on the sizes whose bids just cover their cost, and the levels that move energy best.

        False if there is no optimum.
        """
        self._rescale(answers)
        # Half way to its marginal value, since bids that go all the way swing from round to round.
        bid = (self.prices + answers.marginal) / 2
        curves = around(answers.taken, -bid, self._scale, self._rise)
        # More capacity never harms a segment, which can leave it idle.
        curves.prices[..., : self._builds] = curves.prices[..., : self._builds].clip(max=0)
        prices, lower, upper = (part.ravel() for part in curves)
        cost, values, reduced = self._problem.solve(prices, upper, lower)
        if np.isnan(cost):
            return False
        before, self.agreed = self.agreed, values.reshape(curves.prices.shape).sum(axis=0)
        self.prices = (reduced - prices).reshape(curves.prices.shape)[0]
        self._rescale(answers)
        apart = np.abs(answers.taken - self.agreed) + np.abs(before - self.agreed)
        self.settled = (np.abs(self.prices) * apart).sum() <= SETTLED * self._cost(answers)
        return True

    def offers(self) -> list[Steps]:
        """For each segment, curves through the agreed quantities and their prices."""
        curves = around(self.agreed, self.prices, self._scale, self._rise)
        sizes = curves.prices[..., : self._builds]
        np.maximum(sizes, TOKEN * self._size_price, out=sizes)
        return _by_segment(curves)

    def binding_offers(self, agreed: Floats) -> list[Steps]:
        """Curves that make the segments fit together.

        These sizes are built and these levels hold. A segment that needs more builds it at the full price.
        """
        curves, below = around(agreed, self.prices, self._scale, self._rise), STEPS // 2
        sizes, stores = np.split(curves.prices, [self._builds], axis=-1)
        sizes[:below], sizes[below:] = -PENALTY * self._size_price, self._size_price
        price = self._energy_price * self._probability
        # A store that one segment can fill or empty is short-term, and its level decides the next peak.
        change, level = np.split(self._scale[:, self._builds :], 2, axis=1)
        missed = np.where(level > change, MILD_PENALTY, PENALTY) * price
        stores[:below], stores[below:] = -np.hstack([PENALTY * price, missed]), np.hstack([missed, missed])
        return _by_segment(curves)

    def overdrawn(self, answers: Answers, agreed: Floats) -> float:
        """What the segments owe for using the stores otherwise than agreed."""
        return float((self.prices * (answers.taken - agreed))[:, self._builds :].sum())

    def _cost(self, answers: Answers) -> float:
        """The size of the year's cost, even where earnings balance the investment."""
        return abs(answers.running) + self._size_price @ self.agreed[:, : self._builds].max(axis=0) or 1.0

    def _rescale(self, answers: Answers) -> None:
        """Each curve's price gains `_rise` over `_scale`."""
        parts = [self._builds, self._builds + len(self._volume)]
        sizes, _, levels = np.split(self.agreed, parts, axis=1)
        paid, energy, _ = np.split(self.prices, parts, axis=1)
        sizes, cost = sizes.max(axis=0), self._cost(answers)

        def bought(share: float, price: Floats, free: float) -> Floats:
            return np.divide(share * cost, price, out=np.full(len(price), free), where=price > 0)

        # A store that spills has no price for the moment, but must be able to find one again.
        mean = (np.abs(energy) * self._weight / self._probability).sum(axis=0)
        self._energy_price = price = np.maximum(mean, 0.7 * self._energy_price)
        room = np.abs(levels).max(axis=0) + bought(SIZE_SHARE, self._store_price, np.inf)
        room, yearly = np.minimum(self._volume, room), bought(ENERGY_SHARE, price, np.inf)
        each = np.ones_like(self._weight)
        self._scale = np.hstack(
            [
                each * (sizes + bought(SIZE_SHARE, self._size_price, self._unit)),
                np.minimum(room, yearly * self._weight / self._probability),
                each * np.minimum(room, yearly),
            ]
        )
        own = SIZE_RISE * (paid.clip(min=0) + self._weight * self._size_price)
        self._rise = np.hstack([own, price * self._probability, LEVEL_RISE * price * self._probability])


def _by_segment(curves: Steps) -> list[Steps]:
    return [Steps(*parts) for parts in zip(*(part.swapaxes(0, 1) for part in curves), strict=True)]


def _clearing_problem(copies: Copies, segments: list[Segment]) -> Local:
    """The sizes and the levels between segments, with each segment's quantities as sums of steps."""
    program = copies.program
    quantities = sparse.vstack([segment.quantities for segment in segments], format="csr")
    first = program.columns.scenario == NONE
    held = first | (abs(quantities).sum(axis=0) > 0)
    within = abs(program.matrix) @ (~held).astype(float) == 0
    shared = replace(program, cost=program.cost * first).take(within, held)
    count = quantities.shape[0]
    steps = sparse.kron(np.ones((1, STEPS)), sparse.eye_array(count))
    problem = shared.with_columns(*np.zeros((3, STEPS * count)))
    problem = problem.with_rows(sparse.hstack([quantities[:, held], -steps]), *np.zeros((2, count)))
    return Local(problem, np.arange(len(shared.cost), len(problem.cost)), np.zeros(0, dtype=int))

"""Which point Benders tries next. The cuts' own minimum jumps about, so it is used only to finish.

The point is taken from the inside of a level set (Pecci and Jenkins, arXiv 2403.02559), within a box around
the best point so far. The box keeps the first, ill-informed iterates near the start, where blocks need few
pivots. It grows when a step reaches its level or little is left to gain, and goes once it hardly binds.
Inner points take fewer iterations than the projections of the classical level method.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wattif.solve.backends.piqp import Piqp
from wattif.solve.benders.master import Box, Master, Minimum
from wattif.solve.benders.start import Start
from wattif.solve.benders.subproblems import Trial
from wattif.solve.explain import NoOptimum, unboundedness
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Settings, relative_gap

LEVEL = 0.5  # of the way from the cuts' minimum up to the centre's cost
FIRST_RADIUS = 0.15  # in units of each column's scale
CHECK_BOUNDED_AT = 1e3
GROW_AT_GAP = 0.005  # the gap within the box at which it grows
BOUND_EVERY = 5  # iterations, while a large master has a box
VERTEX_GAP = 1e-4  # below this, every other point is the minimum itself


class LevelSet:
    """Level-set stabilisation within a trust region."""

    def __init__(
        self,
        master: Master,
        start: Start,
        program: Program,
        settings: Settings,
        piqp: Piqp,
        seconds: Callable[[], float],
    ) -> None:
        self._master, self._start, self._program, self._piqp = master, start, program, piqp
        self._gap, self._threads = settings.gap, settings.threads
        self._radius, self._boxed, self._stepped, self._turn = FIRST_RADIUS, True, False, 0
        self._level = self._bound = self._ceiling = -math.inf
        self._seconds, self._checked = seconds, False
        self.local = Minimum(-math.inf)  # of the cuts, within the box

    @property
    def proven(self) -> float:
        """How far the values of `bound` are proven."""
        return math.inf

    def first_point(self) -> Floats:
        if (point := self._master.nearest(self._start.point)) is None:
            raise NoOptimum
        return point

    def restore_steps(self, centre: Trial) -> float:
        """From now on sizes are whole steps. Returns the new lower bound."""
        self._stepped, self._boxed = True, False
        return self.bound(centre)

    def bound(self, centre: Trial) -> float:
        """The lower bound. Also finds `local`."""
        self._ceiling = centre.cost
        if self._boxed and self._master.large:
            return self._rare_bound(centre)
        if self._boxed:
            with ThreadPoolExecutor(min(2, self._threads)) as pool:
                whole, self.local = pool.map(self._minimum, [None, self._box(centre)])
            self._resize(centre, whole.cost)
        else:
            whole = self._minimum()
        if not self._boxed:
            self.local = whole if whole.point is not None else self._minimum(self._box(centre))
        if self.local.point is None:
            raise NoOptimum
        self._bound = max(self._bound, whole.cost)
        return whole.cost

    def _rare_bound(self, centre: Trial) -> float:
        """The same in one solve where that will do. An old bound tells well enough if the box binds."""
        if centre.cost <= self._level and self._binds(centre, self._bound):
            self._radius *= 2
        self._level, self.local = -math.inf, self._minimum(self._box(centre))
        left = relative_gap(centre.cost, self.local.cost)
        if self._turn % BOUND_EVERY == 0 or left < max(GROW_AT_GAP, self._gap):
            self._bound = max(self._bound, self._minimum().cost)
            self._resize(centre, self._bound)
        if self.local.point is None:
            raise NoOptimum
        return self._bound

    def next_point(self, centre: Trial) -> Floats:
        vertex, left = self.local.point, relative_gap(centre.cost, self.local.cost)
        assert vertex is not None
        self._turn += 1
        level = self.local.cost + LEVEL * (centre.cost - self.local.cost)
        if self.local.path:
            self._level = level if math.isfinite(level) else -math.inf
            point = self._master.on_path(self.local.path, self._level)
            return vertex if point is None else point
        if math.isinf(centre.cost) or (left < VERTEX_GAP and self._turn % 2):
            return vertex
        # Other sizes stay free: holding one at a limit where the minimum has it gives wild points.
        fixed = self._master.integer & self._stepped
        lower, upper = self._box(centre)
        box = (
            np.where(fixed, vertex, np.minimum(lower, vertex)),
            np.where(fixed, vertex, np.maximum(upper, vertex)),
        )
        self._level = level
        point = self._master.interior(level, box, self._piqp, self._seconds())
        return vertex if point is None else point

    def _binds(self, centre: Trial, bound: float) -> bool:
        return centre.cost - bound > 2 * (centre.cost - self.local.cost)

    def _resize(self, centre: Trial, bound: float) -> None:
        # Near the optimum, a long step takes ten times the pivots of a short one, and its cuts are no better.
        settled = max(VERTEX_GAP if self._start.near else GROW_AT_GAP, self._gap)
        ends = VERTEX_GAP if self._start.near else 4 * settled
        if centre.cost <= self._level and self._binds(centre, bound):
            self._radius *= 2  # the cuts predicted the last step well
            self.local = self._minimum(self._box(centre))
        for _ in range(10):
            if not (self._binds(centre, bound) and relative_gap(centre.cost, self.local.cost) < settled):
                break
            self._radius *= 2
            self.local = self._minimum(self._box(centre))
        if self._radius >= CHECK_BOUNDED_AT and not self._checked:
            self._checked = True
            if unboundedness(self._program):
                raise NoOptimum
        if not self._binds(centre, bound) and relative_gap(centre.cost, bound) < ends:
            self._boxed, self._radius = False, max(self._radius, 1)

    def _minimum(self, box: Box | None = None) -> Minimum:
        integer_gap = self._gap / 4 if self._stepped else None
        return self._master.minimum(box, integer_gap, self._seconds(), self._ceiling)

    def _box(self, centre: Trial) -> Box:
        master = self._master
        reach = np.maximum(self._radius * self._start.scale, master.integer)
        return np.maximum(master.lower, centre.point - reach), np.minimum(master.upper, centre.point + reach)

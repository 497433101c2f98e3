"""Which point Benders tries next. The cuts' own minimum jumps about, so it is used only to finish.

The point is taken from the inside of a level set (Pecci and Jenkins, arXiv 2403.02559), within a box around
the best point so far. The box keeps the first, ill-informed iterates near the start, where blocks need few
pivots. It grows whenever little is left to gain inside it.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wattif.solve.interior import Piqp
from wattif.solve.master import Box, Master, Minimum
from wattif.solve.program import Floats, Mask
from wattif.solve.solution import relative_gap
from wattif.solve.start import Start

E = lambda k, d: float(os.environ.get(k, d))
LEVEL = E("LEVEL", 0.5)  # of the way from the cuts' minimum up to the best cost
FIRST_RADIUS = E("RAD", 0.15)
WIDEST = 1e7
SETTLED = E("SETTLED", 0.005)  # the gap within the box at which it grows
VERTEX_GAP = 1e-4


class LevelSteps:
    def __init__(self, master: Master, start: Start, builds: Mask, piqp: Piqp) -> None:
        self._master, self._start, self._builds, self._piqp = master, start, builds, piqp
        self.radius, self._boxed, self._turn = FIRST_RADIUS, True, 0
        self.local = Minimum(-math.inf)

    def bound(self, centre: Floats, cost: float, gap: float, integer: bool) -> float:
        """The lower bound. Also finds the cuts' minimum within the box."""
        master, integer_gap = self._master, gap / 4 if integer else None
        if not self._boxed or integer:
            self.local = master.minimum(None, integer_gap)
            if self.local.cost > -math.inf:
                return self.local.cost
        with ThreadPoolExecutor(1) as beside:
            whole = beside.submit(master.minimum)
            self.local = master.minimum(self._box(centre), integer_gap)
            bound = whole.result().cost
        while (
            self.radius < WIDEST
            and relative_gap(cost, self.local.cost) < max(SETTLED, gap)
            and cost - bound > 2 * (cost - self.local.cost)
        ):
            self.radius *= 2
            self.local = master.minimum(self._box(centre), integer_gap)
        self._boxed = not (
            cost - bound <= 2 * (cost - self.local.cost) and relative_gap(cost, bound) < 4 * max(SETTLED, gap)
        )
        if not self._boxed:
            self.local = whole.result()
        elif self.local.point is not None and np.isinf(bound):
            self.radius = min(WIDEST, self.radius * 1.2)
        return bound

    def next_point(self, centre: Floats, cost: float, gap: float, integer: bool) -> Floats:
        vertex = self.local.point
        assert vertex is not None
        self._turn += 1
        left = relative_gap(cost, self.local.cost)
        if math.isinf(cost) or (left < VERTEX_GAP and self._turn % 2):
            return vertex
        lower, upper = self._box(centre, self.radius if self._boxed else max(self.radius, E("WIDE", 1)))
        lower, upper = np.minimum(lower, vertex), np.maximum(upper, vertex)
        fixed = self._master.integer & integer
        if left < E("SNAP", 5) * gap:
            # Nearly done: what the minimum leaves unbuilt stays so, or the design would have specks of it.
            fixed = fixed | (self._builds & (vertex <= self._master.lower))
        box = np.where(fixed, vertex, lower), np.where(fixed, vertex, upper)
        point = self._master.interior(self.local.cost + LEVEL * (cost - self.local.cost), box, self._piqp)
        return vertex if point is None else point

    def _box(self, centre: Floats, radius: float | None = None) -> Box:
        master = self._master
        reach = np.maximum((radius or self.radius) * self._start.scale, master.integer)
        return np.maximum(master.lower, centre - reach), np.minimum(master.upper, centre + reach)

"""One block in its own HiGHS instance, which is never rebuilt and so always starts from its last basis."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wattif.errors import SolveError
from wattif.solve import highs
from wattif.solve.program import Floats, LinearProblem
from wattif.solve.reduce import divided
from wattif.solve.split import Block

DEVEX = 1  # steepest edge spends more on its weights than a warm start saves


@dataclass(frozen=True)
class Answer:
    """A block's cost at a point, penalties included. At any other it is at least cost + slope @ the move."""

    cost: float
    slope: Floats
    slack: Floats  # above and below each tie, then the sum of the violations


class UnboundedBlock(SolveError):
    """A block can earn without limit."""


class WarmBlock:
    """A row with one column, such as dispatch <= availability x size, is kept as that column's bound."""

    def __init__(self, block: Block) -> None:
        self.block = block
        problem, ties = block.problem, len(block.ties)
        self.single = np.diff(problem.matrix.indptr) == 1
        self.single[len(block.rows) :] = False
        at = problem.matrix.indptr[:-1][self.single]
        self._bounded, self._factor = problem.matrix.indices[at], problem.matrix.data[at]
        self._moving_columns = np.unique(self._bounded).astype(np.int32)
        self._bound_coupling = block.coupling[self.single]
        self._bound_limits = problem.row_lower[self.single], problem.row_upper[self.single]

        kept = ~self.single
        coupling = block.coupling[kept]
        self._moving_rows = np.flatnonzero(np.diff(coupling.indptr)).astype(np.int32)
        self._row_coupling = coupling[self._moving_rows]
        row_lower, row_upper = problem.row_lower[kept], problem.row_upper[kept]
        self._row_limits = row_lower[self._moving_rows], row_upper[self._moving_rows]

        height, width = len(row_lower), len(problem.cost)
        slack = sparse.eye_array(height, ties, k=ties - height)
        self._slacks = np.arange(width, width + 2 * ties)
        self._upper = np.concatenate([problem.upper, np.full(2 * ties, np.inf)])
        elastic = LinearProblem(
            sparse.hstack([problem.matrix[kept], -slack, slack], format="csr"),
            row_lower,
            row_upper,
            np.concatenate([problem.cost, np.zeros(2 * ties)]),
            np.concatenate([problem.lower, np.zeros(2 * ties)]),
            self._upper,
            np.zeros(len(self._upper), dtype=bool),
        )
        self.highs = highs.load(elastic, solver="simplex", simplex_dual_edge_weight_strategy=DEVEX)
        self._penalties = np.full(2 * ties + 1, np.nan)

    def solve(self, shared: Floats, penalties: Floats, guess: Floats | None = None) -> Answer:
        """`penalties` prices each slack of the answer. An infinite one forbids it, and the cost may be too."""
        self._price(penalties)
        low, high = divided(
            *(limit - self._bound_coupling @ shared for limit in self._bound_limits), self._factor
        )
        lower, upper = self.block.problem.lower.copy(), self._upper[: len(self.block.columns)].copy()
        np.maximum.at(lower, self._bounded, low)
        np.minimum.at(upper, self._bounded, high)
        moving = self._moving_columns
        self.highs.changeColsBounds(
            len(moving), moving, lower[moving], np.maximum(lower[moving], upper[moving])
        )
        shift = self._row_coupling @ shared
        self.highs.changeRowsBounds(
            len(shift), self._moving_rows, *(limit - shift for limit in self._row_limits)
        )
        if guess is not None:
            highs.start_from(self.highs, np.concatenate([guess, np.zeros(len(self._slacks))]))
        status = highs.run(self.highs)
        if status == highs.Model.kUnbounded:
            raise UnboundedBlock
        if status != highs.Model.kOptimal or (lower > upper + 1e-6 * (1 + np.abs(upper))).any():
            return Answer(np.inf, np.zeros(len(shared)), np.zeros(len(penalties)))

        solution = self.highs.getSolution()
        reduced = np.array(solution.col_dual)[self._bounded]
        # A reduced cost belongs to the first row that sets the bound at which its column stands.
        binding = np.flatnonzero(
            np.where(reduced > 0, low == lower[self._bounded], high == upper[self._bounded])
        )
        binding = binding[np.unique(self._bounded[binding], return_index=True)[1]]
        duals = np.zeros(len(reduced))
        duals[binding] = reduced[binding] / self._factor[binding]
        slope = (
            -(duals @ self._bound_coupling)
            - np.array(solution.row_dual)[self._moving_rows] @ self._row_coupling
        )
        values = np.array(solution.col_value)
        slack = np.append(values[self._slacks], values[self.block.violations].sum())
        return Answer(self.highs.getObjectiveValue(), slope, slack)

    def values(self, shared: Floats, penalties: Floats, guess: Floats | None = None) -> Floats | None:
        """The best values of the block's columns, or None if it has none that are feasible."""
        if np.isinf(self.solve(shared, penalties, guess).cost):
            return None
        return highs.values(self.highs)[: len(self.block.columns)]

    def _price(self, penalties: Floats) -> None:
        if not np.array_equal(penalties, self._penalties):
            columns = np.concatenate([self._slacks, self.block.violations]).astype(np.int32)
            costs = np.concatenate([penalties[:-1], np.full(len(self.block.violations), penalties[-1])])
            allowed = np.isfinite(costs)
            self._upper[columns] = np.where(allowed, np.inf, 0)
            self.highs.changeColsCost(len(columns), columns, np.where(allowed, costs, 0))
            self.highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), self._upper[columns])
            self._penalties = penalties

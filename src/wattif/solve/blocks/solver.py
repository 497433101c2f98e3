"""One block in its own HiGHS instance, which always starts from the block's last basis."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from wattif.errors import SolveError
from wattif.solve.backends import highs
from wattif.solve.blocks.split import Block
from wattif.solve.program import Floats, Ints
from wattif.solve.program.reduce import divided

OPTIONS = {
    "solver": "simplex",
    "simplex_dual_edge_weight_strategy": 1,  # Devex: steepest edge spends more on weights than it saves here
}


@dataclass(frozen=True)
class BlockResult:
    """A block's cost at a point, penalties included. At any other it is at least cost + slope @ the move."""

    cost: float
    slope: Floats
    slack: Floats  # above and below each tie, then the sum of the violations


class UnboundedBlock(SolveError):
    """A block can earn without limit."""


class WarmBlock:
    """A row with one column, such as dispatch <= availability x size, is kept as that column's bound."""

    def __init__(self, block: Block) -> None:
        self.block, self._unit = block, block.problem.units()[0]
        problem, ties = block.problem, len(block.ties)
        single = np.diff(problem.matrix.indptr) == 1
        single[len(block.rows) :] = False
        at = problem.matrix.indptr[:-1][single]
        self._bounded, self._factor = problem.matrix.indices[at], problem.matrix.data[at]
        self._moving_columns = np.unique(self._bounded).astype(np.int32)
        self._bound_coupling = block.coupling[single]
        self._bound_limits = problem.row_lower[single], problem.row_upper[single]

        self._rows = np.flatnonzero(~single)
        coupling = block.coupling[self._rows]
        self._moving_rows = np.flatnonzero(np.diff(coupling.indptr)).astype(np.int32)
        self._row_coupling = coupling[self._moving_rows]
        row_lower, row_upper = problem.row_lower[self._rows], problem.row_upper[self._rows]
        self._row_limits = row_lower[self._moving_rows], row_upper[self._moving_rows]

        slack = sparse.eye_array(len(row_lower), ties, k=ties - len(row_lower))
        elastic = problem.with_columns(*np.zeros((3, 2 * ties)))
        matrix = sparse.hstack([problem.matrix[self._rows], -slack, slack], format="csr")
        self._upper, self._slacks = elastic.upper, np.arange(len(problem.cost), len(elastic.cost))
        self.highs = highs.load(
            replace(elastic, matrix=matrix, row_lower=row_lower, row_upper=row_upper),
            **OPTIONS,
            **highs.scaling(problem),
        )
        self._penalties = np.full(2 * ties + 1, np.nan)
        self._basis_keys: Ints | None = None
        self._last: tuple[Floats, BlockResult] | None = None

    def solve(self, shared: Floats, penalties: Floats, guess: Floats | None = None) -> BlockResult:
        """`penalties` prices each slack of the answer. An infinite price forbids it."""
        asked = np.concatenate([shared, penalties])
        if self._last is None or not np.array_equal(asked, self._last[0]):
            self._last = None  # in case the solve raises
            self._last = asked, self._solve(shared, penalties, guess)
        return self._last[1]

    def _solve(self, shared: Floats, penalties: Floats, guess: Floats | None) -> BlockResult:
        self._price(penalties)
        moved = self._bound_coupling @ shared
        low, high = divided(self._bound_limits[0] - moved, self._bound_limits[1] - moved, self._factor)
        lower, upper = self.block.problem.lower.copy(), self._upper[: len(self.block.columns)].copy()
        np.maximum.at(lower, self._bounded, low)
        np.minimum.at(upper, self._bounded, high)
        least, most = lower[self._moving_columns], upper[self._moving_columns]
        self.highs.changeColsBounds(len(least), self._moving_columns, least, np.maximum(least, most))
        moved = self._row_coupling @ shared
        highs.set_row_bounds(self.highs, self._moving_rows, *(side - moved for side in self._row_limits))
        self._warm_start(guess)
        status = highs.run(self.highs)
        if status == highs.Model.kUnbounded:
            raise UnboundedBlock
        if status != highs.Model.kOptimal or (least > most + 1e-6 * (self._unit + np.abs(most))).any():
            return BlockResult(np.inf, np.zeros(len(shared)), np.zeros(len(penalties)))

        solution = self.highs.getSolution()
        reduced = highs.floats(solution.col_dual)[self._bounded]
        # A reduced cost belongs to the first row that sets the bound at which its column stands.
        sets_bound = np.where(reduced > 0, low == lower[self._bounded], high == upper[self._bounded])
        binding = np.flatnonzero(sets_bound & (reduced != 0))
        binding = binding[np.unique(self._bounded[binding], return_index=True)[1]]
        duals = np.zeros(len(reduced))
        duals[binding] = reduced[binding] / self._factor[binding]
        slope = -(duals @ self._bound_coupling)
        if len(self._moving_rows):
            slope -= highs.floats(solution.row_dual)[self._moving_rows] @ self._row_coupling
        values = highs.floats(solution.col_value)
        slack = np.append(values[self._slacks], values[self.block.violations].sum())
        return BlockResult(self.highs.getObjectiveValue(), slope, slack)

    def values(self, shared: Floats, penalties: Floats, guess: Floats | None = None) -> Floats | None:
        """The best values of the block's columns, or None if it has none that are feasible."""
        if np.isinf(self.solve(shared, penalties, guess).cost):
            return None
        return highs.values(self.highs)[: len(self.block.columns)]

    def basis_keys(self) -> Ints | None:
        """The keys of the basic columns and rows. Other weather has much the same basis."""
        basic = highs.basic(self.highs)
        return None if basic is None else self._keys()[basic]

    def start_from_basis(self, basis_keys: Ints | None) -> None:
        self._basis_keys = basis_keys

    def _keys(self) -> Ints:
        width = len(self.block.columns)
        return np.concatenate(
            [self.block.keys[:width], -1 - self._slacks + width, self.block.keys[width:][self._rows]]
        )

    def _warm_start(self, guess: Floats | None) -> None:
        if guess is not None:
            highs.start_from(self.highs, np.concatenate([guess, np.zeros(len(self._slacks))]))
        elif self._basis_keys is not None:
            highs.start_from_basis(self.highs, np.isin(self._keys(), self._basis_keys))
        self._basis_keys = None

    def _price(self, penalties: Floats) -> None:
        if not np.array_equal(penalties, self._penalties):
            columns = np.concatenate([self._slacks, self.block.violations]).astype(np.int32)
            costs = np.concatenate([penalties[:-1], np.full(len(self.block.violations), penalties[-1])])
            allowed = np.isfinite(costs)
            self._upper[columns] = np.where(allowed, np.inf, 0)
            self.highs.changeColsCost(len(columns), columns, np.where(allowed, costs, 0))
            self.highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), self._upper[columns])
            self._penalties = penalties


class ReloadedBlock:
    """Keeps only its basis between solves. Loading it again takes about as long as a warm solve."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._basis: highs.Basis | None = None
        self._basis_keys: Ints | None = None

    def solve(self, shared: Floats, penalties: Floats) -> BlockResult:
        with self._loaded() as solver:
            return solver.solve(shared, penalties)

    def values(self, shared: Floats, penalties: Floats) -> Floats | None:
        with self._loaded() as solver:
            return solver.values(shared, penalties)

    def basis_keys(self) -> Ints | None:
        return self._basis_keys

    def start_from_basis(self, basis_keys: Ints | None) -> None:
        self._basis_keys = basis_keys

    @contextmanager
    def _loaded(self) -> Iterator[WarmBlock]:
        solver = WarmBlock(self._block)
        if self._basis is None:
            solver.start_from_basis(self._basis_keys)
        else:
            solver.highs.setBasis(self._basis)
        yield solver
        if self._basis is None:
            self._basis_keys = solver.basis_keys()
        if (basis := solver.highs.getBasis()).valid:
            self._basis = basis

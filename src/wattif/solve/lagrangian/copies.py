"""Variable splitting (Granfeldt 2023, 4.2.3): each block chooses its own copy of what it shares."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from wattif.errors import InputError
from wattif.solve.backends import highs
from wattif.solve.blocks.split import Block, Split, segment_of_steps, split
from wattif.solve.program import Floats, Ints, LinearProblem, Mask, Program
from wattif.solve.program.presolve import presolve
from wattif.solve.program.solution import Settings
from wattif.solve.shape import SEGMENT_DAYS, segment_days


def refuse_unless_linear(program: Program, method: str) -> None:
    if program.integer_steps:
        raise InputError(
            f"The method `{method}` cannot keep to on/off operation. Use `ngbd`, `full` or `auto`."
        )
    if program.integer_operation:
        raise InputError(
            f"The method `{method}` needs operation without integer columns, which falling tiers and net "
            "metering can have. Use `benders` or `full`."
        )
    if program.integer.any():
        stepped = ", ".join(dict.fromkeys(program.columns["technology"][program.integer]))
        raise InputError(
            f"The method `{method}` averages sizes, so it cannot keep to the `step` of {stepped}. "
            "Use `benders` or `full`, or remove the steps."
        )
    if program.risk.weight and len(program.probability) > 1:
        raise InputError(
            f"The method `{method}` needs a cost that is a sum over the scenarios, and `risk.measure` makes "
            "it none. Use `benders` or `full`, or the measure `expected`."
        )


@dataclass(frozen=True)
class Local:
    """A block that stands alone. Its costs are weighted by probability, and its copies cost nothing."""

    problem: LinearProblem
    copies: Ints  # its columns that are copies
    shared: Ints  # the shared column behind each of those
    period: int = 0


class Copies:
    """All blocks' copies, end to end. With `investing`, each block also keeps the limits on building."""

    def __init__(self, program: Program, days: float | None, investing: bool) -> None:
        self.program = program = presolve(program).program
        self.split, self.segments = split(program, days), segment_of_steps(program, days)
        self.blocks, master = self.split.blocks, self.split.master
        self.locals = [_local(self.split, block, investing) for block in self.blocks]
        self.shared = np.concatenate([local.shared for local in self.locals])
        self.block = np.repeat(np.arange(len(self.locals)), [len(local.shared) for local in self.locals])
        self.holders = np.bincount(self.shared, minlength=len(master.cost))

        # Of each block: its part of the year, times its probability.
        self.weight = np.bincount(self.segments)[[block.segment for block in self.blocks]] / len(
            self.segments
        )
        self.weight *= program.probability[[block.scenario for block in self.blocks]]
        # Of each shared column.
        self.cost = master.cost * np.append(program.probability, 1)[self.split.scenario]
        self.family = np.unique(self.split.family, return_inverse=True)[1]
        self.role = np.full(len(master.cost), "budget", dtype=object)
        self.role[: len(self.split.columns)] = program.columns.take(self.split.columns)["role"]

    def by_block(self, values: Floats) -> list[Floats]:
        return np.split(values, np.searchsorted(self.block, np.arange(1, len(self.blocks))))

    def total(self, values: Floats) -> Floats:
        """The sum over each shared column's copies."""
        return np.bincount(self.shared, values, len(self.holders)).astype(float)

    def mean(self, values: Floats, weights: Floats | None = None) -> Floats:
        weights = np.ones(len(values)) if weights is None else weights
        return self.total(values * weights) / np.maximum(self.total(weights), 1e-300)

    def norms(self, values: Floats) -> Floats:
        """The Euclidean norm over each family's copies."""
        return np.sqrt(np.bincount(self.family[self.shared], values**2, self.family.max(initial=0) + 1))

    def greatest(self, values: Floats) -> Floats:
        most = np.zeros(len(self.holders))
        np.maximum.at(most, self.shared, values)
        return most


def block_days(program: Program, settings: Settings) -> float | None:
    """Fortnights as in the thesis. Several scenarios are blocks enough, if their years are easy."""
    return settings.segment_days or (segment_days(program) if len(program.probability) > 1 else SEGMENT_DAYS)


def _local(parts: Split, block: Block, investing: bool) -> Local:
    """Its columns are the block's own, then all the shared ones that it needs."""
    master, first = parts.master, parts.program.first_stage
    held = np.zeros(len(master.cost), dtype=bool)
    held[block.shared] = True
    held[:first] |= investing
    shared, own = np.flatnonzero(held), block.own
    place = np.searchsorted(shared, block.shared)

    def spread(matrix: sparse.csr_array, to: Ints) -> sparse.csr_array:
        return sparse.csr_array((matrix.data, to[matrix.indices], matrix.indptr), (matrix.shape[0], width))

    # A link's copy in the block becomes the shared column's, which leaves the row that tied them empty.
    width, links = own + len(shared), len(block.columns) - own
    linked = np.searchsorted(shared, block.ties[:links])
    kept = np.ones(len(block.problem.row_lower), dtype=bool)
    kept[len(block.rows) : len(block.rows) + links] = False
    matrix = spread(block.problem.matrix, np.r_[:own, own + linked]) + spread(block.coupling, own + place)
    problem = LinearProblem(
        matrix[kept],
        block.problem.row_lower[kept],
        block.problem.row_upper[kept],
        np.pad(block.problem.cost[:own] * parts.program.probability[block.scenario], (0, len(shared))),
        np.r_[block.problem.lower[:own], master.lower[shared]],
        np.r_[block.problem.upper[:own], master.upper[shared]],
        np.zeros(width, dtype=bool),
    )
    # Rows such as level <= size also hold for a level that is borrowed from the segment before.
    within: Mask = abs(master.matrix) @ (~held).astype(float) == 0
    rows = spread(master.matrix[within], own + np.cumsum(held) - 1)
    problem = problem.with_rows(rows, master.row_lower[within], master.row_upper[within])
    return Local(problem, own + place, block.shared, block.period)


class PricedBlock:
    """A block in its own HiGHS instance, solved again and again at other prices for its `copies`."""

    def __init__(self, local: Local) -> None:
        self._copies, self._lower = local.copies.astype(np.int32), local.problem.lower[local.copies]
        self._unit = local.problem.units()[1]
        scaled = replace(local.problem, cost=local.problem.cost / self._unit)
        # HiGHS may choose its strategy. New prices leave the last basis feasible, so it takes the primal one.
        self._highs = highs.load(scaled, solver="simplex", simplex_strategy=0, **highs.scaling(scaled))

    def solve(
        self, prices: Floats, upper: Floats, lower: Floats | None = None
    ) -> tuple[float, Floats, Floats]:
        """The cost, the copies, and their reduced costs. The cost is NaN if there is no optimum."""
        copies, instance = self._copies, self._highs
        instance.changeColsCost(len(copies), copies, prices / self._unit)
        instance.changeColsBounds(len(copies), copies, self._lower if lower is None else lower, upper)
        status = highs.run(instance)
        if status != highs.Model.kOptimal:
            return np.nan, np.zeros(len(copies)), np.zeros(len(copies))
        found = instance.getSolution()
        reduced = np.array(found.col_dual)[copies] * self._unit
        return instance.getObjectiveValue() * self._unit, np.array(found.col_value)[copies], reduced

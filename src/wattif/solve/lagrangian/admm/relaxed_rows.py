"""A program in the form of Granfeldt (2023), 4.3.13: blocks, and rows that tie them and are relaxed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wattif.solve.lagrangian.copies import Copies, Local
from wattif.solve.program import NONE, Floats, Ints, LinearProblem, Program


@dataclass(frozen=True)
class _Part:
    """A block, or the centre. Its `local.copies` are its sizes, and then its terms of the relaxed rows."""

    local: Local
    sizes: Ints  # the program's columns
    rows: Ints  # the program's rows
    terms: sparse.csr_array  # its `local.copies`, as sums of its slacks and of its columns that can move


class RelaxedRows:
    """The rows `of_blocks @ z + of_centre @ y = 0`, where z is all blocks' `copies`, end to end.

    The first rows set a block's copy of a size equal to the centre's. The others are the program's rows that
    reach into another block. A column with a step belongs to the block of that step alone, and has no copy.
    Each block has one column for its whole term of such a row, slack included, so penalties stay separable.
    """

    def __init__(self, copies: Copies) -> None:
        program, blocks = copies.split.program, copies.blocks
        centre, (owner, home) = len(blocks), _owners(copies)
        entries = program.matrix.tocoo()
        part = np.where(owner[entries.col] == centre, home[entries.row], owner[entries.col])
        # A relaxed row is counted in the unit of what it takes from other blocks.
        unit, foreign = np.zeros(len(home)), part != home[entries.row]
        np.maximum.at(unit, entries.row[foreign], np.abs(entries.data[foreign]))
        cost = program.cost * np.append(program.probability, 1)[program.columns.scenario]
        self.columns = np.flatnonzero(owner == centre)  # the program's, behind the centre's first `copies`

        parts = []
        for at, (held, own, rows) in enumerate(
            zip(*(_members(x, centre) for x in (part, owner, home)), strict=True)
        ):
            found = entries.data[held], entries.row[held], entries.col[held]
            period = blocks[at].period if at < centre else 0
            parts.append(_part(program, cost, unit, found, own, rows, self.columns, period))
        *self.blocks, self.centre = (each.local for each in parts)
        self.terms = sparse.block_diag([each.terms for each in parts[:-1]], format="csr")

        self.copied = np.concatenate(
            [each.sizes for each in parts[:-1]]
        )  # the size of each of the first rows
        count, relaxed = len(self.copied), np.flatnonzero(unit)
        starts = np.cumsum([0, *(len(each.sizes) for each in parts[:-1])])
        row = np.concatenate(
            [
                np.r_[start + np.arange(len(each.sizes)), count + np.searchsorted(relaxed, each.rows)]
                for start, each in zip(starts, parts[:-1], strict=False)
            ]
        )
        height, long = count + len(relaxed), count + np.searchsorted(relaxed, parts[-1].rows)
        self.of_blocks = sparse.csr_array(
            (np.ones(len(row)), (row, np.arange(len(row)))), shape=(height, len(row))
        )
        column = np.r_[np.searchsorted(self.columns, self.copied), len(self.columns) + np.arange(len(long))]
        self.of_centre = sparse.csr_array(
            (np.repeat([-1.0, 1.0], [count, len(long)]), (np.r_[np.arange(count), long], column)),
            shape=(height, len(self.centre.copies)),
        )

    def by_block(self, values: Floats) -> list[Floats]:
        return np.split(values, np.cumsum([len(block.copies) for block in self.blocks[:-1]], dtype=int))


def _owners(copies: Copies) -> tuple[Ints, Ints]:
    """The block of each column and of each row. The centre has the number after the last block's."""
    program, centre = copies.split.program, len(copies.blocks)
    owner, home = np.full(len(program.cost), centre), np.full(len(program.row_lower), centre)
    step, period = program.columns.step, program.columns["period"].clip(min=0)
    for at, block in enumerate(copies.blocks):
        links = block.columns[block.own :]
        inside = (step[links] != NONE) & (copies.segments[step[links]] == block.segment)
        owner[block.columns[: block.own]] = owner[links[inside & (period[links] == block.period)]] = at
        home[block.rows] = at
    return owner, home


def _members(numbers: Ints, last: int) -> list[Ints]:
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.searchsorted(numbers[order], 1 + np.arange(last)))


def _part(
    program: Program,
    cost: Floats,
    unit: Floats,
    entries: tuple[Floats, Ints, Ints],
    own: Ints,
    own_rows: Ints,
    central: Ints,
    period: int,
) -> _Part:
    data, row, column = entries
    rows, columns = np.union1d(own_rows, row), np.union1d(own, column)
    sizes, relaxed = np.flatnonzero(np.isin(columns, central)), np.flatnonzero(unit[rows])
    scale = np.where(unit[rows] > 0, unit[rows], 1)
    row, column = np.searchsorted(rows, row), np.searchsorted(columns, column)
    matrix = sparse.csr_array((data / scale[row], (row, column)), shape=(len(rows), len(columns)))
    # The right-hand side and the slack of a relaxed row are in the term of the block that the row belongs to.
    sides = np.array([program.row_lower[rows], program.row_upper[rows]])
    lower, upper = np.where(np.isin(rows, own_rows), sides / scale, 0)
    free = np.full(len(relaxed), np.inf)
    problem = LinearProblem(
        sparse.hstack([matrix, -sparse.eye_array(len(rows), format="csc")[:, relaxed]], format="csr"),
        lower,
        upper,
        np.pad(np.where(np.isin(columns, own), cost[columns], 0), (0, len(relaxed))),
        np.r_[program.lower[columns], -free],
        np.r_[program.upper[columns], free],
        np.zeros(len(columns) + len(relaxed), dtype=bool),
    )
    slacks = sparse.diags_array(-1.0 * (lower < upper)[relaxed], shape=(len(relaxed), len(relaxed)))
    copied = sparse.eye_array(len(columns), format="csr")[sizes]
    moving = (program.lower < program.upper)[columns]
    terms = sparse.block_array(
        [[copied[:, moving], None], [matrix[relaxed][:, moving], slacks]], format="csr"
    )
    pulled = np.r_[sizes, len(columns) + np.arange(len(relaxed))]
    return _Part(Local(problem, pulled, columns[sizes], period), columns[sizes], rows[relaxed], terms)

"""Solve a program again and again, each time from what the last solve learnt."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Self

import numpy as np
from highspy import HighsBasis

from wattif.errors import InputError
from wattif.solve import highs
from wattif.solve.benders import Benders
from wattif.solve.program import Floats, Program
from wattif.solve.solution import Settings, Solution
from wattif.solve.whole import whole_problem

SMALL_ROWS = 20_000
SMALL_STEPPED_ROWS = 5_000
EXACT_GAP = 1e-9
WIDEST_GAP = 1e-4  # differences between solves would drown in a wider one


class Resolver:
    """The programs that it is given may differ in their first stage only: its costs, bounds and rows.

    A small program starts from the last simplex basis, and is solved exactly. A large one keeps Benders'
    cuts and blocks, unless a row has changed.
    """

    def __init__(self, program: Program, settings: Settings, small: bool | None = None) -> None:
        most = SMALL_STEPPED_ROWS if program.integer.any() else SMALL_ROWS
        self.small = len(program.row_lower) < most if small is None else small
        self.gap = EXACT_GAP if self.small else min(settings.gap, WIDEST_GAP)
        self.iterations = 0
        """Of the simplex method or of Benders, in the last solve."""
        self._settings = replace(settings, gap=self.gap, time_limit=None, checkpoint=None)
        self._last, self._resources = program, ExitStack()
        self._basis: HighsBasis | None = None
        self._benders: Benders | None = None

    def solve(self, program: Program) -> Solution:
        """`infeasible`, or `failed` if the program is unbounded, are answers here and no errors."""
        solution = self._whole(program) if self.small else self._decomposed(program)
        self._last = program
        return solution

    def _whole(self, program: Program) -> Solution:
        problem = whole_problem(program)
        scaled = problem.in_units(1, self._last.units()[1])
        if program.integer.any():
            # The heuristics take longer than a search among a few steps.
            instance = highs.load(scaled, mip_rel_gap=self.gap, mip_abs_gap=0.0, mip_heuristic_effort=0.0)
        else:
            instance = highs.load(scaled, solver="simplex")
            if self._basis is not None and program.matrix.shape == self._last.matrix.shape:
                instance.setBasis(self._basis)
        status = highs.run(instance)
        self.iterations = instance.getInfo().simplex_iteration_count
        if status != highs.Model.kOptimal:
            self._basis = None
            return Solution("infeasible" if status == highs.Model.kInfeasible else "failed")
        self._basis = instance.getBasis()
        values = highs.values(instance)[: len(program.cost)]
        values[program.integer] = values[program.integer].round()
        return Solution.bounded(program, values, program.total_cost(values), self.gap, [])

    def _decomposed(self, program: Program) -> Solution:
        first = slice(program.first_stage)
        if self._benders is None or not _same_rows(program, self._last):
            self._resources.close()
            self._benders = self._resources.enter_context(Benders(program, self._settings))
        else:
            self._benders.change(program.cost[first], program.lower[first], program.upper[first])
        try:
            solution = self._benders.solve()
        except InputError:
            solution = Solution("failed")
        self.iterations = len(solution.history)
        if solution.values is None:
            self._benders = None  # its penalties have risen in vain, and would hamper the next solve
        return solution

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()


def changed(array: Floats, where: object, value: float | Floats) -> Floats:
    """A copy of a program's costs or bounds, with some of them replaced."""
    array = array.copy()
    array[np.asarray(where)] = value
    return array


def _same_rows(one: Program, other: Program) -> bool:
    sides = np.array_equal(one.row_lower, other.row_lower) and np.array_equal(one.row_upper, other.row_upper)
    return sides and one.matrix is other.matrix

"""Solve a program again and again, each time from what the last solve learnt."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from highspy import HighsBasis

from wattif.errors import InputError, SolveError
from wattif.solve.backends import highs
from wattif.solve.benders.loop import Benders
from wattif.solve.full import full
from wattif.solve.program import Program
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.solution import Settings, Solution
from wattif.solve.shape import best_method

Way = Literal["basis", "afresh", "cuts"]
SMALL_ROWS = 20_000
# The widest gap of each way. Differences between solves would drown in the usual one.
GAPS = {"basis": 1e-9, "afresh": 1e-5, "cuts": 1e-4}


class Resolver:
    """The programs that it is given may differ in their first stage only: its costs, bounds and rows.

    basis   A small program starts from the last simplex basis, and is solved exactly.
    afresh  About one hourly year is solved whole each time, which is no slower than either warm start.
    cuts    A large program keeps Benders' cuts and blocks, unless a row has changed.
    """

    def __init__(self, program: Program, settings: Settings, way: Way | None = None) -> None:
        whole: Way = "basis" if len(program.row_lower) < SMALL_ROWS else "afresh"
        self.way = way or (whole if best_method(program) == "full" else "cuts")
        self.exact, self.gap = self.way == "basis", min(settings.gap, GAPS[self.way])
        self.iterations = 0
        """Of the simplex method or of Benders, in the last solve."""
        self._settings = replace(settings, gap=self.gap, time_limit=None, checkpoint=None)
        self._last, self._resources = program, ExitStack()
        self._basis: HighsBasis | None = None
        self._benders: Benders | None = None

    def solve(self, program: Program) -> Solution:
        """`infeasible`, or `failed` if the program is unbounded, are answers here and no errors."""
        try:
            solution = {"basis": self._warm, "afresh": self._afresh, "cuts": self._decomposed}[self.way](
                program
            )
        except InputError:
            solution = Solution("failed")
        self._last = program
        return solution

    def _warm(self, program: Program) -> Solution:
        problem = whole_problem(program)
        scaled = problem.in_units(1.0, self._last.units()[1])
        if program.integer.any():
            # The heuristics take longer than a search among a few steps.
            instance = highs.load(
                scaled,
                mip_rel_gap=self.gap,
                mip_abs_gap=0.0,
                mip_heuristic_effort=0.0,
                **highs.scaling(scaled),
            )
        else:
            instance = highs.load(scaled, solver="simplex", **highs.scaling(scaled))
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
        """After a long jump, what Benders kept may mislead it. Then it starts afresh."""
        first = slice(program.first_stage)
        if self._benders is not None and _same_rows(program, self._last):
            self._benders.change(program.cost[first], program.lower[first], program.upper[first])
            with suppress(SolveError):
                return self._converge(self._benders)
        self._resources.close()
        with suppress(SolveError):
            return self._converge(self._resources.enter_context(Benders(program, self._settings)))
        return self._afresh(program)

    def _afresh(self, program: Program) -> Solution:
        return full(program, self._settings)

    def _converge(self, benders: Benders) -> Solution:
        self._benders = None  # unless it succeeds: penalties that rose in vain would hamper the next solve
        solution = benders.solve()
        self.iterations = len(solution.history)
        if solution.status == "optimal":
            self._benders = benders
        return solution

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()


def changed(array: np.ndarray, where: object, value: float) -> np.ndarray:
    """A copy of a program's costs or bounds, with some of them replaced."""
    array = array.copy()
    array[np.asarray(where)] = value
    return array


def _same_rows(one: Program, other: Program) -> bool:
    sides = np.array_equal(one.row_lower, other.row_lower) and np.array_equal(one.row_upper, other.row_upper)
    return sides and one.matrix is other.matrix

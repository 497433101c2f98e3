"""The evaluation of a design: it is operated as well as it can be over every whole, connected year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattif.solve.backends import highs
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.blocks.solver import UnboundedBlock, WarmBlock
from wattif.solve.blocks.split import Block, split
from wattif.solve.explain import no_optimum
from wattif.solve.program import Floats, Ints, Program
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.presolve import presolve
from wattif.solve.program.reduce import fold_bounds
from wattif.solve.program.solution import Settings, Solution


def operate(
    program: Program, design: Floats, settings: Settings, guess: Floats | None = None, explain: bool = True
) -> Solution:
    """A solution that is `feasible`, or `infeasible` with the reason. `guess` is values to start from."""
    return operate_each(program, [design], settings, guess, explain)[0]


def operate_each(
    program: Program,
    designs: Sequence[Floats],
    settings: Settings,
    guess: Floats | None = None,
    explain: bool = True,
) -> list[Solution]:
    """Several designs. Each starts from the basis of the one before, so it costs a fraction of the first."""
    presolved = presolve(program, merge=True)
    smaller, firsts = presolved.program, [first_stage_values(program, design) for design in designs]
    valid = [first for first in firsts if first is not None]
    if program.limits_on_mean and len(program.probability) > 1 and program.rows.where(role="limit").any():
        found = iter([_all_scenarios(smaller, first) for first in valid])
    else:
        start = None if guess is None else presolved.reduce(guess)
        found = iter(_year_by_year(smaller, valid, settings, start))
    solutions = []
    for design, first in zip(designs, firsts, strict=True):
        if first is None or (values := next(found)) is None:
            why = no_optimum(program.with_design(design)) if explain else Solution("infeasible")
            solutions.append(replace(why, design=design))
        else:
            values = presolved.restore(values)
            solutions.append(Solution("feasible", program.total_cost(values), design=design, values=values))
    return solutions


def first_stage_values(program: Program, design: Floats) -> Floats | None:
    """The capacities that follow from a design, and each limit in full. None if the design breaks a limit."""
    own = program.take(program.rows.where(role="investment"), slice(program.first_stage)).with_design(design)
    limits = own.columns.where(role="limit")
    exact = replace(own, cost=np.zeros(len(own.cost)), lower=np.where(limits, own.upper, own.lower))
    # A solver's design meets its limits only within that solver's tolerance.
    rounding = 1e-7 * (np.abs(design).max(initial=0) or 1)
    size = np.maximum(
        *(np.abs(np.nan_to_num(side, posinf=0, neginf=0)) for side in (own.row_lower, own.row_upper))
    )
    size = np.maximum(size, abs(own.matrix) @ np.where(limits, own.upper, 0))
    give = np.where(own.row_lower < own.row_upper, rounding + 1e-7 * size, 0)
    loose = replace(
        exact,
        row_lower=own.row_lower - give,
        row_upper=own.row_upper + give,
        lower=np.where(own.columns.where(role="capacity"), own.lower - rounding, exact.lower),
    )
    for problem in (exact, loose):
        # The unit is the design's own, since the other numbers here may be money or tonnes.
        instance = highs.load(problem, user_bound_scale=highs.exponent(np.abs(design).max(initial=0) or 1))
        if highs.run(instance) == highs.Model.kOptimal:
            return np.clip(highs.values(instance), exact.lower, exact.upper)
    return None


def _year_by_year(
    program: Program, firsts: list[Floats], settings: Settings, guess: Floats | None
) -> list[Floats | None]:
    years, count = split(program, None), program.first_stage
    # Each year has its own limit rows, so its budget is all that such a row allows.
    rows, allowed = years.master.matrix, years.master.row_upper
    points = [
        np.concatenate([first, rows[:, count:].T @ (allowed - rows[:, :count] @ first)]) for first in firsts
    ]
    arguments = [
        ([point[block.shared] for point in points], guess if guess is None else guess[block.columns])
        for block in years.blocks
    ]
    with worker_pool(_YearSolver, years.blocks, settings) as pool:
        by_design = zip(*pool.call("operate", arguments), strict=True)
    return [
        None if any(part is None for part in parts) else years.assemble(point, list(parts))
        for point, parts in zip(points, by_design, strict=True)
    ]


class _YearSolver:
    """Not kept warm between calls, so that there is one HiGHS instance per thread in memory."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._basis_keys: Ints | None = None

    def operate(self, points: list[Floats], guess: Floats | None) -> list[Floats | None]:
        solver, no_slack = WarmBlock(self._block), np.full(2 * len(self._block.ties) + 1, np.inf)
        solver.start_from_basis(self._basis_keys)
        try:
            found = [solver.values(point, no_slack, None if at else guess) for at, point in enumerate(points)]
        except UnboundedBlock:
            return [None] * len(points)
        self._basis_keys = solver.basis_keys()
        return found

    def basis_keys(self) -> Ints | None:
        return self._basis_keys

    def start_from_basis(self, basis_keys: Ints | None) -> None:
        self._basis_keys = basis_keys


def _all_scenarios(program: Program, first: Floats) -> Floats | None:
    """Limits on the mean tie the scenarios together."""
    fixed = program.with_first_stage(program.cost[: len(first)], first, first)
    fixed = fixed.take(~fixed.rows.where(role="investment"), slice(None))
    problem = whole_problem(fold_bounds(replace(fixed, integer=np.zeros_like(fixed.integer))))
    instance = highs.load(problem, **highs.scaling(problem))
    return (
        highs.values(instance)[: len(program.cost)] if highs.run(instance) == highs.Model.kOptimal else None
    )

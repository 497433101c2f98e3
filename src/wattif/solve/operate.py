"""The evaluation of a design: it is operated as well as it can be over every whole, connected year."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattif.solve.backends import highs
from wattif.solve.blocks.pool import worker_pool
from wattif.solve.blocks.solver import Request, UnboundedBlock, WarmBlock
from wattif.solve.blocks.split import Block, Split, split
from wattif.solve.explain import no_optimum
from wattif.solve.interior import interior_operation, suits_interior
from wattif.solve.program import NONE, Floats, Ints, LinearProblem, Program
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.presolve import presolve
from wattif.solve.program.reduce import fold_bounds, pooled_rows
from wattif.solve.program.solution import Clock, OutOfTime, Settings, Solution, relative_gap
from wattif.solve.shape import LARGE_ROWS, SHARP
from wattif.solve.switching.scenarios import SwitchedOperation

DEPENDENT = ("installed", "excess")  # the roles of priced columns whose values follow from the design
NODES = 200  # of a search over a tariff's choices: the best ones come early, and their proof very late


def operate(
    program: Program,
    design: Floats,
    settings: Settings,
    guess: Floats | None = None,
    explain: bool = True,
    seconds: float = math.inf,
) -> Solution:
    """A solution that is `feasible`, or `infeasible` with the reason. `guess` is values to start from.

    `settings.time_limit` is for finding a design, and does not apply. After `seconds`, OutOfTime is raised.
    """
    return operate_each(program, [design], settings, guess, explain, seconds)[0]


def operate_each(
    program: Program,
    designs: Sequence[Floats],
    settings: Settings,
    guess: Floats | None = None,
    explain: bool = True,
    seconds: float = math.inf,
    interior: bool = False,
) -> list[Solution]:
    """Several designs. Each starts from the basis of the one before, so it costs a fraction of the first.

    A large year with no start goes to an interior-point solver instead. `interior` asks for that.
    """
    deadline, presolved = time.time() + seconds, presolve(program, merge=True)
    smaller, firsts = presolved.program, [first_stage_values(program, design) for design in designs]
    valid, years = [first for first in firsts if first is not None], split(smaller, None, soft_limits=False)
    cold = guess is None and settings.basis is None
    if smaller.integer_steps:
        found = iter(_switched(smaller, valid, settings, deadline))
    elif smaller.integer_operation and not pooled_rows(smaller).any():
        found = iter([_each_scenario(smaller, first, settings, deadline) for first in valid])
    elif len(years.master.cost) > smaller.first_stage or smaller.integer_operation:
        found = iter([_all_years(smaller, first, settings, deadline) for first in valid])
    elif interior or (cold and suits_interior(program, LARGE_ROWS)):
        found = iter([_large_year(smaller, years, first, settings, deadline) for first in valid])
    else:
        start = None if guess is None else presolved.reduce(guess)
        found = iter(_year_by_year(years, valid, settings, start, deadline))
    solutions = []
    for design, first in zip(designs, firsts, strict=True):
        if first is None or (values := next(found)) is None:
            why = no_optimum(program.with_design(design)) if explain else Solution("infeasible")
            solutions.append(replace(why, design=design))
        else:
            values = presolved.restore(values)
            solutions.append(Solution("feasible", program.total_cost(values), design=design, values=values))
    return solutions


def basis_of(program: Program, values: Floats) -> Ints | None:
    """The keys of a basis for the first scenario's operation. Other years of the case have much the same."""
    if program.integer_operation:
        return None
    presolved = presolve(program.for_scenarios([0]), merge=True)
    own = presolved.reduce(values[program.columns.scenario <= 0])
    years, keys = split(presolved.program, None, soft_limits=False), []
    if len(years.master.cost) > presolved.program.first_stage:
        return None
    for block in years.blocks:
        solver = _YearSolver(block)
        solver.operate([_without_slack(block, own, math.inf)], own[block.columns])
        keys.append(solver.basis_keys())
    found = [each for each in keys if each is not None]
    return np.concatenate(found) if found else None


def first_stage_values(program: Program, design: Floats) -> Floats | None:
    """The capacities that follow from a design, and each limit in full. None if the design breaks a limit."""
    own = program.investment().with_design(design)
    limits = own.columns.where(role="limit")
    exact = replace(
        own,
        cost=own.columns.where(role=DEPENDENT).astype(float),
        lower=np.where(limits, own.upper, own.lower),
        integer=own.columns.where(role="installed"),
    )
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
            values = np.clip(highs.values(instance), exact.lower, exact.upper)
            return np.where(exact.integer, values.round(), values)
    return None


def settled(program: Program, solution: Solution) -> Solution:
    """Within its gap, a method may pay a fixed cost for nothing, or pay back too much of a grant."""
    dependent = np.flatnonzero(program.columns.where(role=DEPENDENT))
    if solution.values is None or not len(dependent):
        return solution
    if (first := first_stage_values(program, solution.values[program.builds])) is None:
        return solution
    values = solution.values.copy()
    values[dependent] = first[dependent]
    cost = program.total_cost(values)
    return replace(solution, values=values, objective=cost, lower_bound=min(solution.lower_bound, cost))


def _large_year(
    program: Program, years: Split, first: Floats, settings: Settings, deadline: float
) -> Floats | None:
    """Only simplex can tell that there is no operation."""
    values = interior_operation(program, first, SHARP, deadline - time.time())
    return _year_by_year(years, [first], settings, None, deadline)[0] if values is None else values


def _year_by_year(
    years: Split, points: list[Floats], settings: Settings, guess: Floats | None, deadline: float
) -> list[Floats | None]:
    arguments = [
        (
            [_without_slack(block, point, deadline) for point in points],
            guess if guess is None else guess[block.columns],
        )
        for block in years.blocks
    ]
    with worker_pool(_YearSolver, years.blocks, settings, settings.basis) as pool:
        by_year = pool.call("operate", arguments)
    by_design = [[year[at] for year in by_year] for at in range(len(points))]
    return [
        None if any(part is None for part in parts) else years.assemble(point, parts)
        for point, parts in zip(points, by_design, strict=True)
    ]


def _without_slack(block: Block, point: Floats, deadline: float) -> Request:
    return Request(point[block.shared], np.full(2 * len(block.shared) + 1, np.inf), deadline)


class _YearSolver:
    """Not kept warm between calls, so that there is one HiGHS instance per thread in memory."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._basis_keys: Ints | None = None

    def operate(self, requests: list[Request], guess: Floats | None) -> list[Floats | None]:
        solver = WarmBlock(self._block)
        solver.start_from_basis(self._basis_keys)
        try:
            found = [solver.values(each, None if at else guess) for at, each in enumerate(requests)]
        except UnboundedBlock:
            return [None] * len(requests)
        self._basis_keys = solver.basis_keys()
        return found

    def basis_keys(self) -> Ints | None:
        return self._basis_keys

    def start_from_basis(self, basis_keys: Ints | None) -> None:
        self._basis_keys = basis_keys


def _switched(
    program: Program, points: list[Floats], settings: Settings, deadline: float
) -> list[Floats | None]:
    """Half of the time that is left goes to improving each operation, and the rest to having one at all."""
    operation, end = SwitchedOperation(program, settings), Clock(deadline - time.time(), interruptible=False)
    return [operation.at(first, Clock(end.left / 2), end).values for first in points]


def _each_scenario(program: Program, first: Floats, settings: Settings, deadline: float) -> Floats | None:
    """A search over integer columns is far shorter for one scenario at a time."""
    values = np.pad(first, (0, len(program.cost) - len(first)))
    for scenario in range(len(program.probability)):
        if (own := _all_years(program.for_scenarios([scenario]), first, settings, deadline)) is None:
            return None
        values[program.columns.scenario == scenario] = own[len(first) :]
    return values


def _all_years(program: Program, first: Floats, settings: Settings, deadline: float) -> Floats | None:
    """As one problem, where rows tie the years together, as a limit on the mean does."""
    fixed = program.with_first_stage(program.cost[: len(first)], first, first)
    integer = program.integer & (program.columns.scenario != NONE)
    holds_operation = abs(program.matrix) @ (program.columns.scenario != NONE) > 0
    fixed = replace(fixed, integer=integer).take(holds_operation | (program.rows.step != NONE), slice(None))
    problem = whole_problem(fold_bounds(fixed))
    count = len(program.cost)

    def best(problem: LinearProblem) -> Floats | None:
        instance = highs.load(problem, mip_rel_gap=settings.gap / 2, **highs.scaling(problem))
        left = max(0, deadline - time.time())
        status = highs.search(instance, NODES, left) if problem.integer.any() else highs.run(instance, left)
        if status == highs.Model.kTimeLimit:
            raise OutOfTime
        return highs.values(instance) if status == highs.Model.kOptimal else None

    found = []
    if (
        program.integer_operation
        and (relaxed := best(replace(problem, integer=np.zeros_like(problem.integer)))) is not None
    ):
        # The relaxation's steps are a real operation, and with the choices that fit them often the best.
        timed = np.pad(program.columns.step != NONE, (0, len(relaxed) - count))
        lower, upper = (np.where(timed, relaxed, side) for side in (problem.lower, problem.upper))
        if (whole := best(replace(problem, lower=lower, upper=upper))) is not None:
            if relative_gap(float(problem.cost @ whole), float(problem.cost @ relaxed)) <= settings.gap / 2:
                return whole[:count]
            found.append(whole)
    if (searched := best(problem)) is not None:
        found.append(searched)
    return min(found, key=problem.cost.dot)[:count] if found else None

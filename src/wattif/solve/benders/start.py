"""Where a decomposition begins, and how large a step from there is."""

import logging
from dataclasses import dataclass

import numpy as np

from wattif.errors import SolveError
from wattif.solve.backends.piqp import Piqp
from wattif.solve.band_solver import BandSolver
from wattif.solve.blocks.split import Split
from wattif.solve.program import NONE, Floats, Ints, Labels, Program
from wattif.solve.program.coarse import coarsen
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.solution import Clock

SCENARIO_STEPS = 9_000  # scenarios are taken for the coarse solve until they have this many steps
COARSE_ROWS = 170_000  # a coarser start costs more in iterations than it saves
BAND_ROWS = 60_000  # a smaller coarse program is solved sooner by PIQP
ROUGH_GAP = 3e-3
SECONDS = 120


@dataclass(frozen=True)
class Start:
    point: Floats  # of the shared columns
    scale: Floats  # a large change in each
    cost: float  # the size of the total cost
    near: bool = False  # whether the point is likely to be close to the optimum


def likeliest_scenarios(program: Program, count: int) -> Program:
    chosen = np.argsort(-program.probability, kind="stable")[: max(1, count)]
    return (
        program if len(chosen) == len(program.probability) else program.for_scenarios(sorted(chosen.tolist()))
    )


def coarse_solution(program: Program, piqp: Piqp, threads: int, seconds: float) -> Floats:
    """Rough values for all columns, from a few scenarios at long steps. Zeros if those have no optimum."""
    steps, hours = program.horizon.steps, program.horizon.step_hours
    few, clock = likeliest_scenarios(program, SCENARIO_STEPS // steps), Clock(min(seconds, SECONDS))
    length = max(4, round(min(6, steps * hours / 6) / hours), -(-len(few.row_lower) // COARSE_ROWS))
    coarse, tied = coarsen(few, windows(few, length))
    problem, values = whole_problem(coarse), None
    if len(problem.row_lower) >= BAND_ROWS and (band := BandSolver(coarse, problem, threads)).suits:
        values = band.rough_values(ROUGH_GAP, clock)
    else:
        try:
            answer = piqp.solve_linear(problem, ROUGH_GAP, clock.left)
            values = answer.values if answer.solved else None
        except SolveError as error:
            logging.getLogger("wattif").info(f"Starting without a coarse solve. {error}")
    return for_all_scenarios(program, few, np.zeros(len(tied)) if values is None else values[tied])


def for_all_scenarios(program: Program, few: Program, values: Floats) -> Floats:
    """Every scenario takes over the values of the first among the `few`."""
    if few is not program:
        places = [_places(columns, program.horizon.steps) for columns in (few.columns, program.columns)]
        table = np.zeros(places[1].max() + 1)
        table[places[0][::-1]] = values[::-1]
        values = table[places[1]]
    return np.clip(values, program.lower, program.upper)


def _places(columns: Labels, steps: int) -> Ints:
    return columns.group.astype(np.int64) * (steps + 1) + columns.step + 1


def windows(program: Program, length: int) -> Ints:
    """Windows of steps, shifted so that availability varies least within them: day apart from night."""
    steps = np.arange(program.horizon.steps)
    timed = program.rows.step != NONE
    weights = -program.matrix[:, : program.first_stage].sum(axis=1)
    profile = np.bincount(program.rows.step[timed], weights[timed], len(steps))
    options = [(steps + shift) // length for shift in range(min(length, 24))]
    return max(options, key=lambda window: (np.bincount(window, profile) ** 2 / np.bincount(window)).sum())


def start_at(split: Split, values: Floats, near: Floats | None = None) -> Start:
    """A column's scale is its greatest value, or else as much of its technology as has a noticeable cost.

    `near` is a good point to take in place of that of the `values`.
    """
    program, columns = split.program, split.program.columns
    point = np.clip(
        split.shared_values(values) if near is None else near, split.master.lower, split.master.upper
    )
    weights = np.append(program.probability, 1)[columns.scenario]
    value_unit, cost_unit = program.units()
    cost = float(np.abs(program.cost * values) @ weights) or value_unit * cost_unit * program.horizon.steps

    groups, builds = columns.groups, program.builds
    greatest, price = np.zeros(len(groups)), program.size_prices()
    np.maximum.at(greatest, columns.group, np.abs(values))
    noticeable = 0.1 * cost / np.sqrt(max(1, len(builds))) / np.where(price > 0, price, np.inf)
    floor = np.where(price > 0, noticeable, 0.1 * value_unit)
    scale = np.maximum(greatest, floor)[columns.group[split.columns]]
    limits = columns.take(split.columns).where(role="limit") & (split.master.upper[: len(scale)] > 0)
    scale = np.where(limits, split.master.upper[: len(scale)], scale)
    scale = np.where(np.isfinite(scale), scale, 1)

    # A budget's scale is an even share of its row.
    summed, others = abs(split.master.matrix[:, len(scale) :]), abs(split.master.matrix[:, : len(scale)])
    sides = np.nan_to_num([split.master.row_lower, split.master.row_upper], posinf=0, neginf=0)
    share = ((others @ scale + np.abs(sides).max(axis=0)) / np.maximum(1, summed.sum(axis=1))) @ summed
    share = np.maximum(share, np.abs(point[len(scale) :]))
    one_step = value_unit * abs(split.budgets).max(axis=1).toarray()
    return Start(point, np.concatenate([scale, np.where(share > 0, share, one_step)]), cost, near is not None)

"""Designs that a heuristic proposes, made to keep the study's size limits and budget."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.errors import SolveError
from wattif.solve import highs
from wattif.solve.operate import operate_each
from wattif.solve.program import Floats, Program
from wattif.solve.solution import Settings


def investment_of(program: Program) -> Program:
    return program.take(program.rows.where(role="investment"), slice(program.first_stage))


def nearest_design(program: Program, wanted: Floats) -> Floats | None:
    """The allowed design that changes the least investment. None if no design is allowed."""
    own = investment_of(program)
    builds, count = own.builds, len(own.builds)
    price = own.cost[builds] / own.units()[1] + 1e-6  # what is free should stay as it is too
    moves = replace(own, cost=np.zeros(len(own.cost))).with_columns(
        np.tile(price, 2), np.zeros(2 * count), np.full(2 * count, np.inf)
    )
    built, move = sparse.eye_array(len(own.cost), format="csr")[builds], sparse.eye_array(count)
    ties = sparse.hstack([built, -move, move], format="csr")
    instance = highs.load(moves.with_rows(ties, wanted, wanted))
    if highs.run(instance) != highs.Model.kOptimal:
        return None
    design = np.clip(highs.values(instance)[builds], own.lower[builds], own.upper[builds])
    return np.where(own.integer[builds], design.round(), design) + 0.0


def allowed_design(program: Program, wanted: Floats) -> Floats:
    """The nearest design, where one is known to exist."""
    design = nearest_design(program, wanted)
    if design is None:
        raise SolveError("No design keeps the size limits, owing to rounding. Try the method `full`.")
    return design


def covering_design(program: Program, capacities: Floats) -> Floats:
    """The cheapest design with at least these capacities, given among first-stage values. Limits come first."""
    own = investment_of(program)
    sized = own.columns.where(role="capacity")
    least = np.where(sized, np.clip(capacities, own.lower, own.upper), own.lower)
    vintages = own.take(own.row_lower == own.row_upper, slice(None))
    instance = highs.load(replace(vintages, lower=least, cost=own.cost / own.units()[1] + 1e-6))
    highs.run(instance)
    return allowed_design(program, highs.values(instance)[own.builds])


class Incumbent:
    """The best design so far, judged by operating it over the whole connected year."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self._program, self._settings = program, replace(settings, time_limit=None)
        self._values: Floats | None = None
        self.design: Floats | None = None
        self.cost = math.inf

    def offer(self, *capacities: Floats) -> None:
        """While none can be operated, the last one stands, so that the user learns why."""
        designs = [covering_design(self._program, each) for each in capacities]
        for run in operate_each(self._program, designs, self._settings, self._values):
            if run.values is not None and run.objective < self.cost:
                self.design, self.cost, self._values = run.design, run.objective, run.values
        if self._values is None:
            self.design = designs[-1]

"""Designs that a heuristic proposes, made to keep the study's size limits and budget."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.solve import highs
from wattif.solve.program import Floats, Program


def nearest_design(program: Program, wanted: Floats) -> Floats | None:
    """The allowed design that changes the least investment. None if no design is allowed."""
    own = program.take(program.rows.where(role="investment"), slice(program.first_stage))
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

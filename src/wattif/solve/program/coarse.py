"""The same program with longer steps, made from the matrix alone. It gives starting points, never bounds."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wattif.solve.program.matrix import NONE, Ints, Labels, Program


def coarsen(program: Program, window: Ints) -> tuple[Program, Ints]:
    """Tie each group's columns within a window of steps, and add up its rows.

    `window` is each step's window. Also returns the coarse column that stands for each column.
    """
    columns, tied = merged(program.columns, window)
    rows, added = merged(program.rows, window)
    tie = sparse.csr_array((np.ones(len(tied)), tied, np.arange(len(tied) + 1)))
    add = sparse.csr_array((np.ones(len(added)), added, np.arange(len(added) + 1))).T.tocsr()
    size = np.bincount(tied)
    coarse = replace(
        program,
        matrix=sparse.csr_array(add @ program.matrix @ tie),
        row_lower=add @ program.row_lower,
        row_upper=add @ program.row_upper,
        cost=program.cost @ tie,
        cost_items=None,
        emissions=program.emissions @ tie,
        lower=program.lower @ tie / size,
        upper=program.upper @ tie / size,
        integer=np.bincount(tied, program.integer) > 0,
        columns=columns,
        rows=rows,
        horizon=replace(
            program.horizon,
            steps=int(window[-1]) + 1,
            step_hours=program.horizon.step_hours * len(window) / (int(window[-1]) + 1),
        ),
    )
    return coarse, tied


def merged(labels: Labels, window: Ints) -> tuple[Labels, Ints]:
    """The coarse labels, and the place of each fine one. What has no step stays, ahead of the rest."""
    step = np.where(labels.step == NONE, NONE, window[labels.step])
    key = (labels.scenario.astype(np.int64) * len(labels.groups) + labels.group) * len(window) + step
    key = np.where(step == NONE, np.arange(-len(key), 0), key)
    _, first, target = np.unique(key, return_index=True, return_inverse=True)
    return replace(labels.take(first), step=step[first]), target

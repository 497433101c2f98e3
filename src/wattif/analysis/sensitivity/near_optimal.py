"""How small and how large each technology can be, if the design may cost a little more than the best."""

import logging
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from wattif.analysis.checkpoints import kept
from wattif.analysis.operation import ASSET, clean_sizes, with_years
from wattif.analysis.sensitivity.ranges import first_stage_optimum
from wattif.solve.program import Floats, Ints, Program
from wattif.solve.resolve import Resolver, changed

COLUMNS = [*ASSET, "unit", "within", "capacity", "least", "greatest"]
GROWTH, TRIES = 3, 12


def near_optimal(program: Program, optimum: Floats, within: float, resolver: Resolver) -> pd.DataFrame:
    """One technology at a time, with all others free. Each size given is that of a design that was found."""
    plants = np.flatnonzero(program.columns.where(role="capacity"))
    groups = program.columns.groups.iloc[program.columns.group[plants]].assign(column=plants)
    rows = []
    for key, same in groups.groupby([*ASSET, "unit"], sort=False):
        columns = same["column"].to_numpy()
        if (program.lower[columns] < program.upper[columns]).any():
            least, most = (_extreme(program, optimum, within, resolver, columns, way) for way in (-1, 1))
            sizes = optimum[columns].sum(), least, most
            rows.append((*key, within, *clean_sizes(sizes, [str(key[3])] * 3, program)))
            logging.getLogger("wattif").info(f"{key[2]} at {key[1]}: from {least:,.6g} to {most:,.6g}")
    return with_years(pd.DataFrame(rows, columns=COLUMNS).sort_values("period", kind="stable"), program)


def _extreme(
    program: Program, optimum: Floats, within: float, resolver: Resolver, columns: Ints, way: int
) -> float:
    """The cost rises as a size is forced away from its optimum. Find where it has risen by `within`."""
    best, start = program.total_cost(optimum), float(optimum[columns].sum())
    allowed, found = within * abs(best), [start]
    labels = program.columns.take(columns)
    builds = program.columns.where(role="build", technology=labels["technology"][0], node=labels["node"][0])
    step = float(program.columns.take(builds)["scale"].max())
    price = float(program.cost[builds].min()) / step

    @cache
    def excess(size: float) -> float:
        if size == start:
            return -allowed
        forced = kept(first_stage_optimum, resolver, _forced(program, columns, size, way))
        if (values := forced.values) is None:
            return allowed
        over = forced.objective - best - allowed
        if over <= 0:
            found.append(float(values[columns].sum()))
        return over

    near, stepped = start, program.integer[builds].any()
    if way < 0:
        far = float(program.lower[columns].sum())
    else:
        far = start + max(allowed / price if price else max(start, program.units()[0]), step * stepped)
        for _ in range(TRIES):
            if excess(far) > 0:
                break
            near, far = far, start + GROWTH * (far - start)
        else:
            return math.inf
    if excess(far) > 0:
        precision = 0.9 * step if stepped else (1e-6 if resolver.exact else 2e-3) * max(near, far)
        optimize.brentq(excess, near, far, xtol=precision, disp=False)
    return max(found) if way > 0 else min(found)


def _forced(program: Program, columns: Ints, size: float, way: int) -> Program:
    """With the columns' sum at most `size`, or at least that if `way` is up."""
    if len(columns) == 1 and way > 0:
        return replace(program, lower=changed(program.lower, columns, size))
    if len(columns) == 1:
        return replace(program, upper=changed(program.upper, columns, size))
    # Vintages of different efficiency have a column each. Any row of the first stage lends its labels.
    row = sparse.csr_array((np.ones(len(columns)), columns, [0, len(columns)]), (1, len(program.cost)))
    matrix = sparse.vstack([row, program.matrix], format="csr")
    longer = program.take(np.r_[0, np.arange(len(program.row_lower))], slice(None), matrix)
    low, high = (size, math.inf) if way > 0 else (-math.inf, size)
    return replace(longer, row_lower=np.r_[low, program.row_lower], row_upper=np.r_[high, program.row_upper])

"""What it is worth to plan for uncertainty, and to have none (Birge and Louveaux 2011).

EV   the optimum if everything took its mean     EEV  what that design costs over the scenarios
RP   the optimum over the scenarios              WS   the cost if each scenario had its own design
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.analysis.checkpoints import kept
from wattif.analysis.summary import capacities_of
from wattif.errors import InputError
from wattif.solve.full import full
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program import NONE, Floats, Program
from wattif.solve.program.solution import Settings, Solution


def value_of_information(
    program: Program, mean: Program, recourse: Solution, method: str, settings: Settings
) -> dict[str, pd.DataFrame]:
    """`recourse` solves `program`, and `mean` is the program of its mean scenario."""
    assert recourse.values is not None, "only a solved program has a value of information"
    count, notes, tables = len(program.probability), [], {}
    coupled = program.limits_on_mean and program.rows.where(role="limit").any()
    alone = [] if coupled else list(range(count))

    def optimum(single: Program) -> Solution:
        return _attempt(lambda: kept(solve, single, method, replace(settings, threads=1)))

    # Side by side, as a single scenario cannot keep several threads busy.
    with ThreadPoolExecutor(settings.threads) as pool:
        planning = pool.submit(optimum, mean)
        foreseen = list(pool.map(lambda s: optimum(program.for_scenarios([s])), alone))
    planned = planning.result()

    costs = {"eev": np.full(count, np.nan), "rp": program.scenario_costs(recourse.values)}
    if planned.values is None or planned.design is None:
        notes.append(f"The mean scenario has no optimum. {planned.message}")
    else:
        tables["mean_value_capacities"] = capacities_of(mean, planned.values)
        operated = kept(operate, program, planned.design, replace(settings, time_limit=None), recourse.values)
        if operated.values is None:
            cause = (
                "The design for the mean cannot be operated in every scenario, so EEV and VSS are infinite."
            )
            notes.append(f"{cause} {operated.message}")
        else:
            costs["eev"] = program.scenario_costs(operated.values)

    if coupled:
        apart = _own_designs(program)
        foreseen = [_attempt(lambda: kept(full, apart, settings))]
        values = foreseen[0].values
        costs["ws"] = np.full(count, np.nan) if values is None else apart.scenario_costs(values)
    else:
        # Foresight could choose either design, which may beat a solve that stopped within its gap.
        costs["ws"] = np.minimum([each.objective for each in foreseen], np.fmin(costs["eev"], costs["rp"]))
    notes += [f"With foresight, there is no optimum. {s.message}" for s in foreseen if s.values is None][:1]
    if any(each.status == "feasible" for each in (recourse, planned, *foreseen)):
        notes.append("A solve stopped before its gap was closed, so some figures are too high.")

    eev, rp, ws = (_measure(program, costs[name]) for name in ("eev", "rp", "ws"))
    row = {"ev": planned.objective, "eev": eev, "rp": rp, "ws": ws, "vss": eev - rp, "evpi": rp - ws}
    scenarios = {"scenario": program.horizon.scenarios, "probability": program.probability}
    return tables | {
        "value_of_information": pd.DataFrame([row | {"note": " ".join(notes).strip()}]),
        "value_by_scenario": pd.DataFrame(scenarios | costs),
    }


def _attempt(solving: Callable[[], Solution]) -> Solution:
    """A single scenario may earn without limit, though all of them together do not."""
    try:
        return solving()
    except InputError as error:
        return Solution("failed", message=str(error))


def _measure(program: Program, costs: Floats) -> float:
    return math.nan if np.isnan(costs).any() else program.risk.of(costs, program.probability)


def _own_designs(program: Program) -> Program:
    """Each scenario with its own copy of the first stage. Only the limits on the mean still tie them."""
    count, first = len(program.probability), program.first_stage
    tying = program.columns.where(role="limit") & (program.columns["period"] != NONE)
    shared, copied = np.flatnonzero(tying), np.flatnonzero(~tying[:first])
    early = program.rows.scenario == NONE
    own_rows, later_rows = np.flatnonzero(early), np.flatnonzero(~early)
    columns = np.r_[shared, np.tile(copied, count), np.arange(first, len(program.cost))]
    rows = np.r_[np.tile(own_rows, count), later_rows]
    wide, each = program.take(rows, columns), np.arange(count)
    of_column = np.r_[np.full(len(shared), NONE), each.repeat(len(copied)), program.columns.scenario[first:]]
    of_row = np.r_[each.repeat(len(own_rows)), program.rows.scenario[later_rows]]
    entries = wide.matrix.tocoo()
    kept = (of_column[entries.col] == of_row[entries.row]) | (of_column[entries.col] == NONE)
    return replace(
        wide,
        matrix=sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape),
        columns=replace(wide.columns, scenario=of_column),
        rows=replace(wide.rows, scenario=of_row),
    )

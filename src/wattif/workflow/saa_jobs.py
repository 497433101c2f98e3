"""The work of the SAA's jobs. Each builds the program of its own sample, which is never stored."""

import logging
import math
from collections.abc import Callable
from functools import wraps

import numpy as np
import pandas as pd

from wattif.analysis.saa import estimate, scores, spread, yearly_costs
from wattif.analysis.summary import capacities_of
from wattif.solve.methods import solve
from wattif.solve.program import Floats, Program
from wattif.solve.program.risk import RiskMeasure
from wattif.solve.program.solution import Settings
from wattif.workflow.results import read_piece
from wattif.workflow.task import Task

Tables = dict[str, pd.DataFrame]
Job = Callable[[Task, Settings], Tables]
log = logging.getLogger("wattif")


def _unless_settled(job: Job) -> Job:
    """A round after the one that met the target only passes that one's tables on."""

    @wraps(job)
    def run(task: Task, settings: Settings) -> Tables:
        if "before" in task.needs:
            tables = read_piece(task.needs["before"].output)
            if _settled(tables["saa"].iloc[0], task.needs["before"].options["target"]):
                return tables if task.stage == "saa" else {}
        return job(task, settings)

    return run


def _settled(row: pd.Series, target: float) -> bool:
    """More years cannot help once a sample has no feasible design."""
    return bool(math.isnan(row["lower"]) or row["gap_upper_95"] <= target * abs(row["upper"]))


def _program(task: Task, settings: Settings) -> Program:
    from wattif.model.program import build_program
    from wattif.scenarios.build import sample
    from wattif.scenarios.store import ScenarioSet

    start, stop = task.options["years"]
    source = ScenarioSet.load(task.needs["scenarios"].folder)
    years = sample(task.study, source, stop, tuple(task.options["stream"])).isel(scenario=slice(start, None))
    years["probability"] = ("scenario", np.full(stop - start, 1 / (stop - start)))
    return build_program(task.study, years, settings.threads)


def _read(task: Task, kind: str) -> list[Tables]:
    return [read_piece(need.output) for name, need in task.needs.items() if name.startswith(kind)]


def _costs(task: Task, kind: str) -> Floats:
    """By design and year."""
    return np.hstack([part["costs"].to_numpy() for part in _read(task, kind)])


def _risk(replication: Tables) -> RiskMeasure:
    return RiskMeasure(*replication["solve"].loc[0, ["weight", "tail"]])


@_unless_settled
def saa_replication(task: Task, settings: Settings) -> Tables:
    program = _program(task, settings)
    solution = solve(program, "benders", settings)
    log.info(solution.message if solution.values is None else f"cost {solution.objective:,.2f}")
    row = {"objective": solution.objective, "lower_bound": solution.lower_bound, "message": solution.message}
    row |= {"weight": program.risk.weight, "tail": program.risk.tail}
    row["pooled"] = program.limits_on_mean and bool(program.rows.where(role="limit").any())
    tables = {"solve": pd.DataFrame([row])}
    if solution.values is not None:
        tables["design"] = pd.DataFrame({"built": solution.design})
        tables["capacities"] = capacities_of(program, solution.values)
    return tables


@_unless_settled
def saa_evaluation(task: Task, settings: Settings) -> Tables:
    """Of all designs on the same years, or, once they have been compared, of the best on fresh ones."""
    replications = _read(task, "replication")
    if not all("design" in each for each in replications):
        return {}
    designs = [each["design"]["built"].to_numpy(dtype=float) for each in replications]
    if "comparison 0" in task.needs:
        designs = [designs[scores(_costs(task, "comparison"), _risk(replications[0])).argmin()]]
    return {"costs": pd.DataFrame(yearly_costs(_program(task, settings), designs, settings))}


@_unless_settled
def saa(task: Task, settings: Settings) -> Tables:
    replications, target = _read(task, "replication"), task.options["target"]
    solves, risk = (
        pd.concat([each["solve"] for each in replications], ignore_index=True),
        _risk(replications[0]),
    )
    bounds, notes, tables = solves["lower_bound"].to_numpy(), [], {}
    each = solves[["objective", "lower_bound"]].assign(evaluated=math.nan, chosen=False)
    compared = fresh = np.full(2, np.nan)
    if (infeasible := solves["objective"].isna()).any():
        notes.append(f"A sample has no feasible design. {solves.loc[infeasible, 'message'].iloc[0]}")
    else:
        costs, (fresh,) = _costs(task, "comparison"), _costs(task, "fresh sample")
        each["evaluated"] = scores(costs, risk)
        chosen = int(each["evaluated"].argmin())
        each["chosen"], compared = each.index == chosen, costs[chosen]
        tables["saa_capacities"] = spread([replication["capacities"] for replication in replications], chosen)
        tables["saa_costs"] = pd.DataFrame({"year": np.arange(len(fresh)) + 1, "cost": fresh})
        if not np.isfinite([compared, fresh]).all():
            notes.append(
                "The chosen design cannot be operated in every further year, so there is no upper bound."
            )
    if solves["pooled"].any():
        notes.append("A limit holds on the mean of each sample only, so the bounds are approximate.")

    years = task.options["years"]
    sizes = {
        "replications": len(solves),
        "years": years,
        "evaluation_years": task.options["evaluation_years"],
    }
    row = pd.Series(estimate(bounds, compared, fresh, risk) | sizes, dtype=object)
    if target and not _settled(row, target):
        notes.append("The target gap is not met.")
    row["note"] = " ".join(notes)
    log.info(
        "gap {gap:,.2f}, and with 95% confidence at most {gap_upper_95:,.2f}. {note}".format(**row).strip()
    )
    each.insert(0, "replication", each.index + 1)
    each.insert(0, "years", years)
    tables |= {"saa": pd.DataFrame([row]), "saa_replications": each}
    if target:
        tables["saa_growth"] = tables["saa"]
    if "before" in task.needs:
        before = read_piece(task.needs["before"].output)
        tables |= {
            name: pd.concat([before[name], tables[name]]) for name in ("saa_replications", "saa_growth")
        }
    return tables

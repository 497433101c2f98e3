"""The jobs of the SAA. Each builds the program of its own sample, which is never stored."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wattif.analysis.checkpoints import kept
from wattif.analysis.result import Outcome, recommended
from wattif.analysis.summary import capacities_of
from wattif.analysis.uncertainty.rounds import round_tables, settled
from wattif.analysis.uncertainty.saa import scores, yearly_costs
from wattif.constants import NOT_REPLACED, SAA
from wattif.model.program import build_program
from wattif.scenarios.build import sample
from wattif.scenarios.store import ScenarioSet
from wattif.solve.methods import solve
from wattif.solve.operate import basis_of, operate
from wattif.solve.program import Floats, Program
from wattif.solve.program.risk import RiskMeasure
from wattif.solve.program.solution import Settings, Solution
from wattif.workflow.jobs.rows import Tables, read_rows, writes_rows
from wattif.workflow.jobs.solve import billing, load_result, score, settings_of
from wattif.workflow.plan.cases import designers

log = logging.getLogger("wattif")

# Each use of random years has a stream of its own, so that no two samples overlap.
STREAMS = {"replication": 0, "comparison": 1, "fresh": 2}


def _unless_settled(work: Callable[[Any], Tables]) -> Callable[[Any], Tables]:
    """A round after the one that met the target only passes that one's tables on."""

    @wraps(work)
    def run(job: Any) -> Tables:
        for tables in map(read_rows, job.input.before):
            if settled(tables, job.params.study.saa.target_gap):
                return tables if work.__name__ == "saa" else {}
        return work(job)

    return run


def _program(job: Any, stream: tuple[int, ...], start: int, stop: int, stratified: bool = False) -> Program:
    """The program of the years from `start` to `stop` in one stream of this round."""
    study, source = job.params.study, ScenarioSet.load(job.input.scenarios)
    stream = (int(job.wildcards.round) - 1, *stream)
    log.info("The sample is years %d to %d of the random stream %s.", start + 1, stop, stream)
    years = sample(study, source, stop, stream, stratified).isel(scenario=slice(start, None))
    years["probability"] = ("scenario", np.full(stop - start, 1 / (stop - start)))
    return build_program(study, years, job.threads)


def _costs(paths: list[str]) -> Floats:
    """By design and year."""
    return np.hstack([read_rows(path)["costs"].to_numpy() for path in paths])


def _risk(replication: Tables) -> RiskMeasure:
    return RiskMeasure(*replication["solve"].loc[0, ["weight", "tail"]])


def _design(tables: Tables) -> Floats:
    return tables["design"]["built"].to_numpy(dtype=float)


def _settings(job: Any, own: Tables) -> Settings:
    """Every year starts from the basis of the candidate's operation in one of the case's own years."""
    basis = own["basis"]["key"].to_numpy(dtype=np.int64) if "basis" in own else None
    return replace(settings_of(job), basis=basis)


def _as_candidate(method: str, program: Program, values: Floats) -> Tables:
    tables = {
        "source": pd.DataFrame({"method": [method]}),
        "design": pd.DataFrame({"built": values[program.builds]}),
        "capacities": capacities_of(program, values),
    }
    basis = basis_of(program, values)
    return tables | ({} if basis is None else {"basis": pd.DataFrame({"key": basis})})


@writes_rows
def candidate(job: Any) -> Tables:
    """The design that a round tests. It knows nothing of that round's years, and is empty if there is none.

    The first is the one that the report recommends. A design that beats it in a round's comparison takes its
    place in the next, if it can be operated in the case's own scenarios too.
    """
    study, inputs = job.params.study, job.input
    if not inputs.before:
        paths = inputs.scenarios, inputs.program, inputs.evaluation
        solves = zip(study.methods, inputs.outcomes, strict=True)
        own = recommended([load_result(study, method, *paths, outcome) for method, outcome in solves])
        return _as_candidate(own.method, own.program, own.values) if own.solved else {}
    held = read_rows(inputs.candidate[0])
    if SAA not in designers(study) or settled(read_rows(inputs.before[0]), study.saa.target_gap):
        return held
    replications, program = list(map(read_rows, inputs.replications)), Program.load(inputs.evaluation)
    costs = scores(_costs(inputs.comparison), _risk(replications[0]))
    to_beat = costs[-1] if held else math.inf
    for at in sorted(np.flatnonzero(costs < to_beat), key=costs.__getitem__):
        run = operate(program, _design(replications[at]), _settings(job, held), explain=False)
        if run.values is not None:
            log.info("The design of replication %d of the round before is the new candidate.", at + 1)
            return _as_candidate(SAA, program, run.values)
    return held


def design(job: Any) -> None:
    """The last candidate as a result of the case, unless it is a method's design and so is one already."""
    last = read_rows(job.input.candidate[0])
    solution, outcome, operation = Solution("failed"), Outcome("failed", NOT_REPLACED), None
    if last and last["source"]["method"][0] == SAA:
        message = "This design is recommended, as it did better on further years. See `saa.target_gap`."
        solution = Solution("feasible", design=_design(last), message=message)
        program = Program.load(job.input.evaluation)
        outcome, operation = score(program, program, solution, _settings(job, last), billing(job)[1])
    solution.save(job.output.solution)
    (operation or solution).save(job.output.operation)
    outcome.save(Path(job.output.outcome))


@writes_rows
@_unless_settled
def replication(job: Any) -> Tables:
    """The best design for one sample, the bound that it proves, and what the candidate costs there."""
    stream = STREAMS["replication"], int(job.wildcards.replication) - 1
    program = _program(job, stream, 0, job.params.years, job.params.stratified)
    own = read_rows(job.input.candidate)
    settings = _settings(job, own)
    if program.integer_steps:
        solution = kept(solve, program, "ngbd", settings)
    else:
        solution = kept(solve, program, "benders", replace(settings, start=_design(own) if own else None))
    log.info(solution.message if solution.values is None else f"cost {solution.objective:,.2f}")
    row = {"objective": solution.objective, "lower_bound": solution.lower_bound, "message": solution.message}
    row |= {"weight": program.risk.weight, "tail": program.risk.tail}
    row["pooled"] = program.limits_on_mean and bool(program.rows.where(role="limit").any())
    tables = {"solve": pd.DataFrame([row])}
    if solution.values is not None:
        tables["design"] = pd.DataFrame({"built": solution.design})
        tables["capacities"] = capacities_of(program, solution.values)
        if own:
            costs = solution.start_costs
            (costs,) = yearly_costs(program, [_design(own)], settings) if costs is None else [costs]
            tables["candidate"] = pd.DataFrame({"cost": costs})
    return tables


@writes_rows
@_unless_settled
def evaluation(job: Any) -> Tables:
    """The costs of the replications' designs, and then of the candidate, on the same years.

    Once they are compared, those of the best replication's design on fresh years.
    """
    replications, names = list(map(read_rows, job.input.replications)), job.wildcards
    if not all("design" in each for each in replications):
        return {}
    own, designs = read_rows(job.input.candidate), list(map(_design, replications))
    if names.sample == "fresh":
        compared = _costs(job.input.comparison)[: len(designs)]
        designs = [designs[scores(compared, _risk(replications[0])).argmin()]]
    elif own:
        designs.append(_design(own))
    program = _program(job, (STREAMS[names.sample],), int(names.first) - 1, int(names.last))
    return {"costs": pd.DataFrame(yearly_costs(program, designs, _settings(job, own)))}


@writes_rows
@_unless_settled
def saa(job: Any) -> Tables:
    """The bounds and the gap of one round, with the rows of the rounds before it."""
    replications, target = list(map(read_rows, job.input.replications)), job.params.study.saa.target_gap
    solved = all("design" in each for each in replications)
    samples = (_costs(job.input.comparison), _costs(job.input.fresh)[0]) if solved else None
    own, risk = read_rows(job.input.candidate), _risk(replications[0])
    tables = round_tables(replications, own, samples, risk, job.params.sizes, target, job.params.stratified)
    row = tables["saa"].iloc[0]
    log.info(
        "gap {gap:,.2f}, and with 95% confidence at most {gap_upper_95:,.2f}. {note}".format(**row).strip()
    )
    if target:
        tables["saa_growth"] = tables["saa"]
    for before in map(read_rows, job.input.before):
        tables |= {
            name: pd.concat([before[name], tables[name]]) for name in ("saa_replications", "saa_growth")
        }
    return tables

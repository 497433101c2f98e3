"""The `tables` job: one study's tables, networks and provenance, from whatever was solved."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from wattif.analysis import summary
from wattif.analysis.business.case import Accounts
from wattif.analysis.comparison import comparison
from wattif.analysis.csvfile import write_table
from wattif.analysis.network import outlined
from wattif.analysis.operation import Operation
from wattif.analysis.result import Outcome, Result, Sources, save_results
from wattif.analysis.tables import result_tables
from wattif.constants import NOT_REPLACED
from wattif.files import write_text
from wattif.workflow.failures import Failure
from wattif.workflow.jobs.business import Labelled, business_cases
from wattif.workflow.jobs.folder import prune, publish
from wattif.workflow.jobs.provenance import provenance
from wattif.workflow.jobs.rows import Tables, read_rows
from wattif.workflow.plan import analyses
from wattif.workflow.plan.cases import Plan


def tables(job: Any, missing: Mapping[str, Failure] | None = None) -> None:
    """`missing` has the inputs that were not made, if this is called after a job has failed."""
    plan: Plan = job.params.plan
    folder, missing = Path(job.output.provenance).parent, missing or {}
    solves = zip(plan.solves(), _results(job, missing), job.input.networks, strict=True)
    rows = [row for row in solves if row[1].outcome.message != NOT_REPLACED]
    results, copies = [result for _, result, _ in rows], {}
    for name, table in _joined(
        results, _analyses(job, missing), partial(business_cases, job, missing)
    ).items():
        copies[f"tables/{name}.csv"] = Path(job.output.tables) / f"{name}.csv"
        write_table(table, copies[f"tables/{name}.csv"])

    files: dict[str, dict[str, Any]] = defaultdict(lambda: {"networks": {}, "logs": {}})
    for names, result, exported in rows:
        files[result.case]["logs"][result.method] = "logs/solve/{solved}-{method}.log".format(**names)
        if result.solved and exported not in missing:
            networks = {f"networks/{names['case']}-{p.name}": p for p in sorted(Path(exported).glob("[!.]*"))}
            files[result.case]["networks"][result.method] = list(networks)
            copies |= networks
    publish(folder, copies)
    write_text(
        job.output.provenance, json.dumps(provenance(results, files), indent=1, ensure_ascii=False) + "\n"
    )
    save_results(folder, results)
    prune(folder, plan)


def _results(job: Any, missing: Mapping[str, Failure]) -> Iterator[Result]:
    plan, inputs = job.params.plan, job.input
    rows = zip(
        plan.solves(), inputs.scenarios, inputs.programs, inputs.evaluations, inputs.outcomes, strict=True
    )
    for names, scenarios, program, evaluation, path in rows:
        case = plan.requested[names["case"]]
        outcome = Outcome("failed", missing[path].message) if path in missing else Outcome.load(Path(path))
        sources = Sources(Path(scenarios), Path(program), Path(evaluation), Path(path).parent)
        yield Result(case.name, names["method"], case.study, case.sweep, case.point, outcome, sources)


def _analyses(job: Any, missing: Mapping[str, Failure]) -> Labelled:
    """The tables of each analysis, with the labels that go in front of their rows."""
    plan, inputs = job.params.plan, job.input
    wanted = [*analyses.information(plan), *analyses.saa_estimates(plan), *analyses.on_request(plan)]
    paths = [*inputs.information, *inputs.saa, *inputs.analyses, *inputs.of_designs]
    for names, path in zip([*wanted, *analyses.of_designs(plan)], paths, strict=True):
        if path not in missing:
            method = {"method": names["method"]} if "method" in names else {}
            yield {"case": plan.requested[names["case"]].name} | method, read_rows(path)


def _joined(results: list[Result], analysed: Labelled, compare: Callable[..., Labelled]) -> Tables:
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(labels: dict[str, str], tables: Tables) -> None:
        for name, table in tables.items():
            parts[name].append(table.assign(**labels)[list(dict.fromkeys([*labels, *table]))])

    noted, accounts = set(), {}
    for stored in results:
        result = outlined(replace(stored))  # a copy, so that its large parts are freed after their use
        labels = {"case": result.case, "method": result.method}
        basics = (summary.summary, summary.capacities, summary.convergence)
        add(labels, {table.__name__: table(result) for table in basics})
        if result.solved:
            add(labels, result_tables(result))
            if not result.study.network:
                accounts[result.case, result.method] = Accounts.of(Operation.of(result))
        if result.case not in noted:
            noted.add(result.case)
            add({"case": result.case}, {"data_notes": summary.data_notes(result)})
    for labels, tables in chain(compare(results, accounts), analysed):
        add(labels, tables)
    joined = {
        name: pd.concat([part for part in found if len(part)] or found[:1], ignore_index=True)
        for name, found in parts.items()
    }
    problems = [str(result.sources.program) for result in results]
    return joined | {"comparison": comparison(joined["summary"], problems)}

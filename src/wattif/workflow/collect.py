"""The work of the `tables` job: one study's tables, networks and provenance, from whatever was solved."""

import json
from collections import defaultdict
from pathlib import Path

import pandas as pd

from wattif.analysis import summary
from wattif.analysis.comparison import comparison
from wattif.analysis.csvfile import write_table
from wattif.analysis.result import save_results
from wattif.analysis.tables import result_tables
from wattif.files import write_text
from wattif.workflow import networks
from wattif.workflow.plan import Plan
from wattif.workflow.provenance import provenance
from wattif.workflow.results import read_piece, result_of


def collect(plan: Plan) -> None:
    written = []
    for name, table in _tables(plan).items():
        written.append(f"tables/{name}.csv")
        write_table(table, plan.folder / written[-1])
    published = networks.publish(plan)
    written += [name for case in published.values() for names in case.values() for name in names]
    _remove_all_but(plan.folder, written)
    text = json.dumps(provenance(plan, published), indent=1, ensure_ascii=False)
    write_text(plan.folder / "provenance.json", text + "\n")
    results = [result_of(solve, planned.case) for planned in plan.cases for solve in planned.solves.values()]
    save_results(plan.folder, results)


def _tables(plan: Plan) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(tables: dict[str, pd.DataFrame], labels: dict[str, str]) -> None:
        for name, table in tables.items():
            parts[name].append(table.assign(**labels)[list(dict.fromkeys([*labels, *table]))])

    for planned in plan.cases:
        for method, solve in planned.solves.items():
            result, labels = result_of(solve, planned.case), {"case": planned.case.name, "method": method}
            basics = (summary.summary, summary.capacities, summary.convergence)
            add({table.__name__: table(result) for table in basics}, labels)
            if result.solved:
                add(result_tables(result), labels)
        add({"data_notes": summary.data_notes(result)}, {"case": planned.case.name})
    for piece in plan.pieces:
        if piece.task.output.exists():
            add(read_piece(piece.task.output), piece.labels)
    tables = {
        name: pd.concat([part for part in found if len(part)] or found[:1], ignore_index=True)
        for name, found in parts.items()
    }
    return tables | {"comparison": comparison(tables["summary"])}


def _remove_all_but(folder: Path, names: list[str]) -> None:
    """Remove what an earlier run wrote and this one did not. Files of the user's own stay."""
    record = folder / "work" / "written.json"
    before = json.loads(record.read_text(encoding="utf-8")) if record.exists() else []
    for name in set(before) - set(names):
        if Path(name).parent.as_posix() in ("tables", "networks"):
            (folder / name).unlink(missing_ok=True)
    write_text(record, json.dumps(names))

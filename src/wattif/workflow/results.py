"""From finished and failed tasks to results, and to the rows that analyses add to tables."""

import json
from pathlib import Path

import pandas as pd

from wattif.analysis.result import Outcome, Result, Sources
from wattif.files import write_text
from wattif.study.load import Case
from wattif.workflow.faults import why_missing
from wattif.workflow.task import Task


def result_of(solve: Task, case: Case | None = None) -> Result:
    """Cases may share a solve, so without `case` the result has no name."""
    program, case = solve.needs["program"], case or Case("", solve.study, None, {})
    sources = Sources(
        program.needs["scenarios"].folder, program.output, solve.needs["yardstick"].output, solve.folder
    )
    failure = why_missing(solve)
    outcome = Outcome("failed", failure.message) if failure else Outcome.load(solve.output)
    return Result(case.name, solve.options["method"], case.study, case.sweep, case.point, outcome, sources)


def write_piece(path: Path, tables: dict[str, pd.DataFrame]) -> None:
    """Rows for tables/NAME.csv, by NAME."""
    columns = {name: table.to_dict("list") for name, table in tables.items()}
    write_text(path, json.dumps(columns, default=lambda value: None if pd.isna(value) else value.item()))


def read_piece(path: Path) -> dict[str, pd.DataFrame]:
    return {name: pd.DataFrame(rows) for name, rows in json.loads(path.read_text(encoding="utf-8")).items()}

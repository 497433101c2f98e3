"""What one method found for one case, and the record from which it is loaded again."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wattif.constants import SAA
from wattif.errors import InputError
from wattif.files import write_text
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Solution, Status, reported_gap
from wattif.study.load import Case
from wattif.study.schema import Study
from wattif.study.stored import dump_case, restore_case

if TYPE_CHECKING:
    import xarray as xr

    from wattif.scenarios.store import ScenarioSet

FORMAT = 2
RECORD = "work/results.json"
SOLUTION, OPERATION = "solution.npz", "operation.npz"


@dataclass(frozen=True)
class Outcome:
    """`objective` is the method's own. `cost` and `lower_bound` are the evaluation's. NaN is unknown."""

    status: Status
    message: str = ""
    objective: float = math.nan
    cost: float = math.nan
    lower_bound: float = math.nan
    seconds: float = math.nan
    peak_memory_mb: float = math.nan

    @property
    def gap(self) -> float:
        return reported_gap(self.cost, self.lower_bound)

    def save(self, path: Path) -> None:
        write_text(path, json.dumps(asdict(self)))

    @classmethod
    def load(cls, path: Path) -> "Outcome":
        return cls(**json.loads(path.read_text(encoding="utf-8")))


@dataclass(frozen=True)
class Sources:
    """Where the large parts of a result are."""

    scenarios: Path
    design_program: Path
    program: Path
    solve: Path


@dataclass
class Result:
    """Large parts are read on first use. Unless `solved`, only the fields are sure to be there."""

    case: str
    method: str
    study: Study
    sweep: str | None
    point: dict[str, Any]
    outcome: Outcome
    sources: Sources

    @property
    def solved(self) -> bool:
        return self.outcome.status in ("optimal", "feasible")

    @cached_property
    def program(self) -> Program:
        """The program on which the design is scored, over `scenarios`."""
        return Program.load(self.sources.program)

    @cached_property
    def design_program(self) -> Program:
        """What the method solved. It differs from `program` for design days only."""
        same = self.sources.design_program == self.sources.program
        return self.program if same else Program.load(self.sources.design_program)

    @cached_property
    def solution(self) -> Solution:
        """The method's own answer to `design_program`. It is there unless the status is `failed`."""
        return Solution.load(self.sources.solve / SOLUTION)

    @cached_property
    def values(self) -> Floats:
        """A value for each column of `program`: the design, operated in every scenario."""
        values = Solution.load(self.sources.solve / OPERATION).values
        values = self.solution.values if values is None else values
        assert values is not None, "only a solved result has values"
        return values

    @cached_property
    def scenario_set(self) -> "ScenarioSet":
        """With the notes on the data, and the cleaned series in `profiles`."""
        from wattif.scenarios.store import ScenarioSet  # xarray is slow to import

        return ScenarioSet.load(self.sources.scenarios)

    @property
    def scenarios(self) -> "xr.Dataset":
        """The scenarios on which the design is scored."""
        return self.scenario_set.scored


def recommended(results: list[Result]) -> Result:
    """Of one case: the design that the SAA put in place of the others, or else the cheapest.

    Of those that differ by rounding only, it is one with a proof.
    """
    solved = [result for result in results if result.solved]
    if not solved:
        return results[0]
    solved = [result for result in solved if result.method == SAA] or solved
    least = min(result.outcome.cost for result in solved)
    tied = [result for result in solved if result.outcome.cost <= least + 1e-6 * abs(least)]
    return min(tied, key=lambda result: result.outcome.status != "optimal")


def save_results(folder: Path, results: list[Result]) -> None:
    entries = [
        {
            "case": dump_case(Case(result.case, result.study, result.sweep, result.point)),
            "method": result.method,
            "outcome": asdict(result.outcome),
            "sources": {k: path.relative_to(folder).as_posix() for k, path in asdict(result.sources).items()},
        }
        for result in results
    ]
    write_text(folder / RECORD, json.dumps({"format": FORMAT, "results": entries}))


def load_results(folder: str | Path) -> Iterator[Result]:
    """The rows of the summary. One at a time, so that their programs need not all fit in memory."""
    folder = Path(folder)
    if not (folder / RECORD).is_file():
        raise InputError(f"{folder}: has no {RECORD}. Run the study into this folder first.")
    record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    if record["format"] != FORMAT:
        raise InputError(f"{folder}: its work/ is of another release. Run the study into this folder again.")
    for entry in record["results"]:
        case = restore_case(entry["case"])
        sources = Sources(**{name: folder / path for name, path in entry["sources"].items()})
        outcome = Outcome(**entry["outcome"])
        yield Result(case.name, entry["method"], case.study, case.sweep, case.point, outcome, sources)

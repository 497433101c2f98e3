"""All the tasks of one study."""

from dataclasses import dataclass
from pathlib import Path

from wattif.study.load import Case
from wattif.study.stored import dump_case
from wattif.workflow import analyses
from wattif.workflow.stages import Stages
from wattif.workflow.task import Task, code, digest


@dataclass(frozen=True)
class CasePlan:
    case: Case
    program: Task
    yardstick: Task
    """Has the key of `program`, unless the design is made from design days."""
    solves: dict[str, Task]
    networks: Task

    @property
    def scenarios(self) -> Task:
        return self.program.needs["scenarios"]


class Plan:
    def __init__(self, folder: Path, cases: list[Case], prefix: str = "") -> None:
        self.folder, self.stages = folder, Stages(folder, prefix)
        self.cases = [self._plan(case) for case in cases]
        self.pieces = analyses.pieces(self.cases, self.stages)
        ends = [case.networks for case in self.cases] + [piece.task for piece in self.pieces]
        self.tasks: dict[tuple[str, str], Task] = {}
        for task in (task for end in ends for task in end.lineage()):
            self.tasks.setdefault((task.stage, task.key), task)
        key = digest([dump_case(case) for case in cases], list(self.tasks), code("analysis", "workflow"))
        # There is one such file at a time, so tables are remade also on a return to an earlier request.
        self.stamp = folder / "work" / "request" / key

    def _plan(self, case: Case) -> CasePlan:
        program = self.stages.program(case.name, case.study)
        yardstick = self.stages.yardstick(case.name, case.study)
        solves = {str(method): self.stages.solve(method, program, yardstick) for method in case.study.methods}
        return CasePlan(case, program, yardstick, solves, self.stages.networks(solves, yardstick))

    @property
    def inputs(self) -> list[Path]:
        """What the tables are made from."""
        return [self.stamp, *(task.output for task in self.tasks.values())]

    def __repr__(self) -> str:
        return f"plan {self.stamp.name}"

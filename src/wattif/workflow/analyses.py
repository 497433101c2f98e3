"""The tasks of the analyses that need solves of their own."""

from typing import TYPE_CHECKING

from wattif.workflow.stages import Stages
from wattif.workflow.task import Piece

if TYPE_CHECKING:
    from wattif.workflow.plan import CasePlan


def pieces(cases: "list[CasePlan]", stages: Stages) -> list[Piece]:
    return []

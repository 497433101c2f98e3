"""How the designs of ADMM's iterates are judged."""

from wattif.solve.designs import MARGINS, Incumbent
from wattif.solve.interior import interior_operation, suits_interior
from wattif.solve.operate import first_stage_values
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Settings, Solution

INTERIOR_ROWS = 120_000  # simplex is as fast below
GAP = 1e-7


def incumbent(program: Program, settings: Settings, guess: Floats | None) -> Incumbent:
    interior = suits_interior(program, INTERIOR_ROWS)
    return InteriorIncumbent(program, settings) if interior else Incumbent(program, settings, guess)


class InteriorIncumbent(Incumbent):
    """For one long year, where seasonal stores make simplex slow even from the basis of a similar design.

    A further design costs an interior-point solver as much as the first, so there are only two.
    """

    margins = ((1,), *MARGINS[1:])

    def consider(self, *capacities: Floats) -> None:
        agreed, *greatest = capacities
        super().consider(agreed * MARGINS[0][-1], *greatest)

    def _operate(self, designs: list[Floats]) -> list[Solution]:
        runs = []
        for design in designs:
            first = first_stage_values(self._program, design)
            if first is None or (values := interior_operation(self._program, first, GAP)) is None:
                runs += super()._operate([design])
            else:
                runs.append(Solution("feasible", self._program.total_cost(values), design=design))
        return runs

"""How the designs of ADMM's iterates are judged."""

from wattif.solve.designs import MARGINS, Incumbent
from wattif.solve.interior import suits_interior
from wattif.solve.operate import operate_each
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Settings, Solution

INTERIOR_ROWS = 120_000  # simplex is as fast below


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
        return operate_each(self._program, designs, self._settings, explain=False, interior=True)

"""How the designs of ADMM's iterates are judged."""

from contextlib import suppress
from dataclasses import replace

from wattif.errors import SolveError
from wattif.solve.backends.piqp import Piqp
from wattif.solve.designs import MARGINS, Incumbent
from wattif.solve.operate import first_stage_values
from wattif.solve.program import Floats, Program
from wattif.solve.program.presolve import presolve
from wattif.solve.program.reduce import fold_bounds
from wattif.solve.program.solution import Settings, Solution

INTERIOR_ROWS = range(120_000, 1_000_000)  # simplex is as fast below, and needs less memory above
GAP = 1e-7


def incumbent(program: Program, settings: Settings, guess: Floats | None) -> Incumbent:
    interior = len(program.probability) == 1 and len(program.row_lower) in INTERIOR_ROWS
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
            if (cost := interior_cost(self._program, design)) is None:
                runs += super()._operate([design])
            else:
                runs.append(Solution("feasible", cost, design=design))
        return runs


def interior_cost(program: Program, design: Floats) -> float | None:
    """The total cost of a design in a program with one scenario. None if PIQP finds no operation."""
    if (first := first_stage_values(program, design)) is None:
        return None
    count = len(first)
    fixed = fold_bounds(program.with_first_stage(program.cost[:count], first, first))
    if (fixed.lower > fixed.upper).any():
        return None
    fixed = presolve(fixed, merge=True).program
    known, operated = fixed.matrix[:, :count] @ first, abs(fixed.matrix[:, count:]).sum(axis=1) > 0
    fixed = replace(fixed, row_lower=fixed.row_lower - known, row_upper=fixed.row_upper - known)
    give = 1e-6 * (program.units()[0] + abs(fixed.matrix[:, :count]) @ abs(first))
    if ((fixed.row_lower > give) | (fixed.row_upper < -give))[~operated].any():
        return None
    operation = fixed.take(operated, slice(count, None))
    with suppress(SolveError), Piqp() as piqp:
        if (answer := piqp.solve_linear(operation, GAP)).solved:
            return float(program.cost[:count] @ first + operation.cost @ answer.values)
    return None

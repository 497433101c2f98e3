"""What both forms of ADMM do with their iterates: operate some, keep the best design, and stop."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from wattif.solve.designs import Incumbent
from wattif.solve.explain import no_optimum
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Clock, Progress, Settings, Solution

MAX_ITERATIONS = 300
# Operating an iterate's designs takes as long as several iterations, so it is done rarely.
OPERATED = (5, 15, 45, 135)
PAUSE = 5  # iterations before the designs of an iterate that agrees are operated again


@dataclass(frozen=True)
class Iterate:
    objective: float
    sizes: tuple[Floats, ...]  # first-stage values that a design may cover
    agreed: bool  # the residuals are within their tolerances
    excess: float = math.inf  # the most that the design may then cost above the objective


def best_design(
    method: str,
    program: Program,
    iterates: Iterator[Iterate],
    settings: Settings,
    clock: Clock,
    guess: Floats | None = None,
) -> Solution:
    """Iterates that come to an end have diverged. If there are none, the program has no optimum."""
    best, history, last = Incumbent(program, settings, guess), list[Progress](), None
    message, operated, reserve = "Stopped, as the iterations diverged.", 0, 0.0
    for count, last in enumerate(iterates, 1):
        over = clock.left <= reserve or count == MAX_ITERATIONS
        if over or count in OPERATED or (last.agreed and count >= operated + PAUSE):
            operating = Clock()
            best.consider(*last.sizes)
            operated, reserve = count, operating.elapsed
        history.append(Progress(count, clock.elapsed, -math.inf, best.cost).log(method))
        # Small residuals can still hide a shortage that is dear, so the design must bear them out.
        if last.agreed and operated == count and best.cost - last.objective <= last.excess:
            message = ""
            break
        if over or (operated == count and not clock.left):
            message = "Stopped before the blocks agreed."
            break
    if last is None:
        return no_optimum(program)
    if best.design is None and operated < count:
        best.consider(*last.sizes)
        history[-1] = history[-1]._replace(upper_bound=best.cost)
    message = message and f"{message} This is the best design so far."
    return best.solution(last.objective, math.nan, history, message)

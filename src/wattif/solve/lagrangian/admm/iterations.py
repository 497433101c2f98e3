"""What both forms of ADMM do with their iterates: operate some, keep the best design, and stop."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from wattif.solve.explain import no_optimum
from wattif.solve.lagrangian.admm.incumbent import incumbent
from wattif.solve.program import Floats, Program
from wattif.solve.program.solution import Clock, Progress, Settings, Solution

MAX_ITERATIONS = 300
# Operating an iterate's designs takes as long as several iterations, so it is done rarely.
OPERATED = range(5, MAX_ITERATIONS, 10)
PAUSE = 5  # iterations before the designs of an iterate that agrees are operated again


@dataclass(frozen=True)
class Iterate:
    objective: float
    sizes: tuple[Floats, Floats]  # the agreed first-stage values, and the greatest copies
    agreed: bool  # the residuals are within their tolerances
    excess: float = math.inf  # the most that the design may then cost above the objective


def best_design(
    method: str,
    program: Program,
    iterates: Iterator[Iterate],
    settings: Settings,
    clock: Clock,
    guess: Floats | None = None,
    until_stalled: bool = False,
) -> Solution:
    """Iterates that come to an end have diverged. If there are none, the program has no optimum.

    `until_stalled` also ends a run whose design has stopped improving, and is near its own objective.
    """
    best, history, last = incumbent(program, settings, guess), list[Progress](), None
    message, operated, reserve, earlier = "Stopped, as the iterations diverged.", 0, 0.0, math.inf
    for count, last in enumerate(iterates, 1):
        over = clock.left <= reserve or count == MAX_ITERATIONS
        if over or count in OPERATED or (last.agreed and count >= operated + PAUSE):
            operating = Clock()
            best.consider(*last.sizes)
            operated, reserve = count, operating.elapsed
        history.append(Progress(count, clock.elapsed, -math.inf, best.cost).log(method))
        # Small residuals can still hide a shortage that is dear, so the design must bear them out.
        borne_out = operated == count and best.cost - last.objective <= last.excess
        if last.agreed and borne_out:
            message = ""
            break
        if until_stalled and count in OPERATED:
            if borne_out and earlier - best.cost <= settings.gap * abs(best.cost):
                message = f"Stopped, as {OPERATED.step} iterations improved the design by less than the gap."
                break
            earlier = best.cost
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

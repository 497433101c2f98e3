"""Sample average approximation: how far a design, the candidate, is from the best for all possible years.

The optimum of a sample is on average below the true one. So a candidate that comes from other years costs on
average more above a sample's optimum than above the true one. Both costs are on the same years, which takes
out most of the noise (Mak, Morton and Wood 1999).

The unpaired figures follow Kleywegt, Shapiro and Homem-de-Mello (2002). The replications' own designs are
compared on one further sample, and the best is scored on a fresh one.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from wattif.analysis.checkpoints import kept
from wattif.solve.operate import operate_each
from wattif.solve.program import Floats, Program
from wattif.solve.program.risk import RiskMeasure
from wattif.solve.program.solution import Settings

CONFIDENCE = 0.95
# Years are operated in a few parts, which a job keeps if it is killed. Each part starts without a basis.
LEAST_YEARS, MOST_PARTS = 8, 4
SIZE = ["period", "node", "technology", "unit"]


def yearly_costs(program: Program, designs: Sequence[Floats], settings: Settings) -> Floats:
    """By design and year. All are infinite for a design that cannot be operated in one of the years."""
    # The same design may come from several replications, above all where sizes are stepped.
    distinct, position = np.unique(designs, axis=0, return_inverse=True)
    count = len(program.probability)
    tied = program.limits_on_mean and program.rows.where(role="limit").any()
    parts = 1 if tied else min(max(1, count // LEAST_YEARS), MOST_PARTS)
    years = np.array_split(np.arange(count), parts)
    programs = (program.for_scenarios(each.tolist()) if parts > 1 else program for each in years)
    costs = np.hstack([kept(_operated, each, distinct, settings) for each in programs])
    costs[np.isinf(costs).any(axis=1)] = np.inf
    return costs[position]


def _operated(program: Program, designs: Floats, settings: Settings) -> Floats:
    never = np.full(len(program.probability), np.inf)
    runs = operate_each(program, list(designs), settings)
    return np.array([never if run.values is None else program.scenario_costs(run.values) for run in runs])


def scores(costs: Floats, risk: RiskMeasure) -> Floats:
    """Each design's cost over equally likely years."""
    probability = np.full(costs.shape[1], 1 / costs.shape[1])
    return np.array([risk.of(row, probability) if np.isfinite(row).all() else np.inf for row in costs])


def sample_costs(costs: Floats, compared: Floats, risk: RiskMeasure) -> Floats:
    """The candidate's cost in each replication and year, with the risk measure. NaN if it ever fails."""
    usable = np.isfinite(costs).all() and np.isfinite(compared).all()
    return _losses(costs, compared, risk) if usable else np.full(costs.shape, np.nan)


def paired(bounds: Floats, costs: Floats, stratified: bool = False) -> dict[str, float]:
    """From the replications' lower bounds, and the candidate's `sample_costs`."""
    independent = costs.mean(axis=1) if stratified else costs.ravel()
    (lower, lower_se), (upper, upper_se) = _mean_and_error(bounds), _mean_and_error(independent)
    gap, gap_se = _mean_and_error(costs.mean(axis=1) - bounds)
    margin = special.stdtrit(len(bounds) - 1, CONFIDENCE) * gap_se
    return {
        "lower": lower,
        "lower_se": lower_se,
        "upper": upper,
        "upper_se": upper_se,
        "gap": gap,
        "gap_se": gap_se,
        "gap_upper_95": float(np.maximum(gap, 0) + margin),  # only rounding takes the gap below zero
    }


def unpaired(bounds: Floats, compared: Floats, fresh: Floats, risk: RiskMeasure) -> dict[str, float]:
    """From the lower bounds, and the costs of the replications' best design in the two further samples."""
    lower, lower_se = _mean_and_error(bounds)
    usable = np.isfinite(compared).all() and np.isfinite(fresh).all()
    upper, upper_se = _mean_and_error(_losses(fresh, compared, risk)) if usable else (math.nan, math.nan)
    gap, gap_se = upper - lower, math.hypot(lower_se, upper_se)
    # Student's t with Welch's degrees of freedom, as both errors come from few values.
    spread = lower_se**4 / (len(bounds) - 1) + upper_se**4 / (len(fresh) - 1)
    margin = special.stdtrit(gap_se**4 / spread, CONFIDENCE) * gap_se if spread else 0.0
    return {
        "unpaired_upper": upper,
        "unpaired_upper_se": upper_se,
        "unpaired_gap": gap,
        "unpaired_gap_se": gap_se,
        "unpaired_gap_upper_95": float(np.maximum(gap, 0) + margin),  # the true gap is never below zero
    }


def _losses(costs: Floats, earlier: Floats, risk: RiskMeasure) -> Floats:
    """A number per year whose expectation is the risk measure, or above it.

    A sample's own CVaR is biased low. With the tail's threshold taken from another sample, it is not.
    """
    if not risk.weight:
        return costs
    threshold = np.quantile(earlier, 1 - risk.tail)
    tail = threshold + (costs - threshold).clip(min=0) / risk.tail
    return (1 - risk.weight) * costs + risk.weight * tail


def _mean_and_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


def spread(capacities: list[pd.DataFrame], candidate: pd.DataFrame | None, best: int) -> pd.DataFrame:
    """Of each capacity over the replications, beside the candidate's and that of the `best` replication."""
    sizes = np.array([table["capacity"] for table in capacities])
    return capacities[0][SIZE].assign(
        chosen=math.nan if candidate is None else candidate["capacity"].to_numpy(),
        mean=sizes.mean(axis=0),
        sd=sizes.std(axis=0, ddof=1),
        least=sizes.min(axis=0),
        greatest=sizes.max(axis=0),
        unpaired_chosen=sizes[best],
    )

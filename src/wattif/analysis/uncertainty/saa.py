"""Sample average approximation (Kleywegt, Shapiro and Homem-de-Mello 2002).

The optimum of a sample is on average below the true one, so the replications' mean is a lower bound. Their
designs are compared on one further sample. The best is scored on a fresh one, which gives an upper bound.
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


def estimate(bounds: Floats, compared: Floats, fresh: Floats, risk: RiskMeasure) -> dict[str, float]:
    """From the replications' lower bounds, and the chosen design's costs in the two further samples."""
    lower, lower_se = _mean_and_error(bounds)
    usable = np.isfinite(compared).all() and np.isfinite(fresh).all()
    upper, upper_se = _mean_and_error(_losses(fresh, compared, risk)) if usable else (math.nan, math.nan)
    gap, gap_se = upper - lower, math.hypot(lower_se, upper_se)
    # Student's t with Welch's degrees of freedom, as both errors come from few values.
    spread = lower_se**4 / (len(bounds) - 1) + upper_se**4 / (len(fresh) - 1)
    margin = special.stdtrit(gap_se**4 / spread, CONFIDENCE) * gap_se if spread else 0.0
    return {
        "lower": lower,
        "lower_se": lower_se,
        "upper": upper,
        "upper_se": upper_se,
        "gap": gap,
        "gap_se": gap_se,
        "gap_upper_95": float(np.maximum(gap, 0) + margin),  # the true gap is never below zero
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


def spread(capacities: list[pd.DataFrame], chosen: int) -> pd.DataFrame:
    """Of each capacity over the replications."""
    sizes = np.array([table["capacity"] for table in capacities])
    figures = {"chosen": sizes[chosen], "mean": sizes.mean(axis=0), "sd": sizes.std(axis=0, ddof=1)}
    return capacities[0][SIZE].assign(**figures, least=sizes.min(axis=0), greatest=sizes.max(axis=0))

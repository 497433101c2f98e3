"""The methods of each case side by side."""

from collections.abc import Sequence

import pandas as pd


def comparison(summary: pd.DataFrame, problems: Sequence[str]) -> pd.DataFrame:
    """Each method's excess over the best lower bound that was proved for its problem.

    `problems` names the program on which each row is scored. Cases that differ only in how they are solved
    have the same one.
    """
    cost, bound = summary["cost"].astype(float), summary["lower_bound"].astype(float)
    best = bound.groupby(pd.Series(problems, summary.index)).transform("max")
    excess = (cost - best).clip(lower=0)  # below zero by rounding only
    return summary[["case", "method", "status", "cost"]].assign(
        best_lower_bound=best,
        excess=excess,
        relative_excess=excess / best.abs().where(best != 0),
        seconds=summary["seconds"],
        peak_memory_mb=summary["peak_memory_mb"],
    )

"""The methods of each case side by side."""

import pandas as pd


def comparison(summary: pd.DataFrame) -> pd.DataFrame:
    """Each method's excess over the best lower bound that any method proved for its case."""
    cost, bound = summary["cost"].astype(float), summary["lower_bound"].astype(float)
    best = bound.groupby(summary["case"]).transform("max")
    excess = (cost - best).clip(lower=0)  # below zero by rounding only
    return summary[["case", "method", "status", "cost"]].assign(
        best_lower_bound=best,
        excess=excess,
        relative_excess=excess / best.abs().where(best != 0),
        seconds=summary["seconds"],
        peak_memory_mb=summary["peak_memory_mb"],
    )

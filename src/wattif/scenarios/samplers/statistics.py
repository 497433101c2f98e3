"""What a set of scenarios looks like, for comparing samplers with each other and with the data."""

import numpy as np
import pandas as pd
import xarray as xr


def statistics(dataset: xr.Dataset) -> pd.DataFrame:
    """A row per series, weighted by probability. What is undefined, as for a constant series, is NaN.

    `longest_low_spell_hours` is a scenario's longest time with a 24-hour mean below half the overall mean.
    `annual_mean_sd` is the spread of the scenarios' means. `correlation:NAME` is with the series NAME.
    """
    probability, hours = dataset["probability"].to_numpy(), dataset.attrs["step_hours"]
    series = {str(name): values.to_numpy() for name, values in dataset.data_vars.items()}

    def expected(values: np.ndarray) -> float:
        return float(probability @ values.mean(axis=1))

    def correlation(a: np.ndarray, b: np.ndarray) -> float:
        if not a.size or np.ptp(a) == 0 or np.ptp(b) == 0:
            return np.nan
        a, b = a - expected(a), b - expected(b)
        return expected(a * b) / np.sqrt(expected(a * a) * expected(b * b))

    def autocorrelation(values: np.ndarray, lag_hours: float) -> float:
        lag = round(lag_hours / hours)
        return (
            correlation(values[:, lag:], values[:, :-lag]) if np.isclose(lag * hours, lag_hours) else np.nan
        )

    rows = {}
    for name, values in series.items():
        mean = expected(values)
        spells = [_longest_low_spell(row, mean, max(round(24 / hours), 1)) for row in values]
        rows[name] = {
            "mean": mean,
            "sd": np.sqrt(expected((values - mean) ** 2)),
            "autocorrelation_1h": autocorrelation(values, 1),
            "autocorrelation_24h": autocorrelation(values, 24),
            "longest_low_spell_hours": hours * probability @ spells,
            "annual_mean_sd": np.sqrt(probability @ (values.mean(axis=1) - mean) ** 2),
        } | {f"correlation:{other}": correlation(values, series[other]) for other in series}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")


def _longest_low_spell(values: np.ndarray, mean: float, day: int) -> int:
    """In steps. Low is by magnitude, so for negative load it is a time of little surplus."""
    daily = pd.Series(values).rolling(day).mean().to_numpy()
    low = daily * np.sign(mean) < abs(mean) / 2
    edges = np.flatnonzero(np.diff(np.r_[False, low, False]))
    return int(np.max(edges[1::2] - edges[::2], initial=0))

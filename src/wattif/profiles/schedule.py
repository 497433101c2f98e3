"""Series that the calendar and the local clock decide."""

from typing import get_args

import numpy as np
import pandas as pd

from wattif.errors import InputError
from wattif.study.modelled import Rule, Schedule, Weekday


def schedule_year(spec: Schedule, mean: float | None, clock: pd.DatetimeIndex, hours: float) -> np.ndarray:
    """One local year, in intervals of `hours`. `mean` is the level that `share_of` asks for."""
    values = np.full(len(clock), spec.value if spec.value is not None else 0.0 if spec.rules else 1.0)
    for rule in reversed(spec.rules):
        values[_applies(rule, clock)] = rule.value
    energy = spec.annual_energy if mean is None else mean * len(clock) * hours
    if energy is None:
        return values
    shares = np.array(spec.monthly_shares or [1.0])
    part = clock.month.to_numpy() - 1 if spec.monthly_shares else np.zeros(len(clock), dtype=int)
    weights = np.bincount(part, values) * hours
    if (empty := np.flatnonzero((weights == 0) & (shares > 0))).size:
        when = f"month {empty[0] + 1}" if spec.monthly_shares else "the year"
        raise InputError(
            f"rules: leave no time in {when} for its energy. Give a `value` above 0, or another rule."
        )
    return values * (energy * shares / shares.sum() / np.where(weights > 0, weights, 1))[part]


def _applies(rule: Rule, clock: pd.DatetimeIndex) -> np.ndarray:
    applies = np.ones(len(clock), dtype=bool)
    if rule.months:
        applies &= clock.month.isin(rule.months)
    if rule.weekdays:
        applies &= clock.weekday.isin([get_args(Weekday).index(day) for day in rule.weekdays])
    if rule.hours:
        start, end = rule.hours
        hour = (clock.hour + clock.minute / 60).to_numpy()
        applies &= (hour >= start) & (hour < end) if start < end else (hour >= start) | (hour < end)
    return applies

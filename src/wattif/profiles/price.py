"""A stand-in for a spot price. Its shape is assumed, not fitted to any market."""

import numpy as np
import pandas as pd

from wattif.profiles.clock import HOUR
from wattif.series.inputs import Weather
from wattif.study.modelled import ModelledPrice

# A working day from its trough (-1) to its peaks (1), by local hour.
DAY = {0: -0.7, 3: -1.0, 5: -0.7, 8: 1.0, 11: 0.5, 14: 0.3, 18: 1.0, 21: 0.1, 24: -0.7}
# How one standard deviation of each pushes the price, relative to the others.
PUSH = {"wind": -1.0, "sun": -0.4, "warmth": -0.4}


def modelled_price(spec: ModelledPrice, clock: pd.DatetimeIndex, weather: Weather | None) -> np.ndarray:
    """The price at each local time of `clock`, with the mean that `spec` asks for."""
    season = np.cos(2 * np.pi * (clock.dayofyear.to_numpy() - 15) / 365.25)
    day = np.interp(clock.hour + clock.minute / 60, list(DAY), list(DAY.values()))
    day = np.where(clock.weekday < 5, day, 0.5 * day - 0.5)
    price = (1 + spec.seasonal_swing * season) * (1 + spec.daily_swing * day)
    if weather is not None:
        # A lognormal factor: calm, cold spells give spikes, and the price stays above 0.
        price *= np.exp(np.sqrt(np.log1p(spec.weather_swing**2)) * _scarcity(weather.frame))
    return price * spec.mean / price.mean()


def _scarcity(frame: pd.DataFrame) -> np.ndarray:
    """How tight the weather makes the market: mean 0, standard deviation 1."""
    per_hour = HOUR / (frame.index[1] - frame.index[0])

    def smooth(values: pd.Series, hours: float) -> pd.Series:
        return values.rolling(max(round(hours * per_hour), 1), center=True, min_periods=1).mean()

    total = np.zeros(len(frame))
    if not (speeds := frame.filter(like="wind_speed")).empty:
        # A market's wind farms are spread out, so they follow one mast only over several hours.
        total += PUSH["wind"] * _standard(smooth(speeds.mean(axis=1), 9))
    if sun := next((column for column in ("ghi", "poa_global") if column in frame), None):
        total += PUSH["sun"] * _standard(frame[sun])
    if "temp_air" in frame:
        total += PUSH["warmth"] * _standard(
            smooth(frame["temp_air"], 24) - smooth(frame["temp_air"], 24 * 45)
        )
    return _standard(pd.Series(total))


def _standard(values: pd.Series) -> np.ndarray:
    spread = values.std(ddof=0)
    return ((values - values.mean()) / spread).to_numpy() if spread > 1e-9 else np.zeros(len(values))

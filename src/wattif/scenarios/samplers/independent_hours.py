"""The sampler of Allansson (2022): every hour is drawn without regard to the one before."""

import numpy as np
from scipy.special import ndtri

from wattif.profiles import wind
from wattif.scenarios.dataset import availability, wind_speed
from wattif.scenarios.rescale import factor_for
from wattif.scenarios.roles import Role
from wattif.scenarios.samplers.record import RandomStreams, Record
from wattif.study.scenarios import Sampled
from wattif.study.schema import Asset, Study
from wattif.study.technologies import Wind

QUANTILES = ndtri((np.arange(32) + 0.5) / 32)[:, None]


class IndependentHours:
    """Draws each hour from observed hours near its date, and wind speed from a fitted lognormal."""

    def __init__(self, study: Study, spec: Sampled, record: Record, roles: dict[str, Role]) -> None:
        self.study, self.spec, self.record, self.roles = study, spec, record, roles
        self.nearby = record.shifts(spec.window_days, keep_weekdays=False)
        self.same_weekday = record.shifts(3, keep_weekdays=True)
        self.nearby_weeks = record.shifts(spec.window_days, keep_weekdays=True)
        self.hour = (np.arange(len(record.base_year)) // record.per_hour).astype(int)
        self.turbines = [
            (asset, asset.spec, *self._lognormal(asset, asset.spec))
            for asset in study.assets
            if isinstance(asset.spec, Wind)
        ]

    def draw(self, streams: RandomStreams) -> dict[str, np.ndarray]:
        record, hours = self.record, self.hour[-1] + 1

        def normal(purpose: str) -> np.ndarray:
            return streams.normal(f"hours of {purpose}", hours)[self.hour]

        def rows(purpose: str, shifts: np.ndarray, keep_weekdays: bool) -> np.ndarray:
            return record.rows(streams.choice(purpose, shifts, hours)[self.hour], keep_weekdays=keep_weekdays)

        sun = rows("sun", self.nearby, keep_weekdays=False)
        measured = rows("habit", self.same_weekday, keep_weekdays=True)
        cold = rows("temperature", self.nearby_weeks, keep_weekdays=True)
        year = {}
        for name, role in self.roles.items():
            values = record.values[name]
            if role in ("schedule", "fleet"):
                year[name] = values[record.base_year]
            elif role == "temperature":
                year[name] = values[record.by_clock(cold)]
            elif role in ("measured", "standard_load", "modelled_price"):
                drawn = values[record.by_clock(measured)] * (1 + self.spec.hourly_variation * normal(name))
                year[name] = drawn.clip(0) if values.min() >= 0 else drawn
            else:
                year[name] = values[sun]
        for asset, turbine, median, sigma in self.turbines:
            speed = median * np.exp(sigma * normal(str(turbine.weather or turbine.wind_speed)))
            year[wind_speed(asset)] = speed
            year[availability(asset)] = wind.output(turbine, speed, self.study.watts)
            if turbine.wind_speed:
                year[turbine.wind_speed] = speed
        return year

    def _lognormal(self, asset: Asset, turbine: Wind) -> tuple[np.ndarray, np.ndarray]:
        """Each step's median and sigma, from the wind speed at that time on nearby days."""
        record = self.record
        seen = record.values[wind_speed(asset)][record.rows(self.nearby[:, None], keep_weekdays=False)]
        mean = seen.mean(axis=0)
        sigma = np.sqrt(np.log1p(seen.var(axis=0) / np.maximum(mean, 1e-9) ** 2))
        median = mean * np.exp(-(sigma**2) / 2)
        # Real wind is not lognormal. Without this factor the samplers would differ in annual energy too.
        speeds = median * np.exp(sigma * QUANTILES)
        factor = factor_for(
            lambda f: wind.output(turbine, f * speeds, self.study.watts).mean(),
            record.values[availability(asset)].mean(),
        )
        return median * (factor or 1), sigma

"""Where the sun is, to a fraction of a degree: enough to split irradiance and to check a file's clock."""

import numpy as np
from pvlib import solarposition

from wattif.series.time.clock import as_index
from wattif.series.time.stamps import DAY


def _day_of_year(times: np.ndarray) -> np.ndarray:
    return as_index(times).dayofyear.to_numpy()


def solar_lead(times: np.ndarray, longitude: float) -> np.ndarray:
    """Seconds by which true solar time is ahead of UTC."""
    return np.asarray(longitude * 240 + 60 * solarposition.equation_of_time_spencer71(_day_of_year(times)))


def hour_angle(times: np.ndarray, longitude: float) -> np.ndarray:
    """In radians from solar noon."""
    return ((times + solar_lead(times, longitude)) % DAY / DAY - 0.5) * 2 * np.pi


def sun_height(
    starts: np.ndarray, seconds: np.ndarray | int, latitude: float, longitude: float
) -> np.ndarray:
    """The cosine of the zenith as a mean over each interval, with night as 0."""
    declination = solarposition.declination_spencer71(_day_of_year(starts))
    heights = []
    for share in (np.arange(6) + 0.5) / 6:
        angle = hour_angle(starts + np.asarray(seconds * share, int), longitude)
        zenith = solarposition.solar_zenith_analytical(np.radians(latitude), angle, declination)
        heights.append(np.maximum(np.cos(zenith), 0))
    return np.asarray(np.mean(heights, axis=0))

"""Wind speed at hub height, and what a turbine makes of it."""

import csv
import difflib
import re
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from wattif.errors import InputError
from wattif.series.inputs import Weather
from wattif.study.technologies import Wind

# One calm reading can imply any shear at all; measured exponents lie within these.
SHEAR_RANGE = (-0.3, 0.8)
NEUTRAL_SHEAR = 1 / 7


def output(spec: Wind, speed: ArrayLike, watts: float) -> np.ndarray:
    """Power per unit of size at hub-height speeds, `derate` applied. `watts` is the study's unit of power."""
    speed = np.asarray(speed, dtype=float)
    rated_power = spec.rated_power
    if curve := spec.cubic_curve:
        rising = (speed**3 - curve.cut_in**3) / (curve.rated**3 - curve.cut_in**3)
        share = np.where(speed > curve.cut_out, 0.0, rising.clip(0, 1))
    else:
        from windpowerlib.power_output import power_curve

        if spec.power_curve:
            speeds, power = np.array(sorted(spec.power_curve.items())).T
            peak = power.max()
            if peak == 0:
                raise InputError("power_curve: is 0 at every speed. Give the turbine's output by wind speed.")
        else:
            speeds, power, peak = _library_turbine(str(spec.turbine), spec.hub_height)
            rated_power = rated_power or peak / watts
        # Some makers' curves pass the nameplate by a few percent.
        share = power_curve(speed.ravel(), speeds, power / peak).reshape(speed.shape).clip(max=1)
    per_size = rated_power if spec.size_unit == "turbines" and rated_power else 1.0
    return share * per_size * (1 - spec.derate)


def hub_speed(spec: Wind, weather: Weather) -> np.ndarray:
    """From the shear between the two heights nearest the hub, or else from the logarithmic profile."""
    from windpowerlib.wind_speed import hellman, logarithmic_profile

    measured = {
        float(match[1]): weather.frame[column].to_numpy(dtype=float)
        for column in weather.frame
        if (match := re.fullmatch(r"wind_speed_([\d.]+)m", str(column)))
    }
    if not measured:
        raise InputError(
            f"weather: `{spec.weather}` has no wind speed. Use weather that has, or `wind_speed`."
        )
    hub = spec.hub_height
    nearest, *others = sorted(measured, key=lambda height: abs(np.log(height / hub)))
    speed = measured[nearest]
    if nearest == hub:
        return speed
    if not others:
        if spec.roughness >= min(nearest, hub):
            raise InputError(
                f"roughness: {spec.roughness:g} m is not below the height of {min(nearest, hub):g} m. "
                "Give a roughness length, such as 0.03 for open land or 0.5 for woods."
            )
        return logarithmic_profile(speed, nearest, hub, spec.roughness)
    # Interpolate where a height on the hub's other side allows it.
    second = next((height for height in others if (height - hub) * (nearest - hub) < 0), others[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        shear = np.log(speed / measured[second]) / np.log(nearest / second)
    shear = np.where(np.isfinite(shear), shear.clip(*SHEAR_RANGE), NEUTRAL_SHEAR)
    return hellman(speed, nearest, hub, hellman_exponent=shear)


@cache
def _library_turbine(name: str, hub_height: float) -> tuple[np.ndarray, np.ndarray, float]:
    """The speeds and watts of its power curve, and its nameplate watts."""
    from windpowerlib import WindTurbine

    with (files("windpowerlib") / "oedb" / "power_curves.csv").open(encoding="utf-8") as table:
        known = [row["turbine_type"] for row in csv.DictReader(table)]
    if name not in known:
        close = difflib.get_close_matches(name.upper(), known, n=4, cutoff=0.5) or known
        raise InputError(
            f"turbine: the library has no `{name}`. Give a `power_curve`, or one of {', '.join(close)}."
        )
    try:
        turbine = WindTurbine(hub_height, turbine_type=name)
    except ValueError as error:
        raise InputError(
            f"hub_height: the blades of {name} would hit the ground at {hub_height:g} m. Raise it."
        ) from error
    curve = turbine.power_curve
    return curve["wind_speed"].to_numpy(float), curve["value"].to_numpy(float), float(turbine.nominal_power)

"""Wind speed at hub height, and what a turbine makes of it."""

import csv
import difflib
import re
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from wattif.errors import InputError
from wattif.series.inputs import Notes, Weather
from wattif.study.technologies import Wind

# One calm reading can imply any shear at all; measured exponents lie within these.
SHEAR_RANGE = (-0.3, 0.8)
NEUTRAL_SHEAR = 1 / 7
# Turbines for light winds cut out at 20 m/s, and most others at 25. A curve that ends earlier is incomplete.
LOWEST_CUT_OUT, USUAL_CUT_OUT = 20.0, 25.0


def output(spec: Wind, speed: ArrayLike, watts: float) -> np.ndarray:
    """Power per unit of size at hub-height speeds, `derate` applied. `watts` is the study's unit of power."""
    speed = np.asarray(speed, dtype=float)
    rated_power = spec.rated_power
    if curve := spec.cubic_curve:
        rising = (speed**3 - curve.cut_in**3) / (curve.rated**3 - curve.cut_in**3)
        share = np.where(speed > curve.cut_out, 0.0, rising.clip(0, 1))
    else:
        speeds, power, rated = _power_curve(spec)
        if spec.turbine:
            rated_power = rated_power or rated / watts
        # Some makers' curves pass the nameplate by a few percent.
        share = np.interp(speed, speeds, power / rated, left=0).clip(max=1) * (speed <= _cut_out(spec))
    per_size = rated_power if spec.size_unit == "turbines" and rated_power else 1.0
    return share * per_size * (1 - spec.derate)


def curve_notes(spec: Wind, speed: np.ndarray) -> Notes:
    """What the user should know about a power curve that ends before a turbine would stop."""
    if spec.cubic_curve:
        return []
    speeds, power, _ = _power_curve(spec)
    end, cut_out = speeds[-1], _cut_out(spec)
    if power[-1] > 0 and end < cut_out:
        text = (
            f"The power curve{f' of {spec.turbine}' if spec.turbine else ''} ends at {end:g} m/s. Its last "
            f"value is kept up to a cut-out speed of {cut_out:g} m/s, which `cut_out` sets."
        )
        return [("repair", text)]
    if power[-1] > 0 and end < LOWEST_CUT_OUT and not spec.cut_out:
        text = (
            f"`power_curve` ends at {end:g} m/s while the turbine still runs, so there is no output in the "
            f"{(speed > end).mean():.1%} of the time with more wind. Set `cut_out` to the speed at which the "
            f"turbine stops, which is usually {USUAL_CUT_OUT:g}."
        )
        return [("warning", text)]
    return []


def _power_curve(spec: Wind) -> tuple[np.ndarray, np.ndarray, float]:
    """Wind speeds, the power at each, and the rated power in the same unit."""
    if not spec.power_curve:
        return _library_turbine(str(spec.turbine), spec.hub_height)
    speeds, power = np.array(sorted(spec.power_curve.items())).T
    if not power.any():
        raise InputError("power_curve: is 0 at every speed. Give the turbine's output by wind speed.")
    return speeds, power, power.max()


def _cut_out(spec: Wind) -> float:
    speeds, power, _ = _power_curve(spec)
    if spec.cut_out and spec.cut_out < (first := speeds[power > 0][0]):
        raise InputError(f"cut_out: is below {first:g} m/s, where the turbine starts. Give one such as 25.")
    return spec.cut_out or (USUAL_CUT_OUT if spec.turbine and speeds[-1] < LOWEST_CUT_OUT else speeds[-1])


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

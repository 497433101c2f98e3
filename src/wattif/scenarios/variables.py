"""From named series to the variables of scenarios: what the assets read, and the renewables' output."""

import difflib
from collections.abc import Mapping

import numpy as np

from wattif.errors import InputError
from wattif.profiles import solar, wind
from wattif.scenarios.dataset import availability, wind_speed
from wattif.series.inputs import Note, Weather
from wattif.study.schema import Asset, Study
from wattif.study.technologies import Solar, Wind

MAY_BE_NEGATIVE = {"load", "import_price", "export_price"}
RESERVED = {"scenario", "step", "time", "probability"}


def variables(
    study: Study, series: Mapping[str, np.ndarray], weather: Mapping[str, Weather]
) -> dict[str, np.ndarray]:
    found: dict[str, np.ndarray] = {}
    for asset in study.assets:
        try:
            for key, names in asset.spec.series_used().items():
                for name in names:
                    _check(key, name, series, weather)
                    if key != "weather":
                        found[name] = series[name]
            found |= _output(asset, series, weather, study.watts)
        except InputError as error:
            raise InputError(f"technologies.{asset.technology}.{error}") from error
    return found


def power_curve_notes(study: Study, found: Mapping[str, np.ndarray]) -> list[Note]:
    """`found` is what `variables` gave."""
    return [
        Note(asset.name, kind, text)
        for asset in study.assets
        if isinstance(asset.spec, Wind)
        for kind, text in wind.curve_notes(asset.spec, found[wind_speed(asset)])
    ]


def _check(key: str, name: str, series: Mapping[str, np.ndarray], weather: Mapping[str, Weather]) -> None:
    if name not in series and name not in weather:
        close = difflib.get_close_matches(name, [*series, *weather], n=1)
        remedy = (
            f"Did you mean `{close[0]}`?" if close else "Add it to `series`, or to the table of scenarios."
        )
        raise InputError(f"{key}: there is no series `{name}`. {remedy}")
    if key == "weather":
        if name not in weather:
            raise InputError(
                f"weather: `{name}` is a single series, not weather. Name it as `irradiance` or `wind_speed`."
            )
    elif name not in series:
        raise InputError(f"{key}: `{name}` is weather, not a single series. Name a series with one column.")
    elif name in RESERVED:
        raise InputError(f"{key}: a series cannot be called `{name}`. Give it another name.")
    elif key not in MAY_BE_NEGATIVE and (values := series[name]).min() < 0:
        raise InputError(
            f"{key}: cannot be negative, but `{name}` is in {(values < 0).sum():,} of its values, "
            f"down to {values.min():g}. Correct them, or set them to 0."
        )


def _output(
    asset: Asset, series: Mapping[str, np.ndarray], weather: Mapping[str, Weather], watts: float
) -> dict[str, np.ndarray]:
    spec = asset.spec
    if not isinstance(spec, Solar | Wind):
        return {}
    key, plain = (
        ("irradiance", spec.irradiance) if isinstance(spec, Solar) else ("wind_speed", spec.wind_speed)
    )
    if (plain is None) == (spec.weather is None):
        raise InputError(f"weather: give exactly one of `weather` and `{key}`.")
    if isinstance(spec, Wind):
        speed = series[plain] if plain else wind.hub_speed(spec, weather[str(spec.weather)])
        return {wind_speed(asset): speed, availability(asset): wind.output(spec, speed, watts)}
    if plain:
        return {availability(asset): solar.from_irradiance(spec, series[plain], watts)}
    return {availability(asset): solar.from_weather(spec, weather[str(spec.weather)], watts)}

"""Every modelled series of a study, each with a note that says so."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from wattif.errors import InputError
from wattif.profiles import solar
from wattif.profiles.clock import local_zone, wall_clock, year_by_year
from wattif.profiles.load import bdew_year
from wattif.profiles.price import modelled_price
from wattif.profiles.schedule import schedule_year
from wattif.series.inputs import Inputs, Note, Weather
from wattif.study.modelled import Bdew, ModelledPrice, ModelledSource, RooftopPv
from wattif.study.schema import Study
from wattif.study.technologies import Solar


def add_modelled(study: Study, inputs: Inputs, means: Mapping[str, float] | None = None) -> None:
    """Add them to `inputs`. `means` are those of series that come from elsewhere, for `share_of`."""
    means = {name: float(values.mean()) for name, values in inputs.series.items()} | dict(means or {})
    for name, spec in study.series_needed().items():
        if isinstance(spec, ModelledSource):
            try:
                values, text = _model(study, spec, inputs, means)
            except InputError as error:
                raise InputError(f"series.{name}.{error}") from error
            inputs.series[name] = pd.Series(values, index=inputs.index, name=name)
            inputs.notes.append(Note(name, "modelled", text))
            means[name] = float(values.mean())


def _model(
    study: Study, spec: ModelledSource, inputs: Inputs, means: dict[str, float]
) -> tuple[np.ndarray, str]:
    index, zone, unit = inputs.index, local_zone(study), study.power_unit
    spacing = index[1] - index[0] if len(index) > 1 else pd.Timedelta(hours=study.time.step)
    if isinstance(spec, Bdew):
        return year_by_year(index, spacing, zone, partial(bdew_year, spec)), (
            f"Modelled load: BDEW standard profile {spec.profile.upper()} from demandlib, "
            f"{spec.annual_energy:,.10g} {unit}h a year, in {zone} time, without public holidays."
        )
    if isinstance(spec, RooftopPv):
        panels = Solar(kind="solar", weather=spec.weather, tilt=spec.tilt, azimuth=spec.azimuth)
        return -spec.size * solar.from_weather(panels, _weather(spec.weather, inputs), study.watts), (
            f"Modelled negative load: {spec.size:,.10g} {unit} of rooftop PV, by pvlib from `{spec.weather}`."
        )
    if isinstance(spec, ModelledPrice):
        weather = _weather(spec.weather, inputs) if spec.weather else None
        return modelled_price(spec, wall_clock(index + spacing / 2, zone), weather), (
            f"Modelled price, not market data: a mean of {spec.mean:g} {study.currency}/{unit}h, shaped by "
            f"season and hour{f' and by the weather `{spec.weather}`' if weather else ''}."
        )
    for other in spec.share_of:
        if other not in means:
            raise InputError(
                f"share_of: `{other}` is not a single series. Name one that `series` or the table has."
            )
    mean = sum(share * means[other] for other, share in spec.share_of.items()) if spec.share_of else None
    level = "" if spec.annual_energy is None else f", {spec.annual_energy:,.10g} {unit}h a year"
    level += "".join(f", {100 * share:g}% of the mean of `{other}`" for other, share in spec.share_of.items())
    values = year_by_year(index, spacing, zone, partial(schedule_year, spec, mean))
    return values, f"Modelled as a schedule in {zone} time{level}."


def _weather(name: str, inputs: Inputs) -> Weather:
    if name not in inputs.weather:
        raise InputError(f"weather: `{name}` is not a weather series. Name one that `series` has.")
    return inputs.weather[name]

"""Seeded years. Unless they are stratified, year k of a stream is the same however many are drawn."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from wattif.errors import InputError
from wattif.profiles.clock import local_zone
from wattif.scenarios.dataset import make_scenarios
from wattif.scenarios.resample import check_size
from wattif.scenarios.roles import keys_reading, roles
from wattif.scenarios.samplers.blocks import BlockBootstrap
from wattif.scenarios.samplers.independent_hours import IndependentHours
from wattif.scenarios.samplers.record import Record
from wattif.scenarios.samplers.stratified import year_streams
from wattif.study.scenarios import Sampled
from wattif.study.schema import Study


def sampled_years(
    study: Study, spec: Sampled, profiles: pd.DataFrame, count: int, stream: tuple[int, ...]
) -> xr.Dataset:
    """At the calendar's own resolution."""
    record, keys = Record(profiles, local_zone(study)), keys_reading(study)
    check_size(count, len(record.base_year))
    _check_names(study, spec, keys)
    driven_by = roles(study)
    for name in set(spec.fixed) & set(keys):
        driven_by[name] = "schedule"
    sampler = (BlockBootstrap if spec.sampler == "blocks" else IndependentHours)(
        study, spec, record, driven_by
    )
    series = {name: np.empty((count, len(record.base_year))) for name in record.values}
    for number, streams in enumerate(year_streams(study.seed, stream, count, spec.stratified)):
        for name, values in sampler.draw(streams).items():
            if variation := spec.annual_variation.get(name):
                sigma = np.sqrt(np.log1p(variation**2))
                values = values * math.exp(sigma * streams.normal(f"year of {name}", 1)[0] - sigma**2 / 2)
                if "availability" in keys[name]:
                    values = values.clip(max=max(1, record.values[name].max()))
            series[name][number] = values
    time = np.broadcast_to(
        record.index[record.base_year].tz_convert(None).to_numpy(), (count, len(record.base_year))
    )
    return make_scenarios(series, step_hours=1 / record.per_hour, time=time, repeats=1)


def _check_names(study: Study, spec: Sampled, keys: dict[str, set[str]]) -> None:
    """A series that this case does not read may be named; weather may not, as output would not follow."""
    weather = {
        name
        for asset in study.assets
        for key, names in asset.spec.series_used().items()
        if key in ("weather", "irradiance", "wind_speed", "source_temperature", "flow_temperature")
        for name in names
    }
    allowed = ", ".join(name for name in keys if name not in weather) or "none in this study"
    for key in ("annual_variation", "fixed"):
        for name in getattr(spec, key):
            if name not in study.series or name in weather:
                cause = (
                    "is weather, which only the sampler draws" if name in weather else "is not in `series`"
                )
                raise InputError(f"scenarios.{key}: `{name}` {cause}. Remove it, or name one of: {allowed}.")


def sampled_rows(
    study: Study, table: xr.Dataset, count: int, stream: tuple[int, ...], stratified: bool = False
) -> xr.Dataset:
    """Scenarios of a table, drawn by their probabilities."""
    check_size(count, table.sizes["step"])
    probability, rows = table["probability"].to_numpy(), np.arange(table.sizes["scenario"])
    years = year_streams(study.seed, stream, count, stratified)
    drawn = table.isel(scenario=[streams.choice("table", rows, 1, probability)[0] for streams in years])
    return make_scenarios(
        {str(name): values.to_numpy() for name, values in drawn.data_vars.items()},
        time=drawn["time"].to_numpy(),
        step_hours=table.attrs["step_hours"],
        repeats=table.attrs["repeats"],
    )

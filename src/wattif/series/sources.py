"""One entry of `series`, read and converted but not yet on the study's calendar."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wattif.errors import InputError
from wattif.series.clean.calendar import Extent
from wattif.series.clean.weather import IRRADIANCE, quantities, without_lag
from wattif.series.columns import Column, Table, joined
from wattif.series.inputs import Notes
from wattif.series.parse.table import located_at
from wattif.series.reader import read_table
from wattif.series.services.catalogue import pinned, yearly
from wattif.series.services.locate import files_of
from wattif.series.time.stamps import HOUR
from wattif.series.time.zones import parse_zone
from wattif.series.units import parse_unit
from wattif.study.schema import Study
from wattif.study.series import CombinedWeather, DwdTry, EnergyCharts, File, OpenMeteo, Service, Tmy3

_POWER, _SUN = ("power", "energy"), ("irradiance", "irradiation")
# The kinds of unit that make sense under each key of a technology or a combined weather.
KINDS = {
    **dict.fromkeys(("load", "inflow", "import_limit", "export_limit"), (*_POWER, "share")),
    **dict.fromkeys(("import_price", "export_price", "fuel_price"), ("price",)),
    **dict.fromkeys(("ghi", "dni", "dhi"), _SUN),
    "irradiance": (*_SUN, "share"),
    "availability": (*_POWER, "share"),
    "emissions": ("emissions",),
    "wind_speed": ("speed",),
    "temp_air": ("temperature",),
    "pressure": ("pressure",),
}
_READING_KEYS = ("timezone", "stamps", "date_order", "decimal", "encoding", "sheet", "duplicates")


@dataclass
class Reading:
    """A series as its files give it, in standard units."""

    label: str
    files: list[Path]
    columns: dict[str, pd.DataFrame]
    """Rows by weather quantity, or under `value`."""
    required: list[str]
    extent: Extent
    site: dict[str, float]
    zone_is_known: bool
    notes: Notes


def _table(path: Path, options: File, study: Study) -> Table:
    """A file is read once, however many series and cases use it, unless it changes."""
    local = study.time.timezone if "timezone" in study.time.model_fields_set else None
    status = path.stat()
    version = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _cached_table(path, version, tuple((key, getattr(options, key)) for key in _READING_KEYS), local)


@lru_cache(maxsize=64)
def _cached_table(path: Path, version: object, keys: tuple[tuple[str, Any], ...], local: str | None) -> Table:
    return read_table(path, File(file=str(path), **dict(keys)), local)


def uses(study: Study) -> dict[str, set[str]]:
    """For each series the keys under which it is read, with `solar` and `wind` for their weather."""
    used: dict[str, set[str]] = defaultdict(set)
    for asset in study.assets:
        for key, names in asset.spec.series_used().items():
            for name in names:
                used[name] |= {key, asset.spec.kind} if key == "weather" else {key}
    for source in study.series_needed().values():
        if isinstance(source, CombinedWeather):
            used[source.base or ""].add("weather")
            for quantity, name in source.quantities().items():
                used[name].add("wind_speed" if quantity.startswith("wind") else quantity)
    return used


def read_source(name: str, source: File | DwdTry | Tmy3 | Service, used: set[str], study: Study) -> Reading:
    """`used` is the entry of `uses` for this series, and decides whether it is weather or one column."""
    paths = files_of(source)
    label = paths[0].name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    if isinstance(source, File):
        options = source
    else:
        keys = source.model_dump(include={"duplicates", "max_gap", "scale"}, exclude_none=True)
        options = File.model_validate({"file": label, "duplicates": "last"} | keys)
    pin = pinned(options.names[0].removeprefix("data:")) if options.names[0].startswith("data:") else None
    if pin and not options.timezone:
        options = options.model_copy(update={"timezone": "UTC"})  # their solar peak fits UTC
    tables = [_table(path, options, study) for path in paths]
    first = tables[0]
    site = first.site | {
        key: v for key in ("latitude", "longitude") if (v := getattr(options, key)) is not None
    }
    notes: Notes = [note for table in tables for note in table.notes]
    found = (
        [quantities(table) for table in tables] if options.column is None and not used & set(KINDS) else []
    )
    weather = "weather" in used or (any(found) and not isinstance(source, EnergyCharts))
    if weather:
        with located_at(label):
            columns = _weather(found, options, used, site, notes)
        what = ", ".join(columns)
    else:
        parts = []
        for path, table in zip(paths, tables, strict=True):
            with located_at(path):
                parts.append(_converted(table, options, used, study, notes))
        with located_at(label):
            columns = {"value": joined(parts, options.duplicates)}
        unit = parts[0].unit
        what = f"`{parts[0].name}` " + (
            f"in {unit.text}" if unit else "with no unit, taken to be the study's"
        )
    kind = "" if first.provider.name == "table" else f" ({first.provider.name})"
    credit = (
        pin.credit if pin else yearly(source)[0].credit if isinstance(source, OpenMeteo) else first.credit
    )
    notes.insert(0, ("source", f"{label}{kind}: {what}. {credit}".strip()))
    notes += [note for column in columns.values() for note in column.notes]
    needs = {"solar": IRRADIANCE, "wind": ("wind_speed",)}
    starts = tuple(start for use in used for start in needs.get(use, ())) or ("temp_air",)
    required = [quantity for quantity in columns if quantity.startswith(starts)] or list(columns)
    valid = [columns[quantity].rows.dropna(subset="value") for quantity in required]
    start = max(rows.index[0] for rows in valid)
    end = min(rows.index[-1] + rows["seconds"].iloc[-1] for rows in valid)
    local = parse_zone(study.time.timezone)
    extent = Extent(name, int(start), int(end), first.zone, first.typical, weather, options.max_gap, local)
    if isinstance(source, Service):  # a download has a day to spare at each end
        extent.whole_years = [year for year in extent.whole_years if year in source.years]
    rows = {quantity: column.rows for quantity, column in columns.items()}
    return Reading(
        label, paths, rows, required, extent, site, all(table.zone_is_known for table in tables), notes
    )


def _weather(
    found: list[dict[str, Column]], options: File, used: set[str], site: dict[str, float], notes: Notes
) -> dict[str, Column]:
    combine = "or join single columns with `source: weather`"
    if options.column is not None or options.unit or options.scale != 1 or used & set(KINDS):
        raise InputError(
            f"is used as `weather`, which is a whole file. Leave out `column`, `unit` and `scale`, {combine}."
        )
    names = list(dict.fromkeys(name for columns in found for name in columns))
    lacks_sun = "solar" in used and not (
        {"ghi", "poa_global"} & set(names) or {"dhi"} < set(names) & set(IRRADIANCE)
    )
    lacks_wind = "wind" in used and not any(name.startswith("wind") for name in names)
    if lacks_sun or lacks_wind or not names:
        what = "irradiance" if lacks_sun else "wind speed" if lacks_wind else "weather"
        raise InputError(
            f"has no {what} that wattif knows. Name its columns ghi, temp_air and wind_speed_10m, {combine}."
        )
    if not (abs(site.get("latitude", 0)) <= 90 and abs(site.get("longitude", 0)) <= 360):
        raise InputError(
            "states coordinates that are not on Earth. Set `latitude` and `longitude` on the series."
        )
    if "poa_global" in names and "ghi" not in names and "solar" in used:
        plane = f"a plane tilted {site['tilt']:g} degrees" if "tilt" in site else "a tilted plane"
        notes.append(
            (
                "warning",
                f"Its irradiance is on {plane}, so a technology's `tilt` and `azimuth` have no effect.",
            )
        )
    columns = {
        name: joined([part[name] for part in found if name in part], options.duplicates) for name in names
    }
    return {name: without_lag(column) if name in IRRADIANCE else column for name, column in columns.items()}


def _converted(table: Table, options: File, used: set[str], study: Study, notes: Notes) -> Column:
    column = table.pick(options.column)
    unit = column.unit
    if options.unit:
        if (unit := parse_unit(options.unit)) is None:
            raise InputError(
                f"`unit: {options.unit}` is not known. Give one such as kW, MWh, EUR/MWh, ct/kWh, W/m2, "
                "km/h, F or %, or leave it out and use `scale`."
            )
        if column.unit and not column.unit.same_as(unit):
            notes.append(
                ("warning", f"The file says {column.unit.text}, but `unit` says {unit.text}, which is used.")
            )
    values, hours = column.rows["value"].to_numpy(), column.rows["seconds"].to_numpy() / HOUR
    if unit:
        for key in sorted(used & set(KINDS)):
            if unit.kind not in KINDS[key]:
                raise InputError(
                    f"`{column.name}` is in {unit.text}, which does not suit `{key}`. Check `column`, "
                    "or set `unit`."
                )
        factor = unit.convert(np.ones(1), hours[:1], study.watts)[0]
        if options.scale != 1 and np.isclose(options.scale, factor) and not options.unit:
            notes.append(
                ("warning", f"{unit.text} is converted already, and `scale` applies the same factor again.")
            )
        if unit.currency not in ("", study.currency.upper()) and options.scale == 1:
            text = (
                f"Prices are in {unit.currency} and the study is in {study.currency}. "
                "Set `scale` to the exchange rate."
            )
            notes.append(("warning", text))
        values = unit.convert(values, hours, study.watts)
    if used == {"availability"} and column.quantity == "output" and table.site.get("capacity_kw"):
        values = values * study.watts / (table.site["capacity_kw"] * 1e3)
        notes.append(
            ("source", f"Divided by the {table.site['capacity_kw']:g} kW that the file was made for.")
        )
    column = replace(column, rows=column.rows.assign(value=values * options.scale), unit=unit)
    return without_lag(column) if used & set(IRRADIANCE) else column

"""From a file's columns to the weather that PV and wind models need."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from wattif.errors import InputError
from wattif.series.columns import Column, Table
from wattif.series.inputs import Notes
from wattif.series.time.stamps import DAY, HOUR

IRRADIANCE = ("ghi", "dni", "dhi", "bhi", "poa_global")
LOWEST_SUN = 0.05  # about 3 degrees; below it, dividing by the sun's height makes up beam that is not there
SOLAR_CONSTANT = 1361


def quantities(table: Table) -> dict[str, Column]:
    """The fullest column for each quantity of the weather, in standard units."""
    found: dict[str, Column] = {}
    for column in sorted(table.columns.values(), key=lambda column: -column.rows["value"].count()):
        if column.quantity and column.unit and column.quantity not in (*found, "output"):
            rows = column.rows
            values = column.unit.convert(rows["value"].to_numpy(), rows["seconds"].to_numpy() / HOUR, 1)
            found[column.quantity] = replace(column, rows=rows.assign(value=values))

    def derived(base: Column, values: pd.Series) -> Column:
        return replace(base, rows=base.rows.assign(value=values))

    for name in [name for name in found if name.startswith("wind_east")]:
        east, north = found.pop(name), found.get(name.replace("east", "north"))
        if north is not None:
            found[name.replace("east", "speed")] = derived(
                east, np.hypot(east.rows["value"], north.rows["value"])
            )
    if table.site.get("tilt") == 0:  # a plane that is not tilted is the horizontal
        level = {"poa_global": "ghi", "poa_beam": "bhi", "poa_sky": "dhi"}
        found = {level.get(name, name): column for name, column in found.items()}
    elif "poa_beam" in found and "poa_sky" in found:
        shares = [
            found[name].rows["value"] for name in ("poa_beam", "poa_sky", "poa_ground") if name in found
        ]
        found.setdefault("poa_global", derived(found["poa_beam"], sum(shares[1:], shares[0])))
    if table.provider.name.startswith("DWD test") and "IK" in table.columns and "longitude" in table.site:
        lag = _reference_year_lag(table.columns["IK"].rows, table.site["longitude"])
        found |= {
            name: replace(found[name], rows=found[name].rows.assign(lag=lag))
            for name in IRRADIANCE
            if name in found
        }
    return {name: c for name, c in found.items() if not re.match("wind_north|poa_(beam|sky|ground)", name)}


def _reference_year_lag(flags: pd.DataFrame, longitude: float) -> np.ndarray:
    """The 2010 reference years say that their hours end in CET, but their irradiance does not follow that.

    Measured days are centred on 12:00 at every longitude and season, so they are in true solar time.
    Computed days (flag 9) are centred half an hour before solar noon in CET, so they are values at the stamp.
    """
    from wattif.series.time.sun import solar_lead

    starts = flags.index.to_numpy()
    computed = (flags["value"] == 9).groupby((starts + HOUR) // DAY).transform("mean") > 0.5
    return np.where(computed, HOUR / 2, HOUR - solar_lead(starts, longitude))


def without_lag(column: Column) -> Column:
    """Irradiance as means over its rows' intervals, where the file's values apply earlier or later.

    A monotone curve through the running sum keeps the energy, and spills least into the night.
    """
    rows = column.rows
    if not rows["lag"].any() or len(rows) < 2:
        return column
    from scipy.interpolate import PchipInterpolator

    starts, seconds = rows.index.to_numpy(), rows["seconds"].to_numpy()
    edges = np.append(starts, starts[-1] + seconds[-1]).astype(float)
    true_edges = edges + np.append(rows["lag"], rows["lag"].iloc[-1])
    true_edges = np.maximum.accumulate(true_edges - np.arange(len(edges))) + np.arange(len(edges))
    energy = np.append(0, np.cumsum(rows["value"].interpolate(limit_direction="both") * seconds))
    moved = PchipInterpolator(true_edges, energy)(np.clip(edges, true_edges[0], true_edges[-1]))
    values = np.where(rows["value"].isna(), np.nan, np.round(np.diff(moved) / seconds, 4).clip(0))
    note = (
        f"Moved irradiance by {rows['lag'].mean() / 60:+.0f} minutes on average, "
        "to the times at which it applies."
    )
    return replace(column, rows=rows.assign(value=values, lag=0.0), notes=[*column.notes, ("repair", note)])


def with_all_irradiance(
    frame: pd.DataFrame, step: int, latitude: float | None, longitude: float | None, notes: Notes
) -> pd.DataFrame:
    """All three of ghi, dni and dhi, from whichever `frame` has. Its index is in seconds since 1970."""
    have = {name: frame[name].to_numpy().clip(0) for name in IRRADIANCE[:4] if name in frame}
    rest = frame.drop(columns=list(have))
    if not have or not ("ghi" in have or ("dhi" in have and len(have) > 1)):
        return rest
    if latitude is None or longitude is None:
        raise InputError("has irradiance but no coordinates. Set `latitude` and `longitude` on the series.")
    if all(name in have for name in ("ghi", "dni", "dhi")):
        return rest.assign(ghi=have["ghi"], dni=have["dni"], dhi=have["dhi"])
    from pvlib.irradiance import erbs

    from wattif.series.time.clock import as_index
    from wattif.series.time.sun import sun_height

    starts = frame.index.to_numpy()
    height = sun_height(starts, step, latitude, longitude)
    beam = have["bhi"] if "bhi" in have else have["dni"] * height if "dni" in have else None
    ghi = have["ghi"] if "ghi" in have else have["dhi"] + beam
    if beam is None and "dhi" not in have:
        beam = ghi - erbs(ghi, np.degrees(np.arccos(height)), as_index(starts).dayofyear.to_numpy())["dhi"]
        notes.append(("modelled", "Direct and diffuse irradiance are modelled from the global, after Erbs."))
    else:
        beam = ghi - have["dhi"] if beam is None else beam
        lacking = " and ".join(name for name in ("ghi", "dni", "dhi") if name not in have)
        notes.append(("source", f"Derived {lacking} from the other components and the height of the sun."))
    # Beam that the sun's height cannot account for counts as diffuse, so that the global is kept.
    dni = np.minimum(np.clip(beam, 0, ghi) / np.maximum(height, LOWEST_SUN), SOLAR_CONSTANT) * (height > 0)
    return rest.assign(ghi=ghi, dni=dni, dhi=(ghi - dni * height).clip(0))

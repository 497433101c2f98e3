"""Every series of a study, on one calendar. So far: reference years and hourly ISO tables."""

import re
from math import gcd

import numpy as np
import pandas as pd

from wattif.series.inputs import Inputs, Note, Weather
from wattif.series.locate import files_of
from wattif.study.schema import WATTS, Study
from wattif.study.series import DwdTry, File, Tmy3


def load_inputs(study: Study) -> Inputs:
    import pvlib

    needed, dated, files = study.series_needed(), {}, []
    for name, source in needed.items():
        if isinstance(source, File):
            files += files_of(source)
            headless = files[-1].read_text()[0].isdigit()
            table = pd.read_csv(files[-1], index_col=0, header=None if headless else 0)
            values = table[source.column] if source.column else table.iloc[:, 0]
            values.index = pd.to_datetime(values.index, utc=True)
            dated[name] = values * source.scale * WATTS.get(source.unit or "", study.watts) / study.watts
    year = study.time.year or next((values.index[24].year for values in dated.values()), 2019)
    step = f"{gcd(round(study.time.step * 60), 60)}min"
    index = pd.date_range(str(year), str(year + 1), freq=step, tz="UTC", inclusive="left")
    inputs = Inputs(index, {k: v.reindex(index, method="ffill") for k, v in dated.items()}, files=files)
    for name, source in needed.items():
        if isinstance(source, DwdTry):
            lines = files_of(source)[0].read_text().splitlines()
            lat, lon = (int(d) + int(m) / 60 for d, m in re.findall(r"(\d+)°\s*(\d+)'", lines[2]))
            rows = np.array([line.split() for line in lines[lines.index("***") + 1 :] if line], float)
            raw = {"ghi": rows[:, 13] + rows[:, 14], "dhi": rows[:, 14], "temp_air": rows[:, 8]}
            raw |= {"pressure": rows[:, 9] * 100, "wind_speed_10m": rows[:, 7]}
            offset = 1
        elif isinstance(source, Tmy3):
            data, site = pvlib.iotools.read_tmy3(files_of(source)[0])
            lat, lon, offset = site["latitude"], site["longitude"], int(site["TZ"])
            raw = {key: data[key].to_numpy(float) for key in ("ghi", "dhi", "temp_air")}
            raw["wind_speed_10m"] = data["wind_speed"].to_numpy(float)
        else:
            continue
        hour = ((index.dayofyear - 1) * 24 + index.hour + offset) % 8760
        frame = pd.DataFrame({key: column[hour] for key, column in raw.items()}, index)
        zenith = pvlib.solarposition.ephemeris(index + pd.Timedelta(step) / 2, lat, lon)["zenith"]
        frame["dni"] = (frame["ghi"] - frame["dhi"]) / np.cos(np.radians(zenith.to_numpy())).clip(0.1)
        inputs.weather[name] = Weather(frame, lat, lon)
        inputs.notes.append(Note(name, "source", "A reference year of DWD or NREL."))
    return inputs

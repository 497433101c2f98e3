"""What to ask of each service, and the credit that it asks for in return."""

import csv
import os
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlencode

from wattif.files import bundle_root
from wattif.study.series import EnergyCharts, OpenMeteo, Pvgis, Service

ADDRESSES = {
    "open_meteo": "https://archive-api.open-meteo.com/v1/archive",
    "pvgis": "https://re.jrc.ec.europa.eu/api/v5_3/seriescalc",
    "energy_charts": "https://api.energy-charts.info/price",
    "github": "https://raw.githubusercontent.com",
}
# At most so many requests in so many seconds. Open-Meteo allows 600 calls a minute, and counts a year as 27.
RATE_LIMITS = {"open_meteo": (20, 61), "pvgis": (30, 1), "energy_charts": (2, 61)}
CREDITS = {
    "open_meteo": "Weather data by Open-Meteo.com (CC BY 4.0). Its free service is for non-commercial use.",
    "era5": "ERA5 reanalysis, Copernicus Climate Change Service.",
    "pvgis": "PVGIS (c) European Union, Joint Research Centre.",
    "energy_charts": "Energy-Charts.info, Fraunhofer ISE.",
    "dispaset": "Dispa-SET database (EUPL-1.2): Quoilin, Kavvadias and Pavicevic; "
    "Kavvadias et al. 2018, EUR 29085 EN.",
    "microgrid": "Course data of MATH0461-2, University of Liege, from Delcour and Waltregny-Dengis (2021).",
}
OPEN_METEO_VARIABLES = (
    "shortwave_radiation,direct_normal_irradiance,diffuse_radiation,"
    "temperature_2m,surface_pressure,wind_speed_10m,wind_speed_100m"
)


@dataclass(frozen=True)
class Download:
    """One file to fetch. `name` is its path below the cache, and below WATTIF_DATA."""

    name: str
    service: str
    """Who is asked: one of `SERVICES`."""
    url: str
    credit: str
    sha256: str | None = None
    """The checksum of a pinned file, as it is served."""
    rows_at: tuple[str, ...] = ()
    """The keys under which a service's JSON answer lists its rows."""


def address(service: str) -> str:
    """WATTIF_OPEN_METEO_URL and its like point to a mirror, or to an instance of one's own."""
    return os.environ.get(f"WATTIF_{service.upper()}_URL") or ADDRESSES[service]


@cache
def _pins() -> dict[str, dict[str, str]]:
    with (bundle_root() / "resources" / "pinned_data.csv").open(encoding="utf-8", newline="") as stream:
        return {row["name"]: row for row in csv.DictReader(stream)}


def pinned(name: str) -> Download | None:
    """The download behind `data:NAME`, if there is one."""
    if (pin := _pins().get(name)) is None:
        return None
    url = "/".join([address("github").rstrip("/"), pin["repository"], pin["commit"], pin["path"]])
    return Download(name, "pinned", url, CREDITS[name.split("/")[0]], pin["sha256"])


def yearly(source: Service) -> list[Download]:
    """One download a year, so that a longer study or a second attempt fetches only what is missing."""
    return [_one_year(source, year) for year in source.years]


def _one_year(source: Service, year: int) -> Download:
    query: dict[str, object]
    rows_at: tuple[str, ...]
    credit = CREDITS[source.source]
    if isinstance(source, EnergyCharts):
        place, rows_at = source.zone, ("price",)
        query = {"bzn": source.zone, "start": f"{year}-01-01", "end": f"{year}-12-31"}
    elif isinstance(source, OpenMeteo):
        # Unless a model is named, the service blends several, and changes to ECMWF's IFS in 2017.
        # The model is part of the file's name, so that a file of that blend is never taken for ERA5.
        place, rows_at = f"era5_{source.latitude:.4f}_{source.longitude:.4f}", ("hourly", "temperature_2m")
        credit = f"{credit} {CREDITS['era5']}"
        # A day more at each end covers the local year in any zone. UTC avoids the service's fixed offsets.
        query = {"latitude": f"{source.latitude:.4f}", "longitude": f"{source.longitude:.4f}"}
        query |= {"start_date": max(f"{year - 1}-12-31", "1940-01-01"), "end_date": f"{year + 1}-01-01"}
        query |= {
            "hourly": OPEN_METEO_VARIABLES,
            "wind_speed_unit": "ms",
            "timezone": "GMT",
            "models": "era5",
        }
    else:
        assert isinstance(source, Pvgis)
        place, rows_at = f"{source.latitude:.4f}_{source.longitude:.4f}", ("outputs", "hourly")
        # On a level plane the components are the horizontal beam and diffuse, which suit any panel.
        query = {"lat": f"{source.latitude:.4f}", "lon": f"{source.longitude:.4f}"}
        query |= {"startyear": year, "endyear": year, "angle": 0, "components": 1, "outputformat": "json"}
    base = address(source.source)
    url = base + ("&" if "?" in base else "?") + urlencode(query, safe=",")
    return Download(f"{source.source}/{place}_{year}.json", source.source, url, credit, rows_at=rows_at)

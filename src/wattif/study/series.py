"""Series that are read from a file or a service."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wattif.study.modelled import ModelledSource
from wattif.study.values import NonNegative, Positive, Source

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
PVGIS_LAST_YEAR = 2023  # of version 5.3, which is the one that wattif asks


class Dated(Source):
    """A series whose rows have dates, with the keys that say how they are cleaned."""

    duplicates: Literal["first", "last", "mean"] | None = None
    """What to keep where rows give different values for one time. By default a `file` is refused, and other
    sources keep the last."""
    max_gap: NonNegative = 6
    """The longest gap that is filled, in hours."""


class File(Dated):
    """A provider's export or any table. Without `column`, a weather file gives all its weather."""

    source: Literal["file"] = "file"
    file: str | Annotated[list[str], Field(min_length=1)]
    """A path, or several whose rows are joined, such as one a year."""
    column: str | int | None = None
    """A column's name, a part of it that no other has, or its number in `wattif inspect`."""
    unit: str | None = None
    """The unit of the values, such as kW, kWh or EUR/MWh. By default what the file says, else the study's."""
    scale: float = 1
    """A factor on the values, after their conversion to the study's units."""
    timezone: str | None = None
    """The clock of stamps without an offset, such as Europe/Berlin or UTC+1. By default the file's own."""
    stamps: Literal["start", "end"] | None = None
    """The end of its interval that a stamp marks. By default what the file shows, else the start."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Settles dates such as 01/02/2024."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Settles numbers such as 1.234."""
    encoding: str | None = None
    """The encoding of a text file that is neither Unicode nor western European, such as cp1250."""
    sheet: str | None = None
    """The sheet of a workbook that has several."""
    latitude: Latitude | None = None
    """Degrees north, for weather. By default the file's own."""
    longitude: Longitude | None = None
    """Degrees east, for weather. By default the file's own."""

    @property
    def names(self) -> list[str]:
        return [self.file] if isinstance(self.file, str) else self.file


class CombinedWeather(Source):
    """Weather put together from other series, which may come from separate files."""

    source: Literal["weather"]
    base: str | None = None
    """A weather series that gives whatever is not named here."""
    ghi: str | None = None
    """Global horizontal irradiance."""
    dni: str | None = None
    """Direct normal irradiance."""
    dhi: str | None = None
    """Diffuse horizontal irradiance."""
    temp_air: str | None = None
    """Air temperature."""
    pressure: str | None = None
    """Air pressure at the site."""
    wind_speed: dict[Positive, str] = Field(default={})
    """Wind speed, by metres above ground: {10: mast_low, 80: mast_high}."""
    latitude: Latitude | None = None
    """Degrees north. By default that of `base`."""
    longitude: Longitude | None = None
    """Degrees east. By default that of `base`."""

    def quantities(self) -> dict[str, str]:
        """The series that gives each quantity."""
        named = {key: getattr(self, key) for key in ("ghi", "dni", "dhi", "temp_air", "pressure")}
        named |= {f"wind_speed_{height:g}m": name for height, name in self.wind_speed.items()}
        return {quantity: name for quantity, name in named.items() if name}

    def reads(self) -> list[str]:
        return [*([self.base] if self.base else []), *self.quantities().values()]


class DwdTry(Dated):
    """A test reference year (2010 edition) of the German weather service. Works offline."""

    source: Literal["dwd_try"]
    region: Annotated[int, Field(ge=1, le=15)]
    """The climate region, from 1 (North Sea coast) to 15 (Alps). Potsdam is 4."""


class Tmy3(Dated):
    """A typical meteorological year that comes with pvlib. Works offline."""

    source: Literal["tmy3"]
    station: Literal["greensboro", "sand_point"]
    """Greensboro in North Carolina, or Sand Point in Alaska."""


class Service(Dated):
    """Whole years that are downloaded once and then kept."""

    source: str

    first_year: Annotated[int, Field(ge=1940)]
    """The first year to download."""
    last_year: int | None = None
    """The last year to download. By default the first."""

    @property
    def years(self) -> range:
        return range(self.first_year, (self.last_year or self.first_year) + 1)

    @model_validator(mode="after")
    def _years_are_over(self) -> Self:
        if not self.years:
            raise ValueError("`last_year` is before `first_year`; swap them")
        if self.years[-1] >= date.today().year:
            raise ValueError(f"{self.years[-1]} is not over yet; end with {date.today().year - 1} or earlier")
        return self


class OpenMeteo(Service):
    """ERA5 reanalysis weather from Open-Meteo's archive, with wind at 10 and 100 m."""

    source: Literal["open_meteo"]
    latitude: Latitude
    """Degrees north."""
    longitude: Longitude
    """Degrees east."""


class Pvgis(Service):
    """Irradiance from PVGIS for the years 2005 to 2023, with temperature and wind at 10 m."""

    source: Literal["pvgis"]
    first_year: Annotated[int, Field(ge=2005)]
    """The first year to download."""
    latitude: Latitude
    """Degrees north."""
    longitude: Longitude
    """Degrees east."""

    @model_validator(mode="after")
    def _years_are_served(self) -> Self:
        if self.years[-1] > PVGIS_LAST_YEAR:
            raise ValueError(
                f"PVGIS has no data after {PVGIS_LAST_YEAR}; end with that year, or use `source: open_meteo`"
            )
        return self


class EnergyCharts(Service):
    """Day-ahead prices from Energy-Charts, in euros."""

    source: Literal["energy_charts"]
    zone: Annotated[str, Field(pattern=r"^[A-Za-z0-9-]{2,30}$")]
    """The bidding zone, such as DE-LU, FR or SE3."""
    scale: float = 1
    """A factor on the prices, such as an exchange rate."""

    @model_validator(mode="after")
    def _zone_existed(self) -> Self:
        if self.zone.upper() == "DE-LU" and self.first_year < 2018:
            raise ValueError(
                "the zone DE-LU starts in October 2018; start with 2019, or use DE-AT-LU for earlier years"
            )
        return self


def _file_by_default(value: Any) -> Any:
    return {"source": "file", **value} if isinstance(value, dict) else value


SeriesSource = Annotated[
    File | CombinedWeather | DwdTry | Tmy3 | OpenMeteo | Pvgis | EnergyCharts | ModelledSource,
    Field(discriminator="source"),
    BeforeValidator(_file_by_default),
]

"""What a user should know about a valid study: likely slips, and defaults that were changed.

`wattif check` shows these, so nothing here may import PyPSA, which takes seconds.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr

from wattif.model.billing.notes import tariff_notes
from wattif.model.data import PeriodData
from wattif.model.economics import period_years
from wattif.model.outages.notes import outage_warnings
from wattif.model.unserved import default_unserved_price
from wattif.scenarios.dataset import case_statistic
from wattif.scenarios.store import ScenarioSet
from wattif.series.inputs import Note
from wattif.study.schema import Study
from wattif.study.technologies import Converter, Grid, Sized, Solar, Vehicles

# Degrees. Flatter panels, or those nearer the equator, lose little whichever way they face.
LEAST_TILT, LEAST_LATITUDE, NEAR_POLE = 5, 10, 60
LARGEST_CHARGER_WATTS, HIGHEST_EFFICIENCY = 3e6, 20


def study_notes(study: Study, scenario_set: ScenarioSet) -> list[Note]:
    """Warnings, each under the name of the technology or key that it concerns."""
    scenarios = scenario_set.scored
    found = [
        *_raised_price(study, scenarios),
        *_panels_facing_the_pole(study, scenario_set.latitudes),
        *_short_lifetimes(study),
        *_slips_of_unit(study, scenarios),
        *_exports_above_imports(study, scenarios),
        *outage_warnings(study, scenarios),
    ]
    return [Note(subject, "warning", text) for subject, text in dict.fromkeys(found)] + tariff_notes(
        study, scenario_set
    )


def _raised_price(study: Study, scenarios: xr.Dataset) -> Iterator[tuple[str, str]]:
    default = default_unserved_price(study, scenarios)
    if default.price > default.usual:
        usual, dearest, price = map(_number, (default.usual, default.dearest.cost, default.price))
        yield (
            "unserved_price",
            f"The default price of unserved demand was raised from {usual} to {price} {study.currency} per "
            f"{study.power_unit}h, because serving demand through `{default.dearest.technology}` can cost "
            f"{dearest}. To choose the price yourself, set `unserved_price` on each demand.",
        )


def _panels_facing_the_pole(study: Study, latitudes: dict[str, float]) -> Iterator[tuple[str, str]]:
    for asset in study.assets:
        spec = asset.spec
        if not isinstance(spec, Solar) or spec.tracker or spec.azimuth is None or spec.tilt < LEAST_TILT:
            continue
        latitude = latitudes.get(spec.weather or "", 0.0)
        from_north = min(spec.azimuth, 360 - spec.azimuth)
        if latitude >= LEAST_LATITUDE and from_north <= NEAR_POLE:
            side = "north"
            cause = "south is 180. If you counted from south, as PVGIS does,"
        elif latitude <= -LEAST_LATITUDE and 180 - from_north <= NEAR_POLE:
            side = "south"
            cause = "south of the equator the sun stands in the north, at 0. To face it,"
        else:
            continue
        yield (
            asset.technology,
            f"With `azimuth: {spec.azimuth:g}` the panels face {side}, towards the pole and away from the "
            f"sun. Azimuth runs clockwise from north, and {cause} write {(spec.azimuth + 180) % 360:g}.",
        )


def _short_lifetimes(study: Study) -> Iterator[tuple[str, str]]:
    for asset in study.assets:
        if isinstance(asset.spec, Sized) and (years := asset.spec.lifetime) and years < 1:
            yield (
                asset.technology,
                f"`lifetime: {years:g}` is less than a year. It counts years in service, and is not a rate: "
                f"if {years:g} is the share written off each year, write {1 / years:.3g}.",
            )


def _slips_of_unit(study: Study, scenarios: xr.Dataset) -> Iterator[tuple[str, str]]:
    for asset in study.assets:
        spec, unit = asset.spec, study.power_unit
        if isinstance(spec, Vehicles) and (power := spec.charger_power) * study.watts > LARGEST_CHARGER_WATTS:
            yield (
                asset.technology,
                f"`charger_power` is {power:g} {unit} for one vehicle. Like `energy` it is in the study's "
                f"`power_unit`: for {power:g} kW write {power * 1e3 / study.watts:g}.",
            )
        name = spec.efficiency if isinstance(spec, Converter) else None
        if isinstance(name, str) and (most := case_statistic(scenarios, name, "max")) > HIGHEST_EFFICIENCY:
            yield (
                asset.technology,
                f"The efficiency `{name}` reaches {_number(most)}. If it is in percent, divide it by 100.",
            )


def _exports_above_imports(study: Study, scenarios: xr.Dataset) -> Iterator[tuple[str, str]]:
    """Only where what is imported can be exported again."""
    grids = [(asset, asset.spec) for asset in study.assets if isinstance(asset.spec, Grid)]
    periods = [PeriodData(study, scenarios, period) for period in range(len(period_years(study)))]
    for (buyer, buying), (seller, selling) in product(grids, grids):
        if buying.import_price is None or selling.export_price is None or buying.imports_serve == "demand":
            continue
        if buying.tariff is not None or (buying.metered and buyer is seller):
            continue
        if (buyer.node, buying.carrier) != (seller.node, selling.export_from or selling.carrier):
            continue
        paid = np.array([data.value(buying.import_price, 0) for data in periods])
        gain = np.array([data.value(selling.export_price, 0) for data in periods]) - paid
        if share := np.mean(gain > 1e-9 * np.abs(paid)):
            whose = "" if buyer is seller else f" of `{buyer.technology}`"
            when = "" if share == 1 else f" in {_number(100 * share)}% of the steps"
            yield (
                seller.technology,
                f"`export_price` is above `import_price`{whose}{when}, by up to {_number(gain.max())} "
                f"{study.currency} per {study.power_unit}h, so buying energy to sell it again pays. The two "
                "may be swapped, or in different units. If they are right, set `imports_serve: demand`, or "
                "`metering: net_billing` if one meter counts both.",
            )


def _number(value: float) -> str:
    """Three significant digits, without an exponent for large numbers."""
    return f"{float(f'{value:.3g}'):,.15g}"

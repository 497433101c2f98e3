"""What a user should know about a tariff, and about how the study can hold it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from wattif.model.billing.meter import Meter, meters
from wattif.model.data import PeriodData
from wattif.model.economics import period_years
from wattif.scenarios.store import ScenarioSet
from wattif.series.inputs import Note
from wattif.study.schema import Study
from wattif.study.technologies import Renewable
from wattif.tariffs.calendar import HOURS_IN_SHORTEST_MONTH

USUAL_WINDOW = 30  # minutes; few utilities average over more


def tariff_notes(study: Study, scenario_set: ScenarioSet) -> list[Note]:
    scenarios = scenario_set.scored
    periods = (PeriodData(study, scenarios, period) for period in range(len(period_years(study))))
    notes = []
    for meter in (meter for data in periods for meter in meters(data) if meter.spec.metered):
        name = meter.asset.technology
        notes += [Note(name, kind, text) for kind, text in meter.tariff.notes]
        warnings = (*_units(meter), *_exports(meter), *_time(meter, scenario_set.design), *_safe_form(meter))
        notes += [Note(name, "warning", text) for text in warnings]
    return list(dict.fromkeys(notes))


def _units(meter: Meter) -> Iterator[str]:
    study, spec = meter.data.study, meter.spec
    if spec.tariff_keys and spec.tariff_keys.file and "currency" not in study.model_fields_set:
        yield f"The tariff's prices are shown as {study.currency}. If they are dollars, set `currency: USD`."
    usual = np.abs(meter.buying(0)).mean()
    others = {"export_price": meter.export_price, "true_up_price": spec.true_up_price / meter.kw}
    for key, price in others.items() if spec.tariff and meter.kw > 1 else ():
        if price is not None and 0 < np.abs(price).max() < usual / 100:
            yield (
                f"`{key}` is less than 1% of the tariff's price. It is per {study.power_unit}h, whereas the "
                f"tariff is per kWh. If it is per kWh too, multiply it by {meter.kw:,.0f}."
            )


def _exports(meter: Meter) -> Iterator[str]:
    spec, sell = meter.spec, meter.tariff.sell
    if meter.net_metering:
        unused = [
            name
            for name, given in (("`export_price`", spec.export_price), ("the file's `sell`", sell))
            if given
        ]
        if unused:
            yield (
                f"Under net metering an export offsets an import, so {' and '.join(unused)} is not paid. "
                "What is left at the end of the year earns `true_up_price`."
            )
    elif sell and spec.export_price is not None:
        yield "Exports earn `export_price`, and not the file's `sell` price."
    elif not meter.exports and any(
        isinstance(asset.spec, Renewable) and asset.node == meter.asset.node
        for asset in meter.data.study.assets
    ):
        yield (
            "Nothing is exported, so surplus energy is curtailed. If the utility pays for it, give "
            "`export_price` or set `metering: net_metering`."
        )


def _time(meter: Meter, design: xr.Dataset) -> Iterator[str]:
    tariff, minutes = meter.tariff, 60 * meter.data.step_hours
    tables = [tariff.period, *(charge.when for charge in tariff.demand)]
    by_the_clock = any((table != table[..., :1]).any() for table in tables)
    if by_the_clock and "timezone" not in meter.data.study.time.model_fields_set:
        yield "The tariff's hours are read as UTC. If they are local, set `time.timezone`."
    peaks = bool(tariff.demand) or any(tiers.per_kw for tiers in tariff.energy)
    if peaks and minutes > (tariff.demand_window or USUAL_WINDOW):
        window = (
            f"of {tariff.demand_window:g}" if tariff.demand_window else "that most utilities use, of 15 or 30"
        )
        yield (
            f"The time step of {minutes:g} minutes is longer than the demand window {window} minutes. "
            "Real peaks are higher and shorter, so demand charges are understated. Use a shorter `time.step` "
            "if the load has one."
        )
    monthly = peaks or meter.net_metering or any(tariff.minimum) or any(t.limits for t in tariff.energy)
    if monthly and design.sizes["step"] * design.attrs["step_hours"] < HOURS_IN_SHORTEST_MONTH:
        yield (
            "The design is found on scenarios shorter than a month, each of which is billed as if it filled "
            "one. That misjudges peaks, tiers and credits. Whole years give the better design."
        )


def _safe_form(meter: Meter) -> Iterator[str]:
    for reason in meter.inexact():
        yield (
            f"In this tariff {reason}. The design is found for a safe form of it, and then billed exactly. "
            "The gap says how much cheaper the best design could be. Further analyses use the safe form."
        )

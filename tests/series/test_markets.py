"""Price and meter exports across clock changes, written here from times that are known in UTC."""

import numpy as np
import pandas as pd
import pytest

from wattif.errors import InputError
from wattif.series.inspect import inspect_file

HOUR = pd.Timedelta(hours=1)


def around(day, step="h"):
    return pd.date_range(pd.Timestamp(day) - 49 * HOUR, pd.Timestamp(day) + 47 * HOUR, freq=step, tz="UTC")


def rows(times, zone, spell):
    """`spell` gets the wall clock at the start, that plus one step, and the row's number."""
    walls, steps = times.tz_convert(zone).tz_localize(None), np.diff(times)
    return [spell(wall, wall + steps[min(n, len(steps) - 1)], n) for n, wall in enumerate(walls)]


def entsoe_old(times, clock="CET/CEST", zone="Europe/Brussels"):
    header = f'"MTU ({clock})","Day-ahead Price [EUR/MWh]","Currency","BZN|FR"'
    return [
        header,
        *rows(times, zone, lambda a, b, n: f'"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","{n}.5","EUR"'),
    ]


def entsoe_new(times, separator=",", mark="."):
    def spell(time):
        return f"{time:%d/%m/%Y %H:%M:%S}" + (
            f" ({time:%Z})" if time.dayofweek == 6 and 1 < time.hour < 4 else ""
        )

    local = times.tz_convert("Europe/Brussels")
    ends = [*local[1:], local[-1] + (local[-1] - local[-2])]
    table = [["MTU (CET/CEST)", "Area", "Sequence", "Day-ahead Price (EUR/MWh)"]]
    for n, (start, end) in enumerate(zip(local, ends, strict=True)):
        table.append([f"{spell(start)} - {spell(end)}", "BZN|FR", "Without Sequence", f"{n}{mark}5"])
    return [separator.join(f'"{cell}"' for cell in row) for row in table]


def nord_pool(times, separator=";"):
    lines = ["Elspot Prices in EUR/MWh", "Data was last updated 01-01-2026", ";Hours;SYS"]
    lines += rows(times, "Europe/Oslo", lambda a, b, n: f"{a:%d-%m-%Y};{a:%H} - {b:%H};{n},5")
    return [line.replace(";", separator) for line in lines]


FORMATS = {
    "ENTSO-E old": entsoe_old,
    "ENTSO-E old, UTC": lambda times: entsoe_old(times, "UTC", "UTC"),
    "ENTSO-E old, EET": lambda times: entsoe_old(times, "EET/EEST", "Europe/Helsinki"),
    "ENTSO-E old, WET": lambda times: entsoe_old(times, "WET/WEST", "Europe/Lisbon"),
    "ENTSO-E generation": lambda times: [
        "Area,MTU,Solar  - Actual Aggregated [MW],Marine  - Actual Aggregated [MW]",
        *rows(
            times,
            "CET",
            lambda a, b, n: f"BZN|FR,{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M} (CET/CEST),{n}.5,n/e",
        ),
    ],
    "ENTSO-E new": entsoe_new,
    "ENTSO-E new, semicolons": lambda times: entsoe_new(times, ";", ","),
    "Nord Pool": nord_pool,
    "Nord Pool, tabs": lambda times: nord_pool(times, "\t"),
    "Nord Pool, data portal": lambda times: [
        "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR)",
        *rows(times, "Europe/Oslo", lambda a, b, n: f"{a:%d.%m.%Y %H:%M:%S};{b:%d.%m.%Y %H:%M:%S};{n}.5"),
    ],
    "SMARD": lambda times: [
        "Datum von;Datum bis;Belgien [€/MWh] Originalauflösungen",
        *rows(times, "Europe/Berlin", lambda a, b, n: f"{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};{n},50"),
    ],
    "SMARD, older": lambda times: [
        "Datum;Anfang;Ende;Belgien [€/MWh] Originalauflösungen",
        *rows(times, "Europe/Berlin", lambda a, b, n: f"{a:%d.%m.%Y};{a:%H:%M};{b:%H:%M};{n},50"),
    ],
    "SMARD, English": lambda times: [
        "Start date;End date;Belgium [€/MWh] Original resolutions",
        *rows(
            times, "Europe/Berlin", lambda a, b, n: f"{a:%b %d, %Y %I:%M %p};{b:%b %d, %Y %I:%M %p};{n}.50"
        ),
    ],
    "OPSD": lambda times: [
        "utc_timestamp,cet_cest_timestamp,AT_price_day_ahead",
        *(
            f"{t:%Y-%m-%dT%H:%M:%SZ},{t.tz_convert('CET'):%Y-%m-%dT%H:%M:%S%z},{n}.5"
            for n, t in enumerate(times)
        ),
    ],
}


@pytest.mark.parametrize("day", ["2021-03-28", "2021-10-31"])
@pytest.mark.parametrize("name", FORMATS)
def test_clock_changes(name, day, write, inspected):
    times = around(day)
    table = inspected(write(FORMATS[name](times)))
    assert list(table.index) == list(times)
    np.testing.assert_array_equal(table.squeeze(axis=1), np.arange(len(times)) + 0.5)


@pytest.mark.parametrize("spell", [entsoe_old, entsoe_new])
def test_hours_and_then_quarter_hours(spell, write, inspected, inputs_of):
    hours = pd.date_range("2025-09-29 22:00", periods=24, freq="h", tz="UTC")
    times = hours.append(pd.date_range(hours[-1] + HOUR, periods=96, freq="15min"))
    path = write(spell(times))
    assert list(inspected(path).index) == list(times)
    values = np.arange(120) + 0.5
    hourly = np.append(values[:24], values[24:].reshape(24, 4).mean(axis=1))
    np.testing.assert_allclose(inputs_of(price=path).series["price"], hourly / 1000)


def test_rows_in_the_skipped_hour_are_left_out_and_reported(write):
    lines = entsoe_old(around("2021-03-28"))
    at = next(n for n, line in enumerate(lines) if line.startswith('"28.03.2021 03:00'))
    lines.insert(at, '"28.03.2021 02:00 - 28.03.2021 03:00","7","EUR"')
    assert "repair: Left out 1 row(s) from 2021-03-28 02:00" in inspect_file(write(lines))


def test_wrong_offsets_are_repaired_for_energy_charts_alone(write, inspected):
    times = around("2022-02-10")
    body = [f"{time.tz_convert('CET'):%Y-%m-%dT%H:%M}+01:00,{n}" for n, time in enumerate(times)]
    body[30] = body[30].replace("+01:00", "+03:00")
    path = write(["Date (GMT+1),Day Ahead Auction", ",Price (EUR/MWh)", *body])
    assert list(inspected(path).index) == list(times)
    assert "repair: Corrected 1 wrong stamp" in inspect_file(path)
    with pytest.raises(InputError, match=r"rows 30 and 32 give .* different values"):
        inspect_file(write(["time,price", *body]))


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2023-03-26"),
        ("Europe/London", "2023-10-29"),
        ("America/New_York", "2023-03-12"),
        ("America/New_York", "2023-11-05"),
        ("Australia/Sydney", "2023-04-02"),
    ],
)
@pytest.mark.parametrize("step", ["h", "15min"])
def test_local_meter_needs_its_zone(zone, day, step, write, inspected):
    times = around(day, step)
    path = write(["time,kWh", *rows(times, zone, lambda a, b, n: f"{a},{n % 7}")])
    with pytest.raises(InputError, match=r"summer time.*`timezone`"):
        inspect_file(path)
    assert list(inspected(path, zone).index) == list(times)


def test_green_button_csv_with_both_directions(write, inspected):
    times = pd.date_range("2022-08-01", periods=48, freq="h")
    lines = ["Energy Usage Information", '"For location: none"']
    for day in (times[:24], times[24:]):
        for way, value in (("Delivered", 0.4), ("Received", 0.1)):
            lines += ["", f'"Data for period starting: {day[0]}  for 24 hours"']
            lines += [f"Energy {way} time period,Usage {way}(Real energy in kilowatt-hours),Reading quality"]
            lines += [f'"{time} to {time + HOUR}","{value}",""' for time in day]
    table = inspected(write(lines))
    assert list(table.index) == list(times.tz_localize("America/Los_Angeles"))
    assert list(table.mean()) == pytest.approx([0.4, 0.1])


def test_green_button_csv_with_inclusive_ends(write, inputs_of):
    times = pd.date_range("2022-08-13", periods=96, freq="15min")
    last_minutes = times + pd.Timedelta(minutes=14)
    lines = ["Name,", "Account Number,123", "", "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES"]
    for start, end in zip(times, last_minutes, strict=True):
        lines.append(f"Electric usage,{start:%Y-%m-%d,%H:%M},{end:%H:%M},0.25,kWh,$0.08,")
    load = inputs_of({"timezone": "America/Denver"}, load={"file": write(lines), "column": "usage"}).series[
        "load"
    ]
    assert load.index[0] == pd.Timestamp("2022-08-13 06:00", tz="UTC")
    assert list(load) == [1] * 24


def test_green_button_xml(write, inputs_of):
    reading = "<IntervalReading><timePeriod><start>{}</start></timePeriod><value>50</value></IntervalReading>"
    kind = "<ReadingType><powerOfTenMultiplier>1</powerOfTenMultiplier><uom>72</uom></ReadingType>"
    readings = "".join(reading.format(1704067200 + 1800 * n) for n in range(48))
    load = inputs_of(load=write(f'<feed xmlns="http://naesb.org/espi">{kind}{readings}</feed>')).series[
        "load"
    ]
    assert load.index[0] == pd.Timestamp("2024-01-01", tz="UTC")
    assert list(load) == [1] * 24

"""One table, saved in the ways that people save it: the same series, or a message with the cause."""

import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wattif.errors import InputError
from wattif.series import sources
from wattif.series.inspect import inspect_file
from wattif.series.parse import cells
from wattif.series.parse.table import read_columns
from wattif.series.reader import read_table
from wattif.study.series import File

TIMES = pd.date_range("2024-01-11", periods=72, freq="h")
VALUES = np.random.default_rng(1).uniform(-500, 2500, len(TIMES)).round(2)
FRAME = pd.DataFrame({"Time": TIMES, "Wärme (kW)": VALUES})
TEXT = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = TEXT.splitlines()
DATE_SPELLINGS = [
    *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.000+00:00", "%Y/%m/%d %H:%M", "%Y%m%d%H", "%Y%m%d%H.0"),
    *("%Y%m%d:%H%M", "%d.%m.%Y %H:%M", "%d.%m.%y %H.%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"),
    *("%d-%b-%Y %H:%M", "%b %d, %Y %I:%M %p", "%A, %d %B %Y %H:%M", "%d. %B %Y %H:%M Uhr"),
]


def saved(method, frame=FRAME, **options):
    buffer = io.BytesIO()
    getattr(frame, method)(buffer, index=False, **options)
    return buffer.getvalue()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def numbers_as(spell):
    return ["Time;Wärme (kW)", *(f"{time};{spell(value)}" for time, value in zip(TIMES, VALUES, strict=True))]


def with_time(**columns):
    return pd.DataFrame(columns | {"Wärme (kW)": VALUES}).to_csv(index=False)


SAME = {
    **{
        name: lambda name=name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman")
    },
    "two encodings": lambda: b"Z\xe4hler 7\n" + TEXT.encode(),
    "loose accents": lambda: TEXT.replace("ä", "a\u0308"),
    "wide brackets": lambda: TEXT.replace("(", "\uff08").replace(")", "\uff09"),
    "windows lines": lambda: TEXT.replace("\n", "\r\n"),
    "mac lines": lambda: TEXT.replace("\n", "\r"),
    "sep line": lambda: "sep=|\n" + TEXT.replace(",", "|"),
    "quoted commas": lambda: FRAME.to_csv(index=False, decimal=","),
    "lines in one cell": lambda: [f'"{line}"' for line in (HEADER, *ROWS)],
    "thousands dots": lambda: numbers_as(lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,"))),
    "thousands commas": lambda: numbers_as(lambda v: f"{v:,.2f}"),
    "thousands spaces": lambda: numbers_as(
        lambda v: f"{v:,.2f}".replace(",", "\u202f").replace("-", "\u2212")
    ),
    "exponents": lambda: numbers_as(lambda v: f"{v:.6E}"),
    "bookkeeping": lambda: numbers_as(lambda v: f"({-v})" if v < 0 else v),
    "units in cells": lambda: numbers_as(lambda v: f"{v} kW"),
    "title and total": lambda: ["Meter 4711", "Exported 2024-02-01", "", HEADER, *ROWS, "", "Total,99.5"],
    "row of units": lambda: ["Time,Wärme", ",kW", *ROWS],
    "repeated header": lambda: [HEADER, *ROWS[:24], "", HEADER, *ROWS[24:]],
    "margins": lambda: [",,,", *(f",{line}," for line in (HEADER, *ROWS))],
    "newest first": lambda: [HEADER, *ROWS[::-1]],
    "repeated rows": lambda: [HEADER, *ROWS[:30], *ROWS[24:]],
    "code fence": lambda: ["```csv", HEADER, *ROWS, "```"],
    "date and time apart": lambda: with_time(Date=TIMES.date, Time=TIMES.time),
    "hours from 1": lambda: with_time(Date=TIMES.date, Hour=TIMES.hour + 1),
    "hours named": lambda: with_time(Date=TIMES.date, Hour=[f"H{hour + 1:02}" for hour in TIMES.hour]),
    "hours as hhmm": lambda: with_time(Date=TIMES.date, Time=TIMES.hour * 100),
    "shares of a day": lambda: with_time(Date=TIMES.date, Time=TIMES.hour / 24),
    "merged dates": lambda: with_time(Date=np.where(TIMES.hour == 0, TIMES.date, ""), Time=TIMES.time),
    "day of year": lambda: with_time(YEAR=TIMES.year, DOY=TIMES.dayofyear, HR=TIMES.hour),
    "parts": lambda: with_time(Year=TIMES.year, Month=TIMES.month, Day=TIMES.day, Hour=TIMES.hour),
    "from and to": lambda: with_time(To=TIMES + pd.Timedelta(hours=1), From=TIMES),
    "ends": lambda: with_time(**{"Interval end": TIMES + pd.Timedelta(hours=1)}),
    "local first": lambda: with_time(local_time=TIMES + pd.Timedelta(hours=1), time=TIMES),
    "unix": lambda: with_time(timestamp=TIMES.as_unit("ms").astype(int)),
    "serial days": lambda: with_time(Date=(TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)),
    "xlsx": lambda: saved("to_excel"),
    "xlsx with a margin": lambda: saved("to_excel", startrow=3, startcol=2),
    "parquet": lambda: saved("to_parquet"),
    "json": lambda: FRAME.to_json(orient="records", date_format="iso"),
    "html": lambda: FRAME.to_html(index=False),
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "zip": lambda: zipped(table=TEXT),
}


@pytest.mark.parametrize("way", SAME)
def test_resaved_table_gives_the_same_series(way, write, tmp_path):
    write(SAME[way]())
    (column,) = read_table(tmp_path / "data.csv").columns.values()
    assert column.name.startswith("Wärme") and column.unit.factor == 1000
    np.testing.assert_array_equal(column.rows.index, TIMES.as_unit("s").astype(int))
    np.testing.assert_allclose(column.rows["value"], VALUES)


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    values=st.lists(st.integers(-(10**8), 10**8), min_size=3, max_size=20),
    month=st.dates(pd.Timestamp("1990").date(), pd.Timestamp("2035").date()),
    minutes=st.sampled_from([15, 30, 60]),
    spelling=st.sampled_from(
        [spelling for spelling in DATE_SPELLINGS if "%M" in spelling and "%y" not in spelling]
    ),
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_round_trip(
    values, month, minutes, spelling, separator, decimal, encoding, tmp_path_factory, inspected
):
    times = pd.date_range(month.replace(day=20), periods=len(values), freq=f"{minutes}min", tz="UTC")
    frame = pd.DataFrame({"Preis (€/MWh)": np.array(values) / 100}, times.rename("Zeit"))
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    frame.to_csv(path, sep=separator, decimal=decimal, date_format=spelling, encoding=encoding)
    for _ in range(2):  # what `inspect` prints reads back as itself
        table = inspected(path)
        assert list(table.index) == list(times)
        np.testing.assert_allclose(table["Preis (€/MWh)"], frame.iloc[:, 0])
        path.write_text(inspect_file(path, csv=True), encoding="utf-8")


@pytest.mark.parametrize("spelling", DATE_SPELLINGS)
def test_date_spelling(spelling, write, inspected):
    table = inspected(write(FRAME.to_csv(index=False, date_format=spelling)))
    assert list(table.index) == list(TIMES.tz_localize("UTC"))


def test_csv_keeps_gaps_units_and_resolution(write):
    lines = [
        "time,Use (kWh),=cmd",
        "2024-01-01 00:00,1,5",
        "2024-01-01 00:15,n/a,6",
        "2024-01-09 00:00,0.5,7",
    ]
    assert inspect_file(write(lines), csv=True, timezone="Europe/Berlin").splitlines() == [
        "time,Use (kWh),'=cmd",
        "2023-12-31T23:00:00Z,1,5",
        "2023-12-31T23:15:00Z,,6",
        "2024-01-08T23:00:00Z,0.5,7",
    ]


@pytest.mark.parametrize("header", [[], ["Load"], ["Load", "kW"]])
@pytest.mark.parametrize("blank", [None, 17])
def test_bare_values_are_a_year(header, blank, write, inspected):
    values = np.arange(8760) % 97 + 0.25
    lines = ["" if hour == blank else f"{value}".replace(".", ",") for hour, value in enumerate(values)]
    table = inspected(write(header + lines))
    assert table.index[0] == pd.Timestamp("2019-01-01", tz="UTC")
    np.testing.assert_array_equal(table.iloc[:, 0], np.where(np.arange(8760) == blank, np.nan, values))


@pytest.mark.parametrize("spelling", ["%b %d, %I:%M %p", "%d.%m. %H:%M"])
def test_dates_without_a_year_must_start_one(spelling, write, inspected):
    lines = [f"{time:{spelling}};{time.hour}.5" for time in pd.date_range("2019", periods=8760, freq="h")]
    table = inspected(write(lines))
    np.testing.assert_array_equal(table.squeeze(axis=1), table.index.hour + 0.5)
    with pytest.raises(InputError, match="is not a date"):
        inspected(write(lines[4344:] + lines[:4344]))


def test_a_row_for_each_day(write, inspected):
    wide = pd.DataFrame(VALUES.reshape(3, 24), TIMES[::24], [f"{hour:02}:00" for hour in range(1, 25)])
    table = inspected(write(wide.assign(Total=wide.sum(axis=1))))
    assert list(table.index) == list(TIMES.tz_localize("UTC"))
    np.testing.assert_allclose(table.iloc[:, 0], VALUES)


def test_rows_for_several_areas_become_columns(write, inspected):
    long = pd.concat([FRAME.assign(Area="north"), FRAME.assign(Area="south", **{"Wärme (kW)": 1.5})])
    table = inspected(write(long.sort_values("Time").to_csv(index=False)))
    assert table.mean().to_dict() == pytest.approx(
        {"Wärme (kW) | north": VALUES.mean(), "Wärme (kW) | south": 1.5}
    )


UNKNOWN_DATES = [f"{time:%Y/w%W/%w/%H},1" for time in pd.date_range("2023-07-01", periods=8760, freq="h")]
REFUSED = {
    "is empty": "",
    "no rows with numbers": HEADER,
    "not text": bytes(range(256)),
    "only comments": "# made by,5",
    "over 5,000 columns": ",".join(["1.5"] * 8760),
    "Excel 97": b"\xd0\xcf\x11\xe0 old",
    "damaged Parquet": b"PAR1 cut short",
    "damaged NetCDF": b"CDF\x01 cut",
    "cannot be read": zipped(table=TEXT)[:200],
    "archive of 2 files": zipped(one=TEXT, two=TEXT),
    "damaged JSON": '{"time": [1, 2',
    "It says: No data": '{"error": true, "reason": "No data"}',
    "login or error page": "<html><body>Please log in</body></html>",
    "row 4 opens a quote": [HEADER, *ROWS[:2], '"' + ROWS[2], *ROWS[3:]],
    "row 2 has values, but `` is not a date": [HEADER, ",5", *ROWS],
    "row 5 has values, but `yesterday`": [HEADER, *ROWS[:3], "yesterday,5", *ROWS[3:]],
    "row 74: `2024-02-30` is not a date": [HEADER, *ROWS, "2024-02-30 00:00,1"],
    "row 74: `2024-01-14 25:00` is not a time": [HEADER, *ROWS, "2024-01-14 25:00,1"],
    "more values than the header has names": TEXT.replace(".", ","),
    "100 rows are not the steps of a year": ["1.5"] * 100,
    "row 1: `2023/w26/6/00` is not a date in a spelling": UNKNOWN_DATES,
    "swapped day and month": [
        f"{day:%d/%m/%Y},1" if day.day > 12 else f"{day:%m/%d/%Y},1"
        for day in pd.date_range("2024", "2024-03-01")
    ],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusal_names_the_file_and_the_cause(cause, write):
    with pytest.raises(InputError, match=rf"data\.csv: .*{re.escape(cause)}"):
        inspect_file(write(REFUSED[cause]))


def two_sheets():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        FRAME.to_excel(book, sheet_name="north", index=False)
        FRAME.assign(**{"Wärme (kW)": 7}).to_excel(book, sheet_name="south", index=False)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "key", "value", "time", "first"),
    [
        (["t;kW", "01/02/2024 00:00;3", "01/02/2024 01:00;4"], "date_order", "dmy", "2024-02-01", 3),
        (["t;kW", "01/02/2024 00:00;3", "01/02/2024 01:00;4"], "date_order", "mdy", "2024-01-02", 3),
        (["t;kW", "2024-01-01 00:00;1.234", "2024-01-01 01:00;987"], "decimal", ",", "2024-01-01", 1234),
        (["t;kW", "2024-01-01 00:00;1.234", "2024-01-01 01:00;987"], "decimal", ".", "2024-01-01", 1.234),
        (["t;kW", "2024-01-01 00:00;3", "2024-01-01 00:00;4"], "duplicates", "mean", "2024-01-01", 3.5),
        (two_sheets, "sheet", "south", "2024-01-11", 7),
    ],
)
def test_ambiguity_is_refused_with_the_key_that_settles_it(content, key, value, time, first, write, tmp_path):
    name = write(content() if callable(content) else content)
    with pytest.raises(InputError, match=f"`{key}`"):
        read_table(tmp_path / "data.csv")
    rows = read_table(tmp_path / "data.csv", File(file=name, **{key: value})).pick(None).rows
    assert (rows.index[0], rows["value"].iloc[0]) == (pd.Timestamp(time).timestamp(), first)


def test_text_among_numbers_is_missing_and_reported(write):
    summary = inspect_file(write([HEADER, *ROWS, "2024-01-14 00:00,about 5"]))
    assert "the first is `about 5` in row 74" in summary


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(table=data)])
def test_size_limit_holds_for_packed_files_too(pack, write, monkeypatch):
    monkeypatch.setattr(cells, "MAX_BYTES", 10**6)
    with pytest.raises(InputError, match="is over 1 MB"):
        inspect_file(write(pack(b"1\n" * 10**6)))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        inspect_file(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        inspect_file(tmp_path)


def test_table_without_times(write):
    table = read_columns(write(["scenario;probability;load", "calm;0,25;1", "windy;0,75;2"]))
    assert table.to_dict("list") == {
        "scenario": ["calm", "windy"],
        "probability": [0.25, 0.75],
        "load": [1, 2],
    }


@pytest.mark.parametrize("at", [0, 1, 2])
def test_row_without_its_first_number_is_never_dropped(at, write):
    def table(cell):
        return write(["scenario,probability,hour", *(f"a,{cell if n == at else 1},{n}" for n in range(3))])

    assert list(read_columns(table(""))["probability"].isna()) == [n == at for n in range(3)]
    with pytest.raises(InputError, match=f"row {at + 2}, column `probability`: `inf`"):
        read_columns(table("inf"))


def test_no_header_but_year_month_day_and_hour(write, inspected):
    table = inspected(
        write([f"{time:%Y %m %d %H} {value}" for time, value in zip(TIMES, VALUES, strict=True)])
    )
    assert table.squeeze(axis=1).to_dict() == dict(zip(TIMES.tz_localize("UTC"), VALUES, strict=True))


def test_a_file_is_read_again_only_once_it_changes(write, inputs_of, monkeypatch):
    reads = []
    monkeypatch.setattr(sources, "read_table", lambda *args: reads.append(args) or read_table(*args))
    hours = pd.date_range("2023-01-01", periods=48, freq="h", tz="UTC")
    path = write(pd.Series(2.0, hours, name="kW"))
    assert [inputs_of(load=path).series["load"].mean() for _ in range(2)] == [2, 2]
    assert len(reads) == 1
    assert inputs_of(load=write(pd.Series(3.0, hours, name="kW"))).series["load"].mean() == 3

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cosim
from cosim.scenario.load_series import read_series
from cosim.scenario.profile_file import read_profile
from fmus import SettingError
from heliotables.errors import TableError
from weather import WeatherError

KILOWATTS = 1 + np.arange(24 * 14) % 24 / 4
TIMES = pd.date_range("2023-01-01", periods=len(KILOWATTS), freq="h")


def table(heading="time,load (kW)", stamp="%Y-%m-%d %H:%M", times=TIMES, values=KILOWATTS):
    rows = (f"{time.strftime(stamp)},{value}" for time, value in zip(times, values, strict=True))
    return "\n".join([heading, *rows]) + "\n"


def read(tmp_path, content, **options):
    (tmp_path / "load.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_profile({"file": "load.csv", **options}, tmp_path)


SAME = {
    "plain": table(),
    "utf-16 and crlf": table().replace("\n", "\r\n").encode("utf-16"),
    "semicolons": table().replace(",", ";").replace(".", ","),
    "title and blank rows": "Clinic, Café meter\n\n" + table().replace("\n", ",,\n\n"),
    "units on their own row": table("time,load\n,kW"),
    "energy": table("Timestamp,Use_kWh"),
    "a unit in pieces": table("time,Load (K W)"),
    "watts": table("time,Power [W]", values=1000 * KILOWATTS),
    "day first": table(stamp="%d/%m/%Y %H:%M"),
    "month first, twelve hours": table(stamp="%m/%d/%y %I:%M:%S %p"),
    "named month": table(stamp="%d-%b-%Y %H:%M"),
    "date and time apart": table("date,time,kW", stamp="%d.%m.%Y,%H:%M"),
    "a spreadsheet's days": "Date,kW\n"
    + "".join(f"{44927 + hour / 24:.6f},{value}\n" for hour, value in enumerate(KILOWATTS)),
    "clock alone": table(stamp="%H:%M"),
    "ends labelled": table(times=TIMES + pd.Timedelta("1h")),
    "middles labelled": table(times=TIMES + pd.Timedelta("30min")),
    "with offsets": table(stamp="%Y-%m-%dT%H:%M:%S+02:00"),
}


@pytest.mark.parametrize("name", SAME)
def test_one_series_reads_the_same_however_it_is_saved(tmp_path, name):
    profile = read(tmp_path, SAME[name])
    assert (profile.interval, profile.start) == (3600, 0)
    assert profile.values == pytest.approx(1000 * KILOWATTS)


def test_rows_with_no_times_are_a_day_a_week_or_a_year(tmp_path):
    assert read(tmp_path, "kW\n" + "2\n" * 96, interval="15 min").interval == 900
    assert read(tmp_path, "2\n" * 8760, unit="kWh").values == (2000,) * 8760
    counted = "hour,load\n" + "".join(f"{hour},3\n" for hour in range(168))
    assert read(tmp_path, counted, unit="W").values == (3,) * 168


def test_a_series_keeps_its_place_in_the_year_without_the_leap_day(tmp_path):
    times = pd.date_range("2024-01-01", "2024-12-31 23:00", freq="h")
    profile = read(tmp_path, table(times=times, values=times.month))
    assert (len(profile.values), profile.values[59 * 24]) == (8760, 3000)
    assert read(tmp_path, table(times=times[-24:], values=[1] * 24)).start == 364 * 86400


def test_daylight_saving_and_utc_are_brought_to_standard_time(tmp_path):
    times = pd.date_range("2023-03-20", periods=len(KILOWATTS), freq="h", tz="Europe/Berlin")
    local = read(tmp_path, table(stamp="%Y-%m-%d %H:%M%z", times=times))
    utc = read(
        tmp_path, table(stamp="%Y-%m-%dT%H:%MZ", times=times.tz_convert("UTC")), utc_offset=1
    )
    assert local.start == utc.start == 78 * 86400

    assert read(tmp_path, table(times=times)).values == local.values


@pytest.mark.parametrize("row", ["2023-01-01 02:00,n/a\n", "2023-01-01 02:00,9999\n", ""])
def test_a_short_gap_is_filled_and_the_run_says_so(tmp_path, row):
    profile = read(tmp_path, table().replace("2023-01-01 02:00,1.5\n", row))
    assert profile.values == pytest.approx(1000 * KILOWATTS)
    result = cosim.run("diesel", days=1, overrides={"load.profile": tmp_path / "load.csv"})
    assert "load.csv: the load: 1 missing value is filled" in result.summary["warnings"][0]


def test_a_workbook_and_grouped_thousands_read_like_plain_text(tmp_path):
    watts = pd.Series(1000 * KILOWATTS + 0.5, TIMES, name="Load (W)").rename_axis("time")
    watts.to_excel(tmp_path / "load.xlsx")
    assert read_profile("load.xlsx", tmp_path).values == tuple(watts)
    assert read(tmp_path, watts.map("{:,.1f}".format).to_csv()).values == tuple(watts)


REFUSED = {
    "the file is empty": "",
    "no rows of numbers": "time,load\n",
    "the unit of 'load' is unknown": table("time,load"),
    "the unit of 'W/m2' is unknown": table("time,W/m2"),
    "lines 4–7: the load is missing for 4 h": table(values=[1, 1, *["n/a"] * 4, *KILOWATTS[6:]]),
    "line 4: the load -1.5 is negative": table().replace(",1.5\n", ",-1.5\n", 1),
    "line 2: more fields than headings": table().replace(".", ","),
    "line 4: its time repeats that of line 3": table().replace("01-01 02:00", "01-01 01:00"),
    "line 4: '2023-13-01 02:00' is not a date": table().replace("01-01 02", "13-01 02"),
    "day and month are ambiguous": table(
        stamp="%d/%m/%Y %H:%M", times=TIMES[24:48], values=[1] * 24
    ),
    "its times are UTC": table(stamp="%Y-%m-%dT%H:%MZ"),
    "give whole days": table(times=TIMES[:30], values=[1] * 30),
    "its 48 rows have no times": "kW\n" + "2\n" * 48,
    "which of 'a kW', 'b kW' is the load": "a kW,b kW\n" + "1,2\n" * 24,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubtful_file_is_refused_with_the_cause(tmp_path, message):
    with pytest.raises(SettingError, match=f"load.csv.*{message}"):
        read(tmp_path, REFUSED[message])


def test_a_spreadsheets_error_does_not_shift_the_rows_after_it(tmp_path):
    rows = ["load (kW)", *map(str, KILOWATTS[:24])]
    clean = read(tmp_path, "\n".join(rows), interval="1 h")
    rows[5] = "#N/A"
    assert read(tmp_path, "\n".join(rows), interval="1 h").values == pytest.approx(clean.values)


def test_the_table_reader_has_its_own_error_and_needs_no_weather():
    script = (
        "import sys, heliotables.columns, heliotables.gaps, heliotables.layout; "
        "sys.exit('weather' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
    with pytest.raises(TableError, match="the file is empty") as raised:
        read_series(b"", {}, [])
    assert not isinstance(raised.value, WeatherError)

"""Weather files to test with, made from the years that pvlib ships."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from weather import read_weather

PVLIB_DATA = Path(pvlib.__file__).parent / "data"
GREENSBORO = {"latitude": 36.1, "longitude": -79.95, "altitude": 273, "utc_offset": -5}
HOURS = 3600.0 * np.arange(8761)


@cache
def tmy3_text():
    return (PVLIB_DATA / "723170TYA.CSV").read_text()


@cache
def epw_text():
    """Greensboro again, as an EPW file."""
    lines = ["LOCATION,Greensboro,NC,USA,TMY3,723170,36.1,-79.95,-5.0,273.0"]
    lines += ["DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"]
    lines += ["HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", "COMMENTS 1,", "COMMENTS 2,"]
    lines += ["DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"]
    headings, *rows = (line.split(",") for line in tmy3_text().splitlines()[1:])
    places = {
        6: "Dry-bulb (C)",
        7: "Dew-point (C)",
        8: "RHum (%)",
        13: "GHI (W/m^2)",
        14: "DNI (W/m^2)",
        15: "DHI (W/m^2)",
        21: "Wspd (m/s)",
    }
    for row in rows:
        month, day, year = row[0].split("/")
        fields = [year, str(int(month)), str(int(day)), str(int(row[1][:2])), "0", "?", *["0"] * 29]
        for place, heading in places.items():
            fields[place] = row[headings.index(heading)]
        fields[9] = row[headings.index("Pressure (mbar)")] + "00"
        lines.append(",".join(fields))
    return "\n".join(lines) + "\n"


def hourly_frame(year=1990):
    """Greensboro again, indexed by the start of each hour."""
    names = ["ghi", "dni", "dhi", "temp_air", "wind_speed", "pressure", "relative_humidity"]
    times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h", name="time")
    return _tmy3_frame()[names].astype(float).set_axis(times[times.strftime("%m%d") != "0229"])


@cache
def _tmy3_frame():
    return pvlib.iotools.read_tmy3(PVLIB_DATA / "723170TYA.CSV")[0]


def read(tmp_path, content, **options):
    file = tmp_path / "site.dat"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_weather(file, **options)


@cache
def _greensboro():
    return read_weather("greensboro").sample(HOURS)


def assert_is_greensboro(weather, names=None, rtol=1e-9):
    found = weather.sample(HOURS)
    for name in names or found:
        np.testing.assert_allclose(found[name], _greensboro()[name], rtol, 1e-9, err_msg=name)


def without_lines(text, first, last=None):
    lines = text.split("\n")
    return "\n".join(lines[: first - 1] + lines[last or first :])


def with_field(text, line, place, value):
    lines = text.split("\n")
    fields = lines[line - 1].split(",")
    fields[place] = value
    lines[line - 1] = ",".join(fields)
    return "\n".join(lines)

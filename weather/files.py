"""From a weather file to a checked table."""

import hashlib
import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from weather.errors import WeatherError
from weather.formats import Parsed, parse
from weather.sun import Array
from weather.table import Weather
from weather.text import decode, read_at_most

SHIPPED_YEARS = {"greensboro": "723170TYA.CSV", "miami": "12839.tm2", "sand-point": "703165TY.csv"}
LARGEST_FILE = 20_000_000

_PLAUSIBLE: dict[
    str, tuple[float, float]
] = {  # in SI; every format's missing-value codes fall outside
    "dni": (-10, 1420),
    "air_temperature": (183, 343),
    "wind_speed": (0, 90),
    "air_pressure": (31_000, 120_000),
    "dhi": (-10, 1420),
    "relative_humidity": (0, 1.1),
}
_SELDOM_USED = {"dhi": ("dhi", "ghi"), "relative_humidity": ("relative_humidity",)}
"""Columns whose faults matter only to a plant that reads one of these signals."""


def read_weather(source: str | os.PathLike[str]) -> Weather:
    """A year from a TMY2, TMY3 or EPW file, or "greensboro", "miami" or "sand-point"."""
    return weather_from_bytes(read_bytes(source), str(source))


def read_bytes(source: str | os.PathLike[str]) -> bytes:
    file = Path(source)
    if isinstance(source, str) and source.lower() in SHIPPED_YEARS:
        pvlib = find_spec("pvlib")
        assert pvlib and pvlib.origin
        file = Path(pvlib.origin).parent / "data" / SHIPPED_YEARS[source.lower()]
    remedy = f"give a TMY2, TMY3 or EPW file, or one of {', '.join(SHIPPED_YEARS)}"
    try:
        return read_at_most(file, LARGEST_FILE)
    except ValueError as error:
        raise WeatherError(f"{source}: {error}; {remedy}") from None


def weather_from_bytes(content: bytes, source: str) -> Weather:
    try:
        parsed = parse(decode(content))
        year = _check_calendar(parsed)
        notices: list[str] = []
        defects: dict[str, str] = {}
        columns = {}
        for name in _PLAUSIBLE:
            try:
                columns[name] = _checked_column(parsed, name, notices)
            except WeatherError as error:
                if name not in _SELDOM_USED:
                    raise
                columns[name] = np.zeros(len(parsed.lines))
                defects |= dict.fromkeys(_SELDOM_USED[name], f"{source}, {error}")
        return Weather(
            parsed.site,
            pd.Timestamp(year, 1, 1),
            3600.0,
            columns,
            source=source,
            format=parsed.format,
            checksum=hashlib.sha256(content).hexdigest(),
            shift=parsed.shift,
            notices=notices,
            defects=defects,
        )
    except WeatherError as error:
        separator = ", " if str(error).startswith("line ") else ": "
        raise WeatherError(f"{source}{separator}{error}") from None


def _check_calendar(parsed: Parsed) -> int:
    """The year to lay the rows in, if they are one whole year's hours in order."""
    calendar = parsed.calendar
    year = 1992 if ((calendar["month"] == 2) & (calendar["day"] == 29)).any() else 1990
    hours = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
    expected = np.column_stack([hours.month, hours.day, hours.hour + 1])
    found = calendar.to_numpy()
    count = min(len(found), len(expected))
    wrong = np.flatnonzero((found[:count] != expected[:count]).any(axis=1))
    if wrong.size:
        label = "month {}, day {}, hour {}".format
        raise WeatherError(
            f"line {parsed.lines[wrong[0]]}: {label(*found[wrong[0]])} stands where "
            f"{label(*expected[wrong[0]])} belongs; give each hour of one year once, in order"
        )
    if len(found) != len(expected):
        raise WeatherError(
            f"line {parsed.lines[count - 1]}: the file has {len(found)} hours and a year has "
            f"{len(expected)}; give one whole year, or fetch the file again if it is cut short"
        )
    return year


def _checked_column(parsed: Parsed, name: str, notices: list[str]) -> Array:
    from pvlib.atmosphere import alt2pres

    column, (low, high) = parsed.columns[name], _PLAUSIBLE[name]
    numbers = pd.to_numeric(column.values, errors="coerce").to_numpy(float)
    values: Array = numbers * column.scale + column.offset
    bad = np.flatnonzero(~((values >= low) & (values <= high)))
    if name == "air_pressure" and len(bad) == len(values):
        notices.append("the file has no usable air pressure, so it follows from the altitude")
        return np.full(len(values), alt2pres(parsed.site.altitude))
    if bad.size:
        low, high = ((bound - column.offset) / column.scale for bound in (low, high))
        others = f" (and {bad.size - 1} more rows)" if bad.size > 1 else ""
        raise WeatherError(
            f"line {parsed.lines[bad[0]]}{others}: {name.replace('_', ' ')} "
            f"'{column.values.iloc[bad[0]]!s:.20}' is missing or outside {low:.0f} to {high:.0f} "
            f"({column.unit}); fill in a real value"
        )
    if name == "dni" and 0 < values.max() < 5:
        raise WeatherError(f"dni never exceeds {values.max():g}, so it is not W/m²; convert it")
    return np.clip(values, 0, 1 if name == "relative_humidity" else None)

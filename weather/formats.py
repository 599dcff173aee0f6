"""TMY2, TMY3 and EPW, each brought to the same columns and the same time convention."""

import io
import re
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from weather.errors import WeatherError
from weather.sun import Site
from weather.text import Row, split_rows

ZERO_CELSIUS = 273.15

_EPW_FIELDS, _EPW_FIELDS_USED = 35, 22
_TMY3_COLUMNS = {
    "Date (MM/DD/YYYY)": r"\d\d?/\d\d?/\d{4}",
    "Time (HH:MM)": r"\d\d?:00(:00)?",
    "DNI (W/m^2)": None,
    "Dry-bulb (C)": None,
    "Wspd (m/s)": None,
    "Pressure (mbar)": None,
    "DHI (W/m^2)": None,
    "RHum (%)": None,
}
_TMY2_HEADER = re.compile(
    r"\s*\d{5}\s+(?P<city>.*?)\s+\w\w\s+(?P<zone>[-+]?\d+)\s+(?P<ns>[NS])\s*(?P<lat>\d+)\s+"
    r"(?P<lat_minutes>\d+)\s+(?P<ew>[EW])\s*(?P<lon>\d+)\s+(?P<lon_minutes>\d+)\s+(?P<z>-?\d+)\s*"
)
_TMY2_SPANS = {
    "month": (3, 5),
    "day": (5, 7),
    "hour": (7, 9),
    "dni": (23, 27),
    "dhi": (29, 33),
    "air_temperature": (67, 71),
    "relative_humidity": (79, 82),
    "air_pressure": (84, 88),
    "wind_speed": (95, 98),
}


class Column(NamedTuple):
    """A column as the file has it, and what turns it into SI."""

    values: pd.Series
    unit: str
    scale: float = 1.0
    offset: float = 0.0


class Parsed(NamedTuple):
    """A file's rows, not yet checked. `month`, `day` and `hour` (1–24) end each row's interval."""

    format: str
    site: Site
    lines: list[int]
    calendar: pd.DataFrame
    columns: dict[str, Column]
    shift: float = 0.0
    """Seconds by which the intervals lie later than their labels say."""


def parse(text: str) -> Parsed:
    """Tell the format from the content. Errors lack the file's name, which the caller adds."""
    rows = split_rows(text)
    for index, row in enumerate(rows[:10]):
        first = row.fields[0].strip().lower()
        if first == "location":
            return _epw(rows[index:])
        if first == "date (mm/dd/yyyy)" and index:
            return _tmy3(rows[index - 1 :])
        if header := _TMY2_HEADER.fullmatch(row.fields[0][:100]):
            return _tmy2(header, [row for row in rows if row.line > rows[index].line])
    found = "this is not a TMY2, TMY3 or EPW file" if rows else "the file is empty"
    raise WeatherError(f"{found}; give a typical year in one of the formats TMY2, TMY3 or EPW")


def _epw(rows: list[Row]) -> Parsed:
    from pvlib.iotools import read_epw

    site = _site(rows[0], name=1, latitude=-4, longitude=-3, utc_offset=-2, altitude=-1)
    first_data = next((i for i, row in enumerate(rows) if row.fields[0].strip().isdigit()), None)
    header, data = rows[:first_data], rows[first_data or len(rows) :]
    _check_widths(data, _EPW_FIELDS_USED)
    _check_pattern(data, {1: r"\d\d?", 2: r"\d\d?", 3: r"\d\d?"}, "a whole month, day or hour")
    padding = [""] * (_EPW_FIELDS - _EPW_FIELDS_USED)
    # pvlib stops at a date that it cannot build; the calendar check names its line instead.
    body = [["1990", "1", "1", "1", *row.fields[4:_EPW_FIELDS_USED], *padding] for row in data]
    table, _ = read_epw(
        _buffer([["LOCATION", *"-----", *"0000"], *[["-"] * _EPW_FIELDS] * 7, *body])
    )

    shift = 0.0
    comments = " ".join(field for row in header for field in row.fields)
    if offset := re.search(r"Irradiance Time Offset \(h\):\s*(-?\d*\.?\d+)", comments, re.I):
        # PVGIS labels in UTC whatever zone it names, and gives instants at this offset.
        shift = 3600 * (float(offset[1]) + 0.5 + site.utc_offset)
    calendar = [[int(field) for field in row.fields[1:4]] for row in data]
    return Parsed(
        "EPW",
        site,
        [row.line for row in data],
        pd.DataFrame(calendar, columns=["month", "day", "hour"]),
        {
            "dni": Column(table["dni"], "W/m²"),
            "dhi": Column(table["dhi"], "W/m²"),
            "relative_humidity": Column(table["relative_humidity"], "%", scale=0.01),
            "air_temperature": Column(table["temp_air"], "°C", offset=ZERO_CELSIUS),
            "wind_speed": Column(table["wind_speed"], "m/s"),
            "air_pressure": Column(table["atmospheric_pressure"], "Pa"),
        },
        shift,
    )


def _tmy3(rows: list[Row]) -> Parsed:
    from pvlib.iotools import read_tmy3

    site = _site(rows[0], name=1, latitude=-3, longitude=-2, utc_offset=-4, altitude=-1)
    headings, data = [field.strip().lower() for field in rows[1].fields], rows[2:]
    for name in _TMY3_COLUMNS:
        if headings.count(name.lower()) != 1:
            raise WeatherError(f"line {rows[1].line}: one column must be '{name}'; restore it")
    positions = [headings.index(name.lower()) for name in _TMY3_COLUMNS]
    _check_widths(data, max(positions) + 1)
    patterns = {i: rule for i, rule in zip(positions, _TMY3_COLUMNS.values(), strict=True) if rule}
    _check_pattern(data, patterns, "a date as MM/DD/YYYY or a whole hour as HH:00")
    body = [["01/01/1990", "01:00", *(row.fields[i] for i in positions[2:])] for row in data]
    table, _ = read_tmy3(_buffer([list("0--0000"), list(_TMY3_COLUMNS), *body]))

    date, time = positions[:2]
    calendar = [[*row.fields[date].split("/")[:2], row.fields[time].split(":")[0]] for row in data]
    return Parsed(
        "TMY3",
        site,
        [row.line for row in data],
        pd.DataFrame(calendar, columns=["month", "day", "hour"]).astype(int),
        {
            "dni": Column(table["dni"], "W/m²"),
            "dhi": Column(table["dhi"], "W/m²"),
            "relative_humidity": Column(table["relative_humidity"], "%", scale=0.01),
            "air_temperature": Column(table["temp_air"], "°C", offset=ZERO_CELSIUS),
            "wind_speed": Column(table["wind_speed"], "m/s"),
            "air_pressure": Column(table["pressure"], "mbar", scale=100),
        },
    )


def _tmy2(header: re.Match[str], data: list[Row]) -> Parsed:
    """pvlib's reader takes two seconds and fails on a city of two words, so this one is ours."""

    def degrees(name: str, is_positive: bool) -> float:
        return (int(header[name]) + int(header[f"{name}_minutes"]) / 60) * (
            1 if is_positive else -1
        )

    site = Site(
        header["city"].title(),
        degrees("lat", header["ns"] == "N"),
        degrees("lon", header["ew"] == "E"),
        float(header["z"]),
        float(header["zone"]),
    )
    _check_widths(data, 1)
    # Editors strip the blank that each line begins with.
    data = [Row(row.line, [" " + row.fields[0].strip()]) for row in data]
    _check_pattern(data, {0: r"\d{8}.{133}"}, "a TMY2 record of 142 characters")
    table = pd.DataFrame(
        {name: [row.fields[0][a:b] for row in data] for name, (a, b) in _TMY2_SPANS.items()}
    )
    return Parsed(
        "TMY2",
        site,
        [row.line for row in data],
        table[["month", "day", "hour"]].astype(int),
        {
            "dni": Column(table["dni"], "W/m²"),
            "dhi": Column(table["dhi"], "W/m²"),
            "relative_humidity": Column(table["relative_humidity"], "%", scale=0.01),
            "air_temperature": Column(table["air_temperature"], "0.1 °C", 0.1, ZERO_CELSIUS),
            "wind_speed": Column(table["wind_speed"], "0.1 m/s", scale=0.1),
            "air_pressure": Column(table["air_pressure"], "mbar", scale=100),
        },
    )


def _site(row: Row, name: int, **positions: int) -> Site:
    """Numbers are counted from the end, because a place's name may hold an unquoted comma."""
    fields = ",".join(field.replace(",", " ") for field in row.fields).rstrip(", ").split(",")
    try:
        numbers = {key: float(fields[position]) for key, position in positions.items()}
        return Site(" ".join(fields[name].split()).title(), **numbers)
    except WeatherError as error:
        raise WeatherError(f"line {row.line}: {error}") from None
    except (ValueError, IndexError):
        order = ", ".join(sorted(positions, key=positions.__getitem__))
        raise WeatherError(f"line {row.line}: the site must end in {order}; restore it") from None


def _check_widths(data: list[Row], needed: int) -> None:
    """A row with a field too many or too few would put its values in the wrong columns."""
    if not data:
        raise WeatherError("there are no rows of data; the file is cut short, so fetch it again")
    widths = pd.Series([len(row.fields) for row in data])
    usual = max(int(widths.mode()[0]), needed)
    for row in data:
        if len(row.fields) < usual or any(map(str.strip, row.fields[usual:])):
            raise WeatherError(
                f"line {row.line}: {len(row.fields)} fields where {usual} belong; "
                "mend the row, or fetch the file again if it is cut short"
            )


def _check_pattern(data: list[Row], patterns: dict[int, str], expected: str) -> None:
    for position, pattern in patterns.items():
        matches: Callable[[str], object] = re.compile(pattern, re.ASCII).fullmatch
        for row in data:
            if not matches(field := row.fields[position].strip()):
                raise WeatherError(f"line {row.line}: {field!r:.30} is not {expected}; mend it")


def _buffer(rows: list[list[str]]) -> io.StringIO:
    """pvlib gets text, never a name: it would fetch one that begins with "http"."""
    joined = (",".join(field.replace(",", ";") for field in row) for row in rows)
    return io.StringIO("\n".join(joined).replace('"', "'"))

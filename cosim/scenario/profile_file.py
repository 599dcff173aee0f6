"""A load's series from a CSV file, as people save it."""

import hashlib
import math
import os
import re
import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fmus import SettingError
from fmus.declaration.profiles import MOST_VALUES, Profile
from fmus.errors import suggest
from fmus.units import to_si
from weather import WeatherError
from weather.stamps import looks_like_stamp, read_stamps
from weather.sun import DAY, Array
from weather.text import Row, decode, read_at_most, split_rows

LARGEST_FILE = 60_000_000

_KEYS = ("file", "column", "unit", "interval", "utc_offset", "sha256")
_UNITS = {"w": 1.0, "kw": 1e3, "mw": 1e6, "wh": 3600.0, "kwh": 3.6e6, "mwh": 3.6e9}
_CLOCK_HEADING = re.compile(
    r"(date|time|datetime|timestamp|hour|day|month|year|minute|index)s?\b|$"
)
_MISSING_CODES = (9999, 99999, 999999)
_INTERVAL_BY_ROWS = {24: 3600.0, 168: 3600.0} | {
    days * 24 * an_hour: 3600 / an_hour for days in (365, 366) for an_hour in (1, 2, 4, 6, 12, 60)
}


def names_a_file(value: object, named: Collection[str]) -> bool:
    if isinstance(value, Mapping):
        return "values" not in value
    return isinstance(value, os.PathLike) or (isinstance(value, str) and value not in named)


def read_profile(given: Any, folder: Path) -> Profile:
    """From "load.csv", or { file = "load.csv", …} with other _KEYS."""
    options = dict(given) if isinstance(given, Mapping) else {"file": given}
    for key in options.keys() - set(_KEYS):
        raise SettingError(f"'{key}' is no key of a profile; {suggest(str(key), _KEYS)}")
    if not isinstance(options.get("file"), str | os.PathLike):
        raise SettingError('it names no file; write { file = "load.csv" }')
    file = (folder / Path(options["file"]).expanduser()).absolute()
    try:
        content = read_at_most(file, LARGEST_FILE)
    except ValueError as error:
        raise SettingError(f"{file}: {error}; give a CSV file's path") from None
    try:
        values, interval, start = _parse(split_rows(decode(content)), options)
    except WeatherError as error:
        raise SettingError(
            f"{file}{', ' if str(error).startswith('line') else ': '}{error}"
        ) from None
    origin = options | {"file": str(file), "sha256": hashlib.sha256(content).hexdigest()}
    return Profile(tuple(values.tolist()), interval, start, origin)


def _parse(rows: list[Row], options: Mapping[str, Any]) -> tuple[Array, float, float]:
    headings, data = _split_header(rows)
    firsts = zip(data[0].fields, headings, strict=False)
    clock = [i for i, (field, heading) in enumerate(firsts) if looks_like_stamp(field, heading)]
    column = _value_column(headings, clock, options.get("column"))
    values = np.array([_number(row, column) for row in data])
    if clock:
        interval, start, kept = _timing(data, clock, options.get("utc_offset"))
    else:
        interval, start, kept = _timing_by_count(len(data), options.get("interval"))
    unit = str(options.get("unit") or _unit_in(headings[column])).lower()
    if unit not in _UNITS:
        raise WeatherError(
            f"the unit of {headings[column]!r:.40} is unknown; end its heading in (W), (kW) or "
            '(kWh), or write { file = "…", unit = "kW" }'
        )
    return values[kept] * _UNITS[unit] / (interval if unit.endswith("h") else 1), interval, start


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The row or two above the first with a number in it are the headings; any title is skipped."""
    rows = [row for row in rows if not row.fields[0].lstrip().startswith(("#", "```"))]

    def is_data(row: Row) -> bool:
        return any(looks_like_stamp(f) or not math.isnan(_float(f)) for f in row.fields)

    first = next(
        (i for i in range(len(rows) - 1) if is_data(rows[i]) and is_data(rows[i + 1])), None
    )
    if first is None:
        raise WeatherError("there are no rows of numbers; give a CSV file with a column of powers")
    if len(rows) - first > MOST_VALUES:
        raise WeatherError(f"over the limit of {MOST_VALUES:,} rows; average them")
    above = [[field.strip() for field in row.fields] for row in rows[max(first - 2, 0) : first]]
    headings = above[-1] if above else []
    if len(above) == 2 and any(field.strip("[]()").lower() in (*_UNITS, "-") for field in headings):
        headings = [
            f"{name} {unit}".strip() for name, unit in zip(*above, strict=False)
        ] or headings
    width = max(i for i, field in enumerate(rows[first].fields) if field.strip()) + 1
    width = max([width, *(i + 1 for i, heading in enumerate(headings) if heading)])
    for row in rows[first:]:
        if any(map(str.strip, row.fields[width:])) or (headings and len(headings) < width):
            raise WeatherError(
                f"line {row.line}: more fields than headings; if the commas are decimal, put "
                "semicolons between the fields"
            )
    return (headings + [""] * width)[:width], rows[first:]


def _value_column(headings: list[str], clock: list[int], wanted: object) -> int:
    if wanted is not None:
        names = [heading.lower() for heading in headings]
        if names.count(str(wanted).lower()) != 1:
            raise WeatherError(f"no single column is '{wanted}'; {suggest(str(wanted), headings)}")
        return names.index(str(wanted).lower())
    others = [i for i in range(len(headings)) if i not in clock]
    named = [i for i in others if not _CLOCK_HEADING.match(headings[i].lower().replace("_", " "))]
    for candidates in (others, named, [i for i in named if _unit_in(headings[i])]):
        if len(candidates) == 1:
            return candidates[0]
    listed = ", ".join(repr(headings[i]) for i in others[:8]) or "its columns"
    raise WeatherError(f'which of {listed} is the load? Write {{ file = "…", column = "…" }}')


def _unit_in(heading: str) -> str:
    words = re.findall(r"[a-z0-9²]+|/", heading.lower())
    return "" if "/" in words else next((word for word in reversed(words) if word in _UNITS), "")


def _float(text: str) -> float:
    text = unicodedata.normalize("NFKC", text).strip()
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else math.nan


def _number(row: Row, column: int) -> float:
    text = row.fields[column] if column < len(row.fields) else ""
    value = _float(text)
    if not 0 <= value < math.inf or value in _MISSING_CODES:
        raise WeatherError(
            f"line {row.line}: {text!r:.30} is missing, negative or not a plain number; "
            "fill in a real value"
        )
    return value


def _timing(data: list[Row], clock: list[int], utc_offset: object) -> tuple[float, float, Any]:
    """The interval, the start in seconds from New Year, and which rows to keep."""
    lines = [row.line for row in data]
    stamps = read_stamps(
        [" ".join(row.fields[i] for i in clock if i < len(row.fields)) for row in data], lines
    )
    times = stamps.elapsed
    if stamps.offsets is not None:
        if utc_offset is None and not stamps.offsets.any():
            raise WeatherError(
                'its times are UTC; give the site\'s zone, as { file = "…", utc_offset = 2 }'
            )
        standard = stamps.offsets.min() if utc_offset is None else to_si(utc_offset, "1")
        times = times + 3600 * (standard - stamps.offsets)
    steps = np.diff(times)
    interval = float(np.median(steps))
    leap_day = np.isclose(steps, interval + DAY) & np.char.endswith(
        stamps.days[1:].astype(str), "-03-01"
    )
    if (uneven := np.flatnonzero(~(np.isclose(steps, interval) | leap_day) | (steps <= 0))).size:
        raise WeatherError(
            f"line {lines[uneven[0] + 1]}: {steps[uneven[0]]:g} s after the row before, and not "
            f"{interval:g} s; give even steps in standard time, or add UTC offsets"
        )
    if len(data) * interval % DAY:
        raise WeatherError(
            f"line {lines[-1]}: that makes {len(data) * interval / DAY:.4g} days; give whole days"
        )
    ends_are_labelled = times[0] % DAY == interval % DAY and interval < DAY
    starts = times - (interval if ends_are_labelled else times[0] % interval)
    dates = starts.astype("datetime64[s]")
    year = dates[0].astype("datetime64[Y]")
    start = float((dates[0] - year).astype("timedelta64[s]").astype(float))
    if (year + 1) - year.astype("datetime64[D]") > np.timedelta64(365, "D") and start >= 60 * DAY:
        start -= DAY
    is_leap_day = np.char.endswith(dates.astype("datetime64[D]").astype(str), "-02-29")
    return interval, start, ~is_leap_day if len(data) * interval > 365 * DAY else slice(None)


def _timing_by_count(rows: int, given: object) -> tuple[float, float, Any]:
    """48 rows could be two days of hours or one of half hours, so few counts can be trusted."""
    interval = _INTERVAL_BY_ROWS.get(rows) if given is None else to_si(given, "s")
    if not interval or interval < 1 or rows * interval % DAY:
        raise WeatherError(
            f"its {rows} rows have no times; add a column of dates and times, or write "
            '{ file = "…", interval = "15 min" } so that they make whole days'
        )
    day_of_row = np.arange(rows) * interval // DAY
    return interval, 0.0, (day_of_row != 59) | (rows * interval != 366 * DAY)

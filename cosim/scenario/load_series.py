"""The powers in a table, on the plant's clock."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from fmus.declaration.profiles import MOST_VALUES
from fmus.errors import suggest
from fmus.units import to_si
from heliotables.arrays import DAY, Array
from heliotables.calendar import Calendar
from heliotables.errors import TableError
from heliotables.gaps import filled
from heliotables.layout import MOST_ROWS_ABOVE, Layout, is_data, layout_under
from heliotables.sheet import Lines, Sheet, read_sheet
from heliotables.stamps import Stamps, stamps_of
from heliotables.timeline import Timeline, lay_out

_UNITS = {"w": 1.0, "kw": 1e3, "mw": 1e6, "wh": 3600.0, "kwh": 3.6e6, "mwh": 3.6e9}
_CLOCK_HEADING = re.compile(
    r"(date|time|datetime|timestamp|hour|day|month|year|minute|index)s?\b|$"
)
_MISSING_CODES = (9999, 99999, 999999, -99, -999, -9999, -99999)
_INTERVAL_BY_ROWS = {24: 3600.0, 168: 3600.0} | {
    days * 24 * an_hour: 3600 / an_hour for days in (365, 366) for an_hour in (1, 2, 4, 6, 12, 60)
}


def read_series(
    content: bytes, options: Mapping[str, Any], repairs: list[str]
) -> tuple[Array, float, float]:
    """Watts, their interval, and their start in seconds from New Year."""
    layout = _layout(read_sheet(content, MOST_VALUES))
    column = _value_column(layout, options.get("column"))
    unit = str(options.get("unit") or _unit_in(layout.headings[column])).lower()
    stamps, numbers = layout.read([column])
    written, lines = numbers[column], layout.data.lines
    timeline = _timeline(stamps or _counted(len(lines), options.get("interval")), lines, options)
    if unit not in _UNITS:
        raise TableError(
            f"the unit of {layout.headings[column]!r:.40} is unknown; end its heading in (W), (kW) "
            'or (kWh), or write { file = "…", unit = "kW" }'
        )
    is_code = np.isin(written, _MISSING_CODES)
    if (negative := np.flatnonzero((written < 0) & ~is_code)).size:
        raise TableError(
            f"line {lines[negative[0]]}: the load {written[negative[0]]:g} is negative; "
            "give the demand alone"
        )
    repairs += timeline.repairs
    values = filled("the load", written, ~is_code, timeline, repairs, rule="a reading")
    watts = values * _UNITS[unit] / (timeline.interval if unit.endswith("h") else 1)
    return _in_a_common_year(watts, timeline)


def _layout(sheet: Sheet) -> Layout:
    """The row or two above the first with a number in it are the headings; any title is skipped."""
    sheet = sheet.without_comments()
    head = list(sheet[:MOST_ROWS_ABOVE])
    first = next(
        (i for i in range(len(head) - 1) if is_data(head[i]) and is_data(head[i + 1])), None
    )
    if first is None:
        raise TableError("there are no rows of numbers; give a CSV file with a column of powers")
    if not first:
        width = max(i for i, field in enumerate(head[0].fields) if field) + 1
        return Layout([], 0, [""] * width, sheet)
    units = {field.strip("[]()").lower() for field in head[first - 1].fields}
    has_units = first > 1 and units & {*_UNITS, "-"} and units <= {*_UNITS, "-", ""}
    return layout_under(sheet, first - 1 - bool(has_units))


def _value_column(layout: Layout, wanted: object) -> int:
    headings, clock = layout.headings, layout.time_columns().values()
    if wanted is not None:
        names = [heading.lower() for heading in headings]
        if str(wanted).lower() not in names:
            names = [re.sub(r"\s*[(\[].*", "", name) for name in names]
        if names.count(str(wanted).lower()) != 1:
            raise TableError(f"no single column is '{wanted}'; {suggest(str(wanted), headings)}")
        return names.index(str(wanted).lower())
    others = [i for i in range(len(headings)) if i not in clock]
    named = [i for i in others if not _CLOCK_HEADING.match(headings[i].lower().replace("_", " "))]
    for candidates in (others, named, [i for i in named if _unit_in(headings[i])]):
        if len(candidates) == 1:
            return candidates[0]
    listed = ", ".join(repr(headings[i]) for i in others[:8]) or "its columns"
    raise TableError(f'which of {listed} is the load? Write {{ file = "…", column = "…" }}')


def _unit_in(heading: str) -> str:
    joined = re.sub(r"(?<![a-z])([km])[ _.-]+(?=w)|(?<=w)[ _.·-]+(?=h\b)", r"\1", heading.lower())
    words = re.findall(r"[a-z0-9²]+|/", joined)
    return "" if "/" in words else next((word for word in reversed(words) if word in _UNITS), "")


def _counted(rows: int, given: object) -> Stamps:
    """48 rows could be two days of hours or one of half hours, so few counts can be trusted."""
    interval = _INTERVAL_BY_ROWS.get(rows) if given is None else to_si(given, "s")
    if not interval or interval < 1 or rows * interval % DAY:
        raise TableError(
            f"its {rows} rows have no times; add a column of dates and times, or write "
            '{ file = "…", interval = "15 min" } so that they make whole days'
        )
    is_leap = rows * interval == 366 * DAY
    calendar = Calendar(np.datetime64("1992-01-01" if is_leap else "1990-01-01"), is_leap)
    return stamps_of(calendar.dates(interval * np.arange(rows, dtype=float)))


def _timeline(stamps: Stamps, lines: Lines, options: Mapping[str, Any]) -> Timeline:
    standard = 0.0 if stamps.offsets is None else float(stamps.offsets.min())
    if "utc_offset" in options:
        standard = to_si(options["utc_offset"], "1")
    elif stamps.offsets is not None and not stamps.offsets.any():
        raise TableError(
            'its times are UTC; give the site\'s zone, as { file = "…", utc_offset = 2 }'
        )
    return lay_out(stamps, lines, standard, MOST_VALUES)


def _in_a_common_year(watts: Array, timeline: Timeline) -> tuple[Array, float, float]:
    """Whole days, without 29 February if they make more than a year."""
    interval, first = timeline.interval, timeline.first
    days = len(watts) * interval / DAY
    if days % 1:
        raise TableError(f"line {timeline.lines[-1]}: that makes {days:.4g} days; give whole days")
    ends_are_labelled = first % DAY == interval % DAY and interval < DAY
    start = first - (interval if ends_are_labelled else first % interval)
    dates = timeline.calendar.dates(start + interval * np.arange(len(watts)))
    is_leap_day = np.char.endswith(dates.astype("datetime64[D]").astype(str), "-02-29")
    common = Calendar(timeline.calendar.origin, has_leap_days=False)
    start = float(common.seconds(dates[:1].astype("datetime64[D]"))[0]) + start % DAY
    return watts[~is_leap_day] if days > 365 else watts, interval, start

"""Tables under headings: TMY3 and its look-alikes, SAM, NSRDB, PVGIS, and plain ones."""

import re

import numpy as np

from heliotables.calendar import Calendar
from heliotables.layout import MOST_ROWS_ABOVE, Layout, is_data, layout_under
from heliotables.sheet import Sheet, number
from heliotables.stamps import Stamps, stamps_of
from weather.errors import WeatherError
from weather.formats.header import pairs_in, site_facts, site_line
from weather.quantities import find_columns, names_light
from weather.records import Column, Records
from weather.sun import DAY


def records(sheet: Sheet) -> Records | None:
    head = list(sheet[:MOST_ROWS_ABOVE])
    named = [i for i, row in enumerate(head) if names_light(row.fields) and not is_data(row)]
    if not named:
        return None
    # A legend above the table may name the columns too.
    over_data = (i for i in reversed(named) if any(map(is_data, head[i + 1 : i + 4])))
    layout = layout_under(sheet, next(over_data, named[0]))
    try:
        places = find_columns(layout.headings)
    except WeatherError as error:
        raise WeatherError(f"line {layout.line}: {error}") from None
    stamps, numbers = layout.read(place for place, _ in places.values())
    columns = {name: Column(numbers[place], unit) for name, (place, unit) in places.items()}
    found = Records("table", layout.data.lines, stamps or _whole_year(layout), columns)

    in_first_row = zip(layout.headings, layout.data.row(0).fields, strict=False)
    found.name, facts = site_facts([*pairs_in(layout.above), *in_first_row])
    apply_facts(found, facts)
    clock_headings = " ".join(layout.headings[place] for place in layout.time_columns().values())
    if re.search(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[-+])", clock_headings.lower()):
        found.zone = 0.0
    _recognise(found, layout)
    return found


def apply_facts(found: Records, facts: dict[str, float]) -> None:
    if "time_offset" in facts:
        found.labels, found.shift = "middle", 3600 * facts.pop("time_offset")
    if "zone" in facts and "utc_offset" in facts:
        found.zone = facts.pop("zone")
    elif "zone" in facts:
        facts["utc_offset"] = facts.pop("zone")
    found.site = facts


def _recognise(found: Records, layout: Layout) -> None:
    """Name the format, and apply what it is known to mean by its stamps."""
    roles, seconds = layout.time_columns(), found.stamps.seconds
    above = {field.lower() for row in layout.above for field in row.fields}
    last = layout.above[-1] if layout.above else None
    if "g(h)" in map(str.lower, layout.headings):
        found.format, found.labels = "PVGIS CSV", "middle"
    elif found.site and "month" in roles and above & {"source", "location id", "city"}:
        found.format = "NSRDB" if "nsrdb" in above and "minute" in roles else "SAM CSV"
        if "minute" not in roles:
            found.labels = "end" if seconds.max() == DAY else "start"
        elif found.format == "NSRDB":
            found.labels = "middle"
    elif last and not found.site and np.isfinite([*map(number, last.fields)]).sum() >= 4:
        found.format = "TMY3"
        found.name, found.site = site_line(last, "utc_offset", "latitude", "longitude", "altitude")
        found.labels = "end" if seconds.max() == DAY else None
    found.holds_whole_days = found.format != "table"


def _whole_year(layout: Layout) -> Stamps:
    """Rows with no times, if their count leaves no doubt."""
    count = len(layout.data)
    days = next((d for d in (365, 366) if count / (24 * d) in (1, 2, 4, 6, 12, 60)), None)
    if not days:
        raise WeatherError(
            f"line {layout.line}: no column holds the time, and {count:,} rows are no whole year; "
            "add one like 2024-06-21 13:00"
        )
    calendar = Calendar(np.datetime64("1990-01-01" if days == 365 else "1992-01-01"))
    return stamps_of(calendar.dates(np.arange(count) * days * DAY / count))

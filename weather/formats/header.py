"""The site, from what stands above a table or comes with a frame."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from heliotables.sheet import Row, number
from weather.errors import WeatherError
from weather.sun import Site

_FACTS = {
    "latitude": "lat(itude)?",
    "longitude": "lon(g|gitude)?",
    "altitude": "alt(itude)?|elev(ation)?",
    "zone": "time ?zone|tz|tzone|utc offset",
    "utc_offset": "local time ?zone",
    "time_offset": "irradiance time offset",
}


def site_facts(pairs: Iterable[tuple[object, object]]) -> tuple[str, dict[str, float]]:
    """The place's name and the numbers among _FACTS, from names with their values."""
    name = ""
    facts: dict[str, float] = {}
    for key, value in pairs:
        word = re.sub(r"\s*[(\[].*", "", str(key).lower().replace("_", " ")).strip("#: ")
        if word in ("city", "name", "site", "site name") and not name:
            name = place_name(str(value))
        for fact, pattern in _FACTS.items():
            if re.fullmatch(pattern, word) and np.isfinite(found := number(value)):
                facts.setdefault(fact, found)
    return name, facts


def pairs_in(rows: Sequence[Row]) -> Iterator[tuple[str, str]]:
    """From "name: value", from "name,value", and from a row of names over a row of values."""
    for row, below in pairwise([*rows, Row(0, [])]):
        fields = [field for field in row.fields if field]
        key, colon, value = ",".join(fields).partition(":")
        if colon:
            yield key, value.strip(", ")
        if len(fields) == 2 and np.isfinite(number(fields[1])):
            yield fields[0], fields[1]
        elif len(fields) > 1:
            surplus = len("\0".join(below.fields).rstrip("\0").split("\0")) - len(fields)
            if surplus > 0 and site_facts((field, 0) for field in fields)[1]:
                raise WeatherError(
                    f"line {below.line}: more values than the line above names; put quotes round a "
                    "name that holds a comma"
                )
            yield from zip(row.fields, below.fields, strict=False)


def site_line(row: Row, *order: str) -> tuple[str, dict[str, float]]:
    """A line with the place's name second, and these numbers last, perhaps before a remark.

    They are counted from the end, because the name may hold an unquoted comma.
    """
    numbers = [number(field) for field in row.fields]
    while numbers and np.isnan(numbers[-1]):
        numbers.pop()
    if len(numbers) < len(order) + 2 or np.isnan(numbers[-len(order) :]).any():
        raise WeatherError(f"line {row.line}: the site must end in {', '.join(order)}; restore it")
    facts = dict(zip(order, numbers[-len(order) :], strict=True))
    try:
        Site("", **facts)
    except WeatherError as error:
        raise WeatherError(f"line {row.line}: {error}") from None
    return place_name(row.fields[1]), facts


def place_name(text: str) -> str:
    name = " ".join(text.replace(",", " ").strip('"').split()).title()[:80]
    return "" if name in ("-", "Unknown", "N/A") else name

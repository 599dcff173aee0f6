"""Dates and times as people write them, for rows that follow each other at equal intervals."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from weather.errors import WeatherError
from weather.sun import DAY, Array

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    r"(?:[a-z]{3,9},? )??(?:(?P<packed>\d{8})|"
    rf"(?P<first>\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?[-/., ]+"
    rf"(?P<second>\d\d?|{_MONTH})(?:st|nd|rd|th)?[-/., ]+(?P<third>\d{{4}}|\d\d?))"
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?::?(?P<second_>\d\d(?:\.\d+)?))?)? ?(?P<half>[ap])?"
    r"(?:\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?"
)
_STAMP = re.compile(rf"{_DATE}(?:[ t:_,]* ?{_CLOCK})?", re.ASCII)
_CLOCK_ALONE = re.compile(rf"(?=\d\d?:){_CLOCK}", re.ASCII)
_EXCEL_EPOCH = np.datetime64("1899-12-30")


class Stamps(NamedTuple):
    """`days` are the dates as written, and `seconds` the clock times, up to 24:00.

    `offsets` are the hours by which each is ahead of UTC, if the rows say.
    """

    days: np.typing.NDArray[np.datetime64]
    seconds: Array
    offsets: Array | None = None

    @property
    def elapsed(self) -> Array:
        """Seconds since 1970 on the clock as written."""
        return self.days.astype("datetime64[D]").astype(float) * DAY + self.seconds


def looks_like_stamp(text: str, heading: str = "") -> bool:
    """A plain number does only under a heading that says so: a spreadsheet's days, or YYYYMMDD."""
    text = _tidy(text)
    if re.fullmatch(r"[-+]?\d*\.?\d*", text):
        fits = re.fullmatch(r"[2-7]\d{4}(\.\d*)?|(19|20)\d{6}(\d\d){0,3}", text)
        return bool(fits and re.search("date|time", heading.lower()))
    return bool(_STAMP.fullmatch(text) or _CLOCK_ALONE.fullmatch(text))


def read_stamps(texts: Sequence[str], lines: Sequence[int]) -> Stamps:
    """Day and month are told apart by which reading is a real date and steps evenly.

    Clock times with no date run on from 1 January 1990. Plain numbers are a spreadsheet's days.
    """
    column = pd.Series(texts, dtype=str)
    serials = pd.to_numeric(column.head(3), errors="coerce")
    if serials.between(20000, 80000).all():
        return _from_serials(column, lines)
    tidy = column.map(_tidy) if len(column) < 200_000 else column.str.strip().str.lower()
    pattern = _CLOCK_ALONE if _CLOCK_ALONE.fullmatch(tidy.iloc[0]) else _STAMP
    fields = tidy.str.extract(f"^(?:{pattern.pattern})$")
    if (unread := np.flatnonzero(fields.isna().all(axis=1))).size:
        raise _unreadable(texts, lines, unread[0])

    hour, minute, second = (
        pd.to_numeric(fields[name]).fillna(0).to_numpy(float)
        for name in ("hour", "minute", "second_")
    )
    half = fields["half"].fillna("").to_numpy()
    wrong = ((half != "") & (hour > 12)) | (minute > 59) | (second > 60)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
    seconds = 3600 * hour + 60 * minute + second
    if (impossible := np.flatnonzero(wrong | (seconds > DAY))).size:
        raise _unreadable(texts, lines, impossible[0])
    if pattern is _CLOCK_ALONE:
        laps = np.cumsum(np.diff(seconds, prepend=0) < -DAY / 2)
        return Stamps(np.datetime64("1990-01-01") + laps, seconds, _offsets(fields, lines))
    return Stamps(_dates(fields, seconds, texts, lines), seconds, _offsets(fields, lines))


def _tidy(text: str) -> str:
    return " ".join(text.lower().lstrip("'").split())


def _from_serials(column: pd.Series, lines: Sequence[int]) -> Stamps:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float)
    if (bad := np.flatnonzero(~((numbers > 0) & (numbers < 1e5)))).size:
        raise _unreadable(list(column), lines, bad[0])
    days, minutes = np.divmod(np.round(numbers * 1440), 1440)
    return Stamps(_EXCEL_EPOCH + days.astype(int), 60 * minutes)


def _dates(
    fields: pd.DataFrame, seconds: Array, texts: Sequence[str], lines: Sequence[int]
) -> np.typing.NDArray[np.datetime64]:
    packed = fields["packed"]
    first = fields["first"].fillna(packed.str[:4])
    second, third = fields["second"].fillna(packed.str[4:6]), fields["third"].fillna(packed.str[6:])
    if len(first.iloc[0]) == 4 and first.iloc[0].isdigit():
        orders = [(first, second, third)]
    elif first.iloc[0].isalpha():
        orders = [(third, first, second)]
    elif second.iloc[0].isalpha():
        orders = [(third, second, first)]
    else:
        orders = [(third, second, first), (third, first, second)]
    readings = [_assemble(*order) for order in orders]
    real = [days for days in readings if not np.isnat(days).any()]
    if not real:
        raise _unreadable(texts, lines, max(int(np.isnat(days).argmax()) for days in readings))
    if len(real) == 1 or np.array_equal(real[0], real[1]):
        return real[0]
    jumps = [
        np.count_nonzero(np.abs(np.diff(Stamps(days, seconds).elapsed)) > DAY) for days in real
    ]
    if jumps[0] == jumps[1]:
        row = int(np.argmax(real[0] != real[1]))
        raise WeatherError(
            f"line {lines[row]}: in {texts[row]!r:.40} day and month are ambiguous; "
            "write dates as YYYY-MM-DD"
        )
    return real[int(np.argmin(jumps))]


def _assemble(
    year: pd.Series, month: pd.Series, day: pd.Series
) -> np.typing.NDArray[np.datetime64]:
    named = {
        text: str(_MONTHS.index(text[:3]) + 1) for text in month.unique() if text[:3] in _MONTHS
    }
    year, month, day = (
        pd.to_numeric(each, errors="coerce") for each in (year, month.replace(named), day)
    )
    year = year.where(year > 99, year + np.where(year < 50, 2000, 1900))
    dates = pd.to_datetime({"year": year, "month": month, "day": day}, errors="coerce")
    return dates.where((month <= 12) & (day <= 31)).to_numpy().astype("datetime64[D]")


def _offsets(fields: pd.DataFrame, lines: Sequence[int]) -> Array | None:
    zones = fields["zone"]
    if zones.isna().all():
        return None
    if zones.isna().any():
        line = lines[int(zones.isna().to_numpy().argmax())]
        raise WeatherError(f"line {line}: only this time has no UTC offset; give all or none")

    def hours(zone: str) -> float:
        match = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
        return float(match[1] + "1") * (int(match[2]) + int(match[3] or 0) / 60) if match else 0.0

    return zones.map({zone: hours(zone) for zone in zones.unique()}).to_numpy(float)


def _unreadable(texts: Sequence[str], lines: Sequence[int], row: int) -> WeatherError:
    problem = f"{texts[row]!r:.40} is not a date and time; write it like 2024-06-21 13:00"
    return WeatherError(f"line {lines[row]}: {problem}")

"""Dates and times as people write them, for rows that follow each other at equal intervals."""

import re
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from heliotables.arrays import DAY, Array
from heliotables.errors import TableError
from heliotables.sheet import Lines, Texts

Dates: TypeAlias = NDArray[np.datetime64]

ANY_YEAR = 1992
"""For dates without a usable year. It has every day that a year can have."""

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    r"(?:[a-z]{3,9},? )??(?:(?P<packed>\d{8})[ t:_]?|"
    rf"(?P<first>\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?[-/., ]+(?P<second>\d\d?|{_MONTH})"
    r"(?:st|nd|rd|th)?(?:[-/., ]+(?P<third>\d{4}|\d\d?))?(?:\.?[ t_,]+|$))"
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?::?(?P<seconds>\d\d(?:\.\d+)?))?)? ?(?P<half>[ap])?"
    r"(?:\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?"
)
_STAMP = "^(?P<date>{})?(?P<clock>{})?$".format(
    *(re.sub(r"\?P<\w+>", "?:", part) for part in (_DATE, _CLOCK))
)
_EXCEL_EPOCH = np.datetime64("1899-12-30")


class Stamps(NamedTuple):
    """`days` are the dates as written, and `seconds` the clock times, up to 24:00.

    `offsets` are the hours by which each is ahead of UTC, if the rows say.
    """

    days: Dates
    seconds: Array
    offsets: Array | None = None

    @property
    def elapsed(self) -> Array:
        """Seconds since 1970 on the clock as written."""
        return self.days.astype("datetime64[D]").astype(float) * DAY + self.seconds


def stamp_parts(text: str, heading: str = "") -> set[str]:
    """Which of "date" and "clock" the text holds.

    A plain number counts only under a heading that says so: a spreadsheet's days, Unix time or
    YYYYMMDD.
    """
    text = " ".join(text.lower().lstrip("'").split())[:100]
    if re.fullmatch(r"[-+]?[\d ]*[.,]?\d*(e[-+]?\d+)?|[\d.]+,\d+|[\d,]+\.\d+", text):
        if not re.search("date|time", heading.lower()):
            return set()
        if re.fullmatch(r"(19|20)\d{6}|[2-7]\d{4}", text):
            return {"date"}
        is_both = re.fullmatch(r"[2-7]\d{4}[.,]\d*|(19|20)\d{6}(\d\d){1,3}|1\d{9}", text)
        return {"date", "clock"} if is_both else set()
    match = re.match(_STAMP, text, re.ASCII)
    if not match or not (match["date"] or ":" in text):
        return set()
    return {name for name, part in match.groupdict().items() if part}


def read_stamps(texts: Texts, lines: Lines) -> Stamps:
    """Day and month are told apart by which reading is a real date and steps evenly.

    Clock times with no date run on from 1 January 1990.
    """
    first = texts[0].as_py()
    if re.fullmatch(r"[2-7]\d{4}([.,]\d*)?|1\d{9}", first):
        return _from_numbers(texts, lines)
    try:  # plain ISO 8601 is ten times faster
        return stamps_of(pc.cast(texts, pa.timestamp("ms")).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        pass
    tidy = pc.utf8_ltrim(pc.utf8_lower(pc.replace_substring_regex(texts, r"[\s\pZ]+", " ")), "' ")
    halves = pc.extract_regex(pc.utf8_rtrim(tidy, " "), _STAMP)
    _require(halves.is_valid().to_numpy(zero_copy_only=False), texts, lines)
    (dates, date_of_row), (clocks, clock_of_row) = (
        _distinct(halves.field(name), pattern)
        for name, pattern in (("date", _DATE), ("clock", _CLOCK))
    )

    hour, minute, second = (
        pd.to_numeric(clocks[name]).fillna(0).to_numpy(float)
        for name in ("hour", "minute", "seconds")
    )
    half = clocks["half"].fillna("").to_numpy()
    wrong = ((half != "") & (hour > 12)) | (minute > 59) | (second > 60)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
    seconds = (3600 * hour + 60 * minute + second)[clock_of_row]
    _require(~wrong[clock_of_row] & (seconds <= DAY), texts, lines)
    offsets = _offsets(clocks["zone"], clock_of_row, lines)
    if dates.isna().all(axis=None):
        _require(clocks["hour"].notna().to_numpy()[clock_of_row], texts, lines)
        laps = np.cumsum(np.diff(seconds, prepend=0) < -DAY / 2)
        return Stamps(np.datetime64("1990-01-01") + laps, seconds, offsets)
    readings = [days[date_of_row] for days in _readings(dates)]
    return Stamps(_choose(readings, seconds, texts, lines), seconds, offsets)


def stamps_of(moments: Dates, offsets: Array | None = None) -> Stamps:
    days = moments.astype("datetime64[D]")
    return Stamps(days, (moments - days) / np.timedelta64(1, "s"), offsets)


def stamps_from_parts(year: Array, month: Array, day: Array, clock: Array, lines: Lines) -> Stamps:
    """From columns of numbers, with `clock` in seconds."""
    days = dates_of(np.where((year > 1800) & (year < 2200), year, ANY_YEAR), month, day)
    if (wrong := np.flatnonzero(np.isnat(days) | ~((clock >= 0) & (clock <= DAY)))).size:
        row = wrong[0]
        raise TableError(
            f"line {lines[row]}: month {month[row]:g}, day {day[row]:g}, hour "
            f"{clock[row] / 3600:g} is no time of the year; mend it"
        )
    return Stamps(days, clock)


def dates_of(year: ArrayLike, month: ArrayLike, day: ArrayLike) -> Dates:
    """NaT where there is no such date."""
    year, month, day = np.broadcast_arrays(year, month, day)
    real = np.isin(month, range(1, 13)) & np.isin(day, range(1, 32)) & np.isfinite(year)
    months = np.where(real, 12 * (year - 1970) + month - 1, 0).astype(int).astype("datetime64[M]")
    days = months + np.where(real, day - 1, 0).astype(int).astype("timedelta64[D]")
    return np.where(
        real & (days.astype("datetime64[M]") == months), days, np.datetime64("NaT", "D")
    )


def _distinct(texts: Texts, pattern: str) -> tuple[pd.DataFrame, Lines]:
    """The fields of each different text, and which of them each row has."""
    encoded = texts.dictionary_encode()
    words = pd.Series(encoded.dictionary.to_pylist(), dtype=object)
    return words.str.extract(f"^(?:{pattern})$"), encoded.indices.to_numpy()


def _from_numbers(texts: Texts, lines: Lines) -> Stamps:
    words = pc.replace_substring(texts, ",", ".").to_pandas()
    numbers = pd.to_numeric(words, errors="coerce").to_numpy(float)
    if numbers[0] >= 1e9:
        _require((numbers > 0) & (numbers < 7e9), texts, lines)
        return stamps_of(numbers.astype("datetime64[s]"), np.zeros(len(numbers)))
    _require((numbers > 0) & (numbers < 1e5), texts, lines)
    days, minutes = np.divmod(np.round(numbers * 1440), 1440)
    return Stamps(_EXCEL_EPOCH + days.astype(int), 60 * minutes)


def _readings(fields: pd.DataFrame) -> list[Dates]:
    """The dates under each order of year, month and day that their spelling allows."""
    packed = fields["packed"].astype("string")
    first, second, third = (
        fields[name].astype("string").fillna(packed.str[span]).fillna("")
        for name, span in (("first", slice(4)), ("second", slice(4, 6)), ("third", slice(6, 8)))
    )
    if len(first.iloc[0]) == 4 and first.iloc[0].isdigit():
        orders = [(first, second, third)]
    elif first.iloc[0].isalpha():
        orders = [(third, first, second)]
    elif second.iloc[0].isalpha():
        orders = [(third, second, first)]
    else:
        orders = [(third, second, first), (third, first, second)]

    def value(text: str) -> float:
        named = _MONTHS.index(text[:3]) + 1 if text[:3] in _MONTHS else np.nan
        return float(text) if text.isdigit() else named

    readings = []
    for order in orders:
        year, month, day = (np.array([value(text) for text in each]) for each in order)
        year = np.where(year > 99, year, year + np.where(year < 50, 2000, 1900))
        readings.append(dates_of(ANY_YEAR if np.isnan(year).all() else year, month, day))
    return readings


def _choose(readings: list[Dates], seconds: Array, texts: Texts, lines: Lines) -> Dates:
    real = [days for days in readings if not np.isnat(days).any()]
    if not real:
        _require(~np.isnat(max(readings, key=lambda days: np.isnat(days).argmax())), texts, lines)
    if len(real) == 1 or np.array_equal(real[0], real[1]):
        return real[0]
    jumps = [
        np.count_nonzero(np.abs(np.diff(Stamps(days, seconds).elapsed)) > DAY) for days in real
    ]
    if jumps[0] == jumps[1]:
        row = int(np.argmax(real[0] != real[1]))
        raise TableError(
            f"line {lines[row]}: in {texts[row].as_py()!r:.40} day and month are ambiguous; "
            "write dates as YYYY-MM-DD"
        )
    return real[int(np.argmin(jumps))]


def _offsets(zones: pd.Series, zone_of_row: Lines, lines: Lines) -> Array | None:
    def hours(zone: object) -> float:
        if not isinstance(zone, str):
            return np.nan
        match = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
        return float(match[1] + "1") * (int(match[2]) + int(match[3] or 0) / 60) if match else 0.0

    if zones.isna().all():
        return None
    offsets = np.array([hours(zone) for zone in zones])[zone_of_row]
    if np.isnan(offsets).any():
        line = lines[np.isnan(offsets).argmax()]
        raise TableError(f"line {line}: only this time has no UTC offset; give all or none")
    return offsets


def _require(is_readable: NDArray[np.bool_], texts: Texts, lines: Lines) -> None:
    if not is_readable.all():
        row = int(is_readable.argmin())
        raise TableError(
            f"line {lines[row]}: {texts[row].as_py()!r:.40} is not a date and time; "
            "write it like 2024-06-21 13:00"
        )

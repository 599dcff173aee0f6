"""A scenario's [weather] and [simulation]: under what sky, from when, and in what steps."""

import datetime
import hashlib
import inspect
import os
import pickle
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cosim.errors import InputError
from cosim.scenario.document import Document
from fmus import Parameter, SettingError
from fmus.cache import cached_folder, digest, source_digest
from weather import Site, Weather, WeatherError, average_day
from weather.files import SHIPPED_YEARS, read_bytes, weather_from_bytes
from weather.sun import DAY
from weather.table import SIGNAL_UNITS

AVERAGE_DAY, NO_WEATHER = "average-day", "none"
MOST_DAYS = 36600

_SITE = {
    "latitude": Parameter(0, "1", "Degrees north", min=-89, max=89),
    "longitude": Parameter(0, "1", "Degrees east", min=-180, max=180),
    "altitude": Parameter(0, "m", "Height above the sea", min=-500, max=7000),
    "utc_offset": Parameter(0, "1", "Hours that standard time is ahead", min=-12, max=14),
}
_CLIMATE = {
    "cloud_fraction": Parameter(0, "1", "Share of the beam that clouds take", min=0, max=1),
    "min_temperature": Parameter(280, "K", "At sunrise", min=180, max=345),
    "max_temperature": Parameter(300, "K", "In the afternoon", min=180, max=345),
    "wind_speed": Parameter(2, "m/s", "All day", min=0, max=90),
    "relative_humidity": Parameter(0.5, "1", "All day", min=0, max=1),
}
_TIMING = {
    "step": Parameter(300, "s", "Communication step", min=1e-3, max=3600),
    "days": Parameter(1, int, "Length of the run", min=1, max=MOST_DAYS),
    "record_interval": Parameter(1, "s", "Time between rows of the series", min=1e-3, max=DAY),
    "until_periodic": Parameter(False, bool, "Repeat the day until it settles"),
    "start_time": Parameter(0, "s", "The start, if no date is given", min=0, max=MOST_DAYS * DAY),
    "duration": Parameter(1, "s", "The length, if no days are", min=1e-3, max=MOST_DAYS * DAY),
    "method": Parameter("gauss-seidel", ("gauss-seidel", "jacobi", "iterative"), "Of coupling"),
    "loop_tolerance": Parameter(1e-8, "1", "Of an iteration", min=1e-14, max=0.1),
    "step_tolerance": Parameter(1e-3, "1", "Of error control", min=1e-9, max=1),
    "min_step": Parameter(1, "s", "The shortest sub-step of error control", min=1e-6, max=3600),
}


@dataclass(frozen=True)
class WeatherSpec:
    """`table` is the checked [weather]. Nothing is read until `load`."""

    table: Mapping[str, Any]
    ready: Weather | None = None

    def load(self) -> Weather:
        if self.ready:
            return self.ready
        if self.table["source"] == NO_WEATHER:
            return _darkness()
        try:
            if self.table["source"] != AVERAGE_DAY:
                return _read_through_cache(self.table["source"])
            site = Site("Average day", **{name: self.table[name] for name in _SITE})
            return average_day(site, **{name: self.table[name] for name in _CLIMATE})
        except WeatherError as error:
            raise InputError(str(error)) from None


@dataclass(frozen=True)
class Timing:
    """What is None follows from the weather: its first day, and its whole length."""

    step: float = 300.0
    start: str | None = None
    days: int | None = None
    record_interval: float | None = None
    until_periodic: bool = False
    start_time: float | None = None
    duration: float | None = None
    method: str = "gauss-seidel"
    loop_tolerance: float = 1e-8
    step_tolerance: float | None = None
    min_step: float | None = None
    part_steps: dict[str, float] = field(default_factory=dict)

    @property
    def shortest_step(self) -> float:
        return self.min_step or self.step / 1000

    def rate_of(self, part: str) -> int:
        """How many of the master's steps make one of this part's."""
        return round(self.part_steps.get(part, self.step) / self.step)

    def set_part_step(self, part: str, given: object) -> None:
        self.part_steps[part] = step = Parameter(1, "s", "Step", min=1e-3, max=DAY).read(given)
        if abs(self.rate_of(part) * self.step / step - 1) > 1e-9:
            raise SettingError(
                f"{step:g} s is not a whole number of the master's {self.step:g} s; "
                "round it, or set a step that divides it"
            )
        if self.step_tolerance and self.rate_of(part) > 1:
            raise SettingError("step_tolerance needs all parts to step alike; remove one of them")

    def first_time(self, weather: Weather) -> float:
        if self.start is None:
            return self.start_time or 0.0
        month, day = map(int, self.start.split("-"))
        if weather.period <= DAY or (month, day, weather.period) == (2, 29, 365 * DAY):
            raise InputError(f"start: {weather.source} has no date {self.start}; choose another")
        return (weather.origin.replace(month=month, day=day) - weather.origin).total_seconds()


def read_weather_spec(document: Document, replacement: object = None) -> WeatherSpec:
    if isinstance(replacement, Weather):
        return WeatherSpec({"source": replacement.source}, replacement)
    table = document.table("weather", keys=("source", *_SITE, *_CLIMATE))
    source = table.get("source", "greensboro")
    if not (isinstance(source, str | os.PathLike) and source):
        raise document.error(("weather", "source"), "give a file's name in quotes")
    if source == AVERAGE_DAY:
        table.setdefault("relative_humidity", _CLIMATE["relative_humidity"].default)
        if missing := [name for name in _SITE | _CLIMATE if name not in table]:
            problem = f"an average day needs {', '.join(missing)}; see the scenario average-day"
            raise document.error(("weather",), problem)
        values = _read_values(document, "weather", _SITE | _CLIMATE)
        if values["min_temperature"] > values["max_temperature"]:
            raise document.error(("weather", "min_temperature"), "above max_temperature; lower it")
        return WeatherSpec({"source": source, **values})

    replaced = ("weather", "source") in document.overridden
    for key in table.keys() - {"source"}:
        if not replaced or ("weather", key) in document.overridden:
            raise document.error(("weather", key), "only an average day has this; remove it")
    if not (isinstance(source, str) and source.lower() in (*SHIPPED_YEARS, NO_WEATHER)):
        source = str((Path.cwd() if replaced else document.folder) / os.path.expanduser(source))  # noqa: PTH111
    return WeatherSpec({"source": source})


def read_timing(document: Document, weather: WeatherSpec) -> Timing:
    table = document.table("simulation", keys=("start", "part_steps", *_TIMING))
    values = _read_values(document, "simulation", _TIMING)
    if "start" in table:
        with document.blaming("simulation", "start"):
            values["start"] = _read_date(table["start"])
    one_day = (
        weather.ready.period == DAY if weather.ready else weather.table["source"] == AVERAGE_DAY
    )
    if "days" in values or "duration" in values or not one_day:
        values["until_periodic"] = False
    timing = Timing(**values)
    for name, given in document.table(
        "simulation", "part_steps", keys=document.table("parts")
    ).items():
        with document.blaming("simulation", "part_steps", name):
            timing.set_part_step(name, given)
    if timing.until_periodic and DAY % timing.step:
        problem = "a repeated day must be a whole number of steps; try 30, 60 or 300"
        raise document.error(("simulation", "step"), problem)
    return timing


def _darkness() -> Weather:
    """It stands in for the weather of a system that reads none."""
    names = "dni", "dhi", "air_temperature", "wind_speed", "air_pressure", "relative_humidity"
    columns = dict.fromkeys(names, np.zeros(365))
    defects = dict.fromkeys(
        SIGNAL_UNITS, 'weather: a part reads it, but the source is "none"; name one'
    )
    about = dict.fromkeys(("source", "format", "checksum"), NO_WEATHER)
    site = Site("No site", 0, 0, 0, 0)
    return Weather(site, pd.Timestamp(1990, 1, 1), DAY, columns, defects=defects, **about)  # type: ignore[arg-type]


def _read_through_cache(source: str) -> Weather:
    """A year that was read before needs no pvlib, which takes as long to import as it to run."""
    content = read_bytes(source)

    def fill(folder: Path) -> None:
        (folder / "weather.pickle").write_bytes(pickle.dumps(weather_from_bytes(content, source)))

    readers = source_digest(Path(inspect.getfile(Weather)).parent, "numpy", "pandas", "pvlib")
    key = digest(readers, source, hashlib.sha256(content).digest())
    return pickle.loads((cached_folder("weather", key, fill) / "weather.pickle").read_bytes())


def _read_values(
    document: Document, heading: str, settings: Mapping[str, Parameter]
) -> dict[str, Any]:
    values = {}
    for name, value in document.table(heading).items():
        if name in settings:
            with document.blaming(heading, name):
                values[name] = settings[name].read(value)
    return values


def _read_date(value: object) -> str:
    try:
        month, day = re.fullmatch(r"(\d\d?)-(\d\d?)", str(value).strip()).groups()  # type: ignore[union-attr]
        return f"{datetime.date(2000, int(month), int(day)):%m-%d}"
    except (AttributeError, ValueError):
        raise SettingError(
            f"'{value!s:.40}' is not a date as MM-DD; write it like \"06-21\""
        ) from None

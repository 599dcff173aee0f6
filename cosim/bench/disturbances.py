"""A scenario's [disturbances]: clouds, spoilt sensors, failures and load steps."""

import datetime
import math
import re
import zlib
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cosim.scenario.end import End
from fmus import Input, Parameter, SettingError
from fmus.declaration.component import scalars
from fmus.errors import suggest
from fmus.units import to_si
from weather import Weather, WeatherError
from weather.sun import DAY, Array

if TYPE_CHECKING:
    from cosim.scenario.loading import Scenario

_KEYS = {  # beyond type, start, duration and every
    "cloud": ("opacity",),
    "stuck-sensor": ("input", "value"),
    "biased-sensor": ("input", "bias"),
    "noisy-sensor": ("input", "deviation", "seed"),
    "override": ("input", "value"),
    "pump-failure": ("part",),
    "tracker-stall": ("part",),
    "load-step": ("part", "power"),
}
_INPUTS = {
    "pump-failure": End("pump", "speed"),
    "tracker-stall": End("collector", "focus"),  # the image leaves the tube within minutes
    "load-step": End("load", "extra"),
}
_TYPE = Parameter("cloud", tuple(_KEYS), "Kind of disturbance")
_SHARE = Parameter(1, "1", "Share of the beam", min=0, max=1)
_SPAN = Parameter(1, "s", "A length of time", min=1e-3, max=1e10)
_SEED = Parameter(0, int, "Seed", min=0, max=2**31 - 1)
_NOISE_BLOCK = 4096


class Window(NamedTuple):
    start: float
    duration: float
    every: float

    def covered(self, times: Array) -> Array:
        """The seconds that it has been open by each time."""
        since = np.maximum(times - self.start, 0)
        if self.every == math.inf:
            return np.minimum(since, self.duration)
        laps, within = np.divmod(since, self.every)
        return laps * min(self.duration, self.every) + np.minimum(within, self.duration)

    def shares(self, edges: Array) -> Array:
        return np.diff(self.covered(edges)) / np.maximum(np.diff(edges), 1e-12)


class _Effect(NamedTuple):
    window: Window
    action: str
    amount: float = 0.0
    seed: tuple[int, int] = (0, 0)


class Disturbances:
    """`filtered` maps each input that is disturbed to what is done to it, in the order written.

    A step is disturbed if half of it is; a cloud takes its exact share.
    """

    def __init__(self, scenario: "Scenario", weather: Weather, start: float, end: float) -> None:
        self._scenario, self._weather, self._start = scenario, weather, start
        self.clouds: list[tuple[Window, float]] = []
        self.filtered: dict[End, list[_Effect]] = {}
        self.notices: list[str] = []
        document, step = scenario._document, scenario._timing.step
        for name in document.table("disturbances"):
            with document.blaming("disturbances", name):
                table = document.table("disturbances", name)
                kind = _read(table, "type", _TYPE.read)
                document.table(
                    "disturbances", name, keys=("type", "start", "duration", "every", *_KEYS[kind])
                )
                window = Window(
                    _read(table, "start", self._time, start),
                    *(_read(table, key, _SPAN.read, math.inf) for key in ("duration", "every")),
                )
                self._add(name, kind, table, window)
            if not np.diff(window.covered(np.array([start, end])))[0]:
                self.notices.append(f"the disturbance {name} lies outside the run")
            elif window.duration < step and kind != "cloud":
                self.notices.append(
                    f"the disturbance {name} is shorter than a step and may be missed"
                )

    def clearness(self, edges: Array) -> Array:
        return np.prod(
            [1 - opacity * window.shares(edges) for window, opacity in self.clouds], axis=0
        )

    def controls(self, first_step: int, edges: Array, are_on: bool) -> Array:
        """For each step and filtered input: a gain, an offset, and whether to hold."""
        columns = []
        for target, effects in self.filtered.items():
            gain, offset, hold = np.zeros((3, len(edges) - 1))
            if target in self._scenario._wiring.signals:
                gain += 1
            else:
                part = self._scenario.parts[target.part]
                variable = scalars(part, Input)[target.name]
                offset += variable.number(part.settings[variable.name])
            for window, action, amount, seed in effects if are_on else ():
                on = window.shares(edges) >= 0.5
                if action == "set":
                    gain[on], offset[on], hold[on] = 0, amount, 0
                elif action == "hold":
                    hold[on] = 1
                else:
                    offset += (
                        on
                        * amount
                        * (_noise(seed, first_step, len(on)) if action == "shake" else 1)
                    )
            columns += [gain, offset, hold]
        return np.column_stack(columns)

    def _add(self, name: str, kind: str, table: dict[str, Any], window: Window) -> None:
        if kind == "cloud":
            self.clouds.append((window, _read(table, "opacity", _SHARE.read, 1.0)))
            return
        if kind in _INPUTS:
            usual = _INPUTS[kind]
            target = _read(table, "part", lambda part: self._input(f"{part}.{usual.name}"), None)
            target = target or _read({"part": str(usual)}, "part", self._input)
        else:
            target = _read(table, "input", self._input)
        variable = scalars(self._scenario.parts[target.part], Input)[target.name]

        def difference(value: object) -> float:
            if not variable.unit:
                raise SettingError(f"{target} is not a real signal; use a stuck-sensor")
            return to_si(value, variable.unit, difference=True)

        if kind in ("biased-sensor", "load-step"):
            effect = _Effect(window, "add", _read(table, _KEYS[kind][1], difference))
        elif kind == "noisy-sensor":
            seed = _read(table, "seed", _SEED.read, 0), zlib.crc32(name.encode())
            effect = _Effect(window, "shake", abs(_read(table, "deviation", difference)), seed)
        elif kind == "stuck-sensor" and "value" not in table:
            effect = _Effect(window, "hold")
        elif kind in _INPUTS:
            effect = _Effect(window, "set")
        else:
            effect = _Effect(window, "set", variable.number(_read(table, "value", variable.read)))
        self.filtered.setdefault(target, []).append(effect)

    def _input(self, text: object) -> End:
        parts = self._scenario.parts.items()
        known = {
            f"{part}.{name}": End(part, name)
            for part, each in parts
            for name in scalars(each, Input)
        }
        if str(text) not in known:
            raise SettingError(f"there is no input '{text}'; {suggest(str(text), known)}")
        return known[str(text)]

    def _time(self, value: object) -> float:
        """From "MM-DD HH:MM", "MM-DD", or "HH:MM" on the run's first day."""
        match = re.fullmatch(
            r"(?:(\d\d?)-(\d\d?))? ?(?:(\d\d?):(\d\d)(?::(\d\d))?)?", str(value).strip()
        )
        try:
            assert match and match[0]
            clock = datetime.time(*(int(each or 0) for each in match.groups()[2:]))  # type: ignore[arg-type]
            day = self._start // DAY * DAY
            if match[1]:
                day = self._weather.time_of(int(match[1]), int(match[2]))
        except WeatherError as error:
            raise SettingError(f"{error}; choose another") from None
        except (AssertionError, ValueError):
            raise SettingError(
                f"'{value!s:.40}' is no time; write it like \"06-21 13:30\""
            ) from None
        return day + 3600 * clock.hour + 60 * clock.minute + clock.second


_NEEDED: Any = object()


def _read(table: dict[str, Any], key: str, read: Any, default: Any = _NEEDED) -> Any:
    if key not in table and default is _NEEDED:
        raise SettingError(f"it needs {key} = …; add that")
    try:
        return read(table[key]) if key in table else default
    except SettingError as error:
        raise SettingError(error.problem, key) from None


def _noise(seed: tuple[int, int], first_step: int, count: int) -> Array:
    """A step's draw depends on its number alone, however the run is cut up or restored."""
    blocks = range(first_step // _NOISE_BLOCK, (first_step + count - 1) // _NOISE_BLOCK + 1)
    draws = [
        np.random.default_rng([*seed, block]).standard_normal(_NOISE_BLOCK) for block in blocks
    ]
    return np.concatenate(draws)[first_step % _NOISE_BLOCK :][:count]

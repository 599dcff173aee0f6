"""From columns as written to columns that can be trusted, with every repair told."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from heliotables.errors import TableError
from heliotables.gaps import filled
from heliotables.timeline import Timeline
from weather.errors import WeatherError
from weather.quantities import LIGHT, QUANTITIES, ZERO_CELSIUS, Unit, unit_named
from weather.records import Column
from weather.sun import DAY, Array, Site
from weather.sunshine import SOLAR_LIMIT

DEFAULT_WIND_SPEED, DEFAULT_HUMIDITY = 2.0, 0.5

_LOWEST_SPLIT_COSINE = np.cos(np.radians(87))
_CODES = (99, 99.9, 999, 999.9, 9999)


def in_si(name: str, column: Column, interval: float) -> Array:
    """With NaN for what is impossible."""
    quantity = QUANTITIES[name]
    unit = column.unit or quantity.units[0]
    values = column.values * (unit.scale / (interval if unit.is_energy else 1)) + unit.offset
    return np.where((values >= quantity.low) & (values <= quantity.high), values, np.nan)


def with_units(
    columns: dict[str, Column], timeline: Timeline, repairs: list[str]
) -> dict[str, Column]:
    """Those that hold anything, each with a unit that fits its values.

    Pressure and humidity show their unit by their size. Other misfits are named and refused.
    """
    checked = {}
    for name, column in columns.items():
        numbers = column.values[np.isfinite(column.values)]
        if not numbers.size or (np.ptp(numbers) == 0 and _is_placeholder(name, column, timeline)):
            continue
        stated = column.unit or QUANTITIES[name].units[0]
        unit = _unit_by_size(name, numbers[~np.isin(numbers, _CODES)], stated, timeline.interval)
        if unit != stated and name in ("air_pressure", "relative_humidity"):
            if column.unit:
                repairs.append(f"{_words(name)}: by its size it is {unit.name}, not {stated.name}")
        elif unit != stated and name != "dew_point":
            is_real = np.isfinite(in_si(name, Column(column.values, unit), timeline.interval))
            row = int(np.argmax(np.where(is_real, column.values, -np.inf)))
            raise WeatherError(
                f"line {timeline.lines[row]}: {_words(name)} peaks at {column.values[row]:g}, so "
                f"it looks like {unit.name} and not {stated.name}; convert it, or end its heading "
                f"in ({unit.name})"
            )
        checked[name] = Column(column.values, unit)
    if _holds_sums(checked, timeline):
        repairs.append("by its size the sunlight is Wh/m² in each interval, and it is read so")
        for name in checked.keys() & LIGHT:
            checked[name] = Column(checked[name].values, unit_named(name, "Wh/m²"))
    return checked


def _holds_sums(columns: dict[str, Column], timeline: Timeline) -> bool:
    """No site goes most of a year without one bright moment."""
    interval, light = timeline.interval, columns.keys() & LIGHT
    if interval > 1800 or len(timeline) * interval < 300 * DAY or not light:
        return False
    peak = max(np.nanmax(in_si(name, columns[name], interval), initial=0) for name in light)
    are_rates = all(columns[name].unit == QUANTITIES[name].units[0] for name in light)
    return are_rates and 600 < float(peak) * 3600 / interval < 1300


def _is_placeholder(name: str, column: Column, timeline: Timeline) -> bool:
    """For a column of one value: a missing-value code, or a beam that is nil for weeks."""
    value = float(np.nanmax(column.values))
    if name == "air_pressure":
        return not any(31_000 < value * unit.scale < 115_000 for unit in QUANTITIES[name].units)
    if value == 0:
        return name in ("dni", "relative_humidity") and len(timeline) * timeline.interval > 90 * DAY
    return value in (*_CODES, -99, -999, -9900, -9999) and (name, value) != (
        "relative_humidity",
        99,
    )


def _unit_by_size(name: str, numbers: Array, stated: Unit, interval: float) -> Unit:
    quantity = QUANTITIES[name]

    def fit(unit: Unit) -> float:
        return float(np.isfinite(in_si(name, Column(numbers, unit), interval)).mean())

    if not numbers.size:
        return stated
    if name in LIGHT:
        peak = np.nanmax(in_si(name, Column(numbers, stated), interval), initial=0)
        is_tiny = name != "dhi" and 0 < peak < 1.5 and np.mean(numbers > 0.05) > 0.02
        return unit_named(name, "kW/m²") if is_tiny and stated.name != "kW/m²" else stated
    if name == "relative_humidity":
        return quantity.units[int(0 < np.percentile(numbers, 95) <= quantity.high)]
    if name == "wind_speed":
        return stated
    best = max(quantity.units[: None if name == "air_pressure" else 3], key=fit)
    if name == "air_pressure" and 20 < np.median(numbers) < 32:
        best = unit_named(name, "inHg")
    # A few spikes are faults. A summer's worth of them, with none too high for °F, is the unit.
    is_common = (fit(best) - fit(stated)) * len(numbers) > max(3, 0.001 * len(numbers))
    return best if is_common and fit(best) > 0.5 else stated


@dataclass
class Inspection:
    """`zenith` is the sun's, in the middle of each slot."""

    given: dict[str, Column]
    timeline: Timeline
    site: Site
    zenith: Array
    repairs: list[str]
    defects: dict[str, str] = field(default_factory=dict)
    """Faults that matter only to a plant that reads the signal."""

    def columns(self) -> dict[str, Array]:
        dni = self._beam()
        if "air_temperature" in self.given:
            air = self._column("air_temperature")
        else:
            air = np.full(len(dni), ZERO_CELSIUS)
            self.defects["air_temperature"] = "there is no air temperature; add a column temp_air"
        return {
            "dni": dni,
            "dhi": self._seldom_used(("dhi", "ghi"), lambda: self._diffuse(dni)),
            "air_temperature": air,
            "wind_speed": self._or_else("wind_speed", DEFAULT_WIND_SPEED, "{:g} m/s"),
            "air_pressure": self._or_else(
                "air_pressure", self.site.air_pressure, "{:,.0f} Pa, from the altitude"
            ),
            "relative_humidity": self._seldom_used(
                ("relative_humidity",), lambda: self._humidity(air)
            ),
        }

    def _column(self, name: str) -> Array:
        column, quantity = self.given[name], QUANTITIES[name]
        assert column.unit
        interval = self.timeline.interval
        scale = column.unit.scale / (interval if column.unit.is_energy else 1)
        low, high = ((end - column.unit.offset) / scale for end in (quantity.low, quantity.high))
        is_dark = self.zenith > np.pi / 2 if name in LIGHT else None
        values = filled(
            _words(name),
            column.values,
            np.isfinite(in_si(name, column, interval)),
            self.timeline,
            self.repairs,
            rule=f"within {low:.4g} to {high:.6g} {column.unit.name}",
            is_dark=is_dark,
        )
        values = values * scale + column.unit.offset
        if name in LIGHT and (count := np.count_nonzero(values < 0)):
            self.repairs.append(
                f"{name}: {count:,} negative readings, down to {values.min():.3g} W/m², are zeroed"
            )
        return np.clip(values, 0, 1 if name == "relative_humidity" else None)

    def _or_else(self, name: str, default: float, shown: str) -> Array:
        if name in self.given:
            return self._column(name)
        self.repairs.append(
            f"there is no {_words(name)}, so it is taken as {shown.format(default)}"
        )
        return np.full(len(self.timeline), default)

    def _seldom_used(self, signals: tuple[str, ...], read: Callable[[], Array]) -> Array:
        try:
            return read()
        except TableError as error:
            self.defects |= dict.fromkeys(signals, str(error))
            return np.zeros(len(self.timeline))

    def _beam(self) -> Array:
        if "dni" in self.given:
            return self._column("dni")
        if "ghi" not in self.given:
            raise WeatherError("no number stands under DNI or GHI; give one of them, in W/m²")
        cosine = np.cos(self.zenith)
        if "dhi" in self.given:
            self.repairs.append("there is no DNI, so it is worked out from GHI and DHI")
            level = (self._global - self._column("dhi")) * (cosine > _LOWEST_SPLIT_COSINE)
            return np.clip(level / np.maximum(cosine, _LOWEST_SPLIT_COSINE), 0, SOLAR_LIMIT)

        from pvlib.irradiance import dirint

        self.repairs.append(
            "there is no DNI, so GHI is split by pvlib's DIRINT model; a year's DNI may be 10 % off"
        )
        timeline = self.timeline
        seconds = timeline.first + timeline.interval * np.arange(len(timeline))
        times = pd.DatetimeIndex(timeline.calendar.dates(seconds))
        ghi, zenith = (pd.Series(each, times) for each in (self._global, np.degrees(self.zenith)))
        beam = dirint(ghi, zenith, times, self.site.air_pressure)
        return np.clip(np.nan_to_num(beam.to_numpy()), 0, SOLAR_LIMIT)

    @cached_property
    def _global(self) -> Array:
        return self._column("ghi")

    def _diffuse(self, dni: Array) -> Array:
        if "dhi" in self.given and "dni" in self.given:
            return self._column("dhi")
        if "ghi" not in self.given:
            raise WeatherError("there is neither DHI nor GHI; add a column of one of them")
        if "dni" in self.given:
            self.repairs.append("there is no DHI, so it is worked out from GHI and DNI")
        return np.maximum(self._global - dni * np.maximum(np.cos(self.zenith), 0), 0)

    def _humidity(self, air: Array) -> Array:
        from pvlib.atmosphere import rh_from_tdew

        if "relative_humidity" in self.given or not {"dew_point", "air_temperature"} <= {
            *self.given
        }:
            return self._or_else("relative_humidity", DEFAULT_HUMIDITY, "{:.0%}")
        dew = self._column("dew_point")
        self.repairs.append("there is no relative humidity, so it is worked out from the dew point")
        return np.minimum(rh_from_tdew(air - ZERO_CELSIUS, dew - ZERO_CELSIUS) / 100, 1)


def _words(name: str) -> str:
    return name.replace("_", " ")

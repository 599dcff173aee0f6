"""A checked scenario."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from types import MappingProxyType
from typing import Any

from cosim.economics.prices import Economics, read_economics
from cosim.errors import InputError
from cosim.foreign.fmu import ForeignFmu
from cosim.foreign.ssp import RESERVED_NAMES
from cosim.scenario.controller import complete_connections, swap_controller
from cosim.scenario.document import FORMAT_VERSION, Document, Source, read_document
from cosim.scenario.end import End
from cosim.scenario.parts import read_parts
from cosim.scenario.python_part import PythonPart
from cosim.scenario.sky import WeatherSpec, is_in_memory, read_weather_spec
from cosim.scenario.timing import Timing, read_timing
from cosim.scenario.wiring import Wiring
from fmus import Component, Parameter
from fmus.declaration.accounts import Bus
from fmus.declaration.component import declared
from fmus.declaration.profiles import Profile
from fmus.errors import suggest
from weather import Weather
from weather.files import Frame

_AUTOMATIC = Parameter(False, bool, "Size what the scenario leaves open, whenever it is loaded")


@dataclass(frozen=True, repr=False)
class Scenario:
    """A plant, its weather and its timing, from `load`. `parts` maps names to components."""

    name: str
    description: str
    parts: Mapping[str, Component]
    _types: Mapping[str, str]
    _wiring: Wiring
    _weather: WeatherSpec
    _timing: Timing
    _document: Document
    _supervisor: PythonPart | None
    _economics: Economics

    def resolved(self) -> dict[str, Any]:
        """The scenario with every preset, default and unit worked out. `load` takes it back."""
        parts = {
            name: {"type": self._types[name]}
            | {
                setting: plain(value)
                for setting, value in (
                    part.given if isinstance(part, ForeignFmu | PythonPart) else part.settings
                ).items()
                if End(name, setting) not in self._wiring.signals
                and setting not in declared(part, Bus)
            }
            for name, part in self.parts.items()
        }
        if self._supervisor:
            parts["controller"] |= self._supervisor.given
        bench = {heading: self._document.table(heading) for heading in ("disturbances", "limits")}
        design = {
            k: plain(v) for k, v in self._document.table("design").items() if k != "automatic"
        }
        prices, capital = self._economics
        return {
            "format_version": FORMAT_VERSION,
            "description": self.description,
            "simulation": {k: v for k, v in asdict(self._timing).items() if v not in (None, {})},
            "weather": dict(self._weather.table),
            "parts": parts,
            "connections": {
                str(to): list(map(str, source)) if isinstance(source, list) else str(source)
                for to, source in self._wiring.written.items()
            },
            **{
                heading: {
                    name: {k: plain(v) for k, v in table.items()} for name, table in tables.items()
                }
                for heading, tables in bench.items()
                if tables
            },
            **({"design": design} if design else {}),
            "economics": {**prices.settings, **({"capital": capital} if capital else {})},
        }

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {', '.join(self.parts)}>"


def load(
    scenario: Source = "reference",
    *,
    weather: str | os.PathLike[str] | Weather | Frame | None = None,
    overrides: Mapping[str, object] | None = None,
    step: float | str | None = None,
    start: str | None = None,
    days: int | None = None,
    controller: object = None,
) -> Scenario:
    """Read and check a scenario: a built-in name, a TOML or SSP file, or content as dictionaries.

    The keywords replace what the scenario says. `overrides` maps "part.name" to a value, which is
    SI if it is a bare number; `start` is "MM-DD". `weather` may be what a pvlib reader returns.
    `controller` takes the place of the part of
    that name: a built-in name, "FILE.py:OBJECT", "FILE.fmu", a state machine, or any object with a
    `step` method. Raises InputError.
    """
    document = read_document(scenario)
    for key, value in (overrides or {}).items():
        _override(document, key, value)
    for key, value in {"step": step, "start": start, "days": days}.items():
        if value is not None:
            document.override(("simulation", key), value, key)
    if weather is not None and str(scenario).lower().endswith(".ssp"):
        raise InputError(f"weather: {scenario} brings its own; export it again with --weather")
    if weather is not None and not is_in_memory(weather):
        document.override(("weather", "source"), weather, "weather")

    weather_spec = read_weather_spec(document, weather)
    timing = read_timing(document, weather_spec)
    if controller is not None:
        swap_controller(document, controller)
    specs = read_parts(document)
    complete_connections(document, specs, swapped=controller is not None)
    for name, spec in specs.items():
        if spec.sample_time is not None and spec.included and name not in timing.part_steps:
            with document.blaming("parts", name, "sample_time"):
                timing.set_part_step(name, spec.sample_time)
        if spec.supervisor and name != "controller":
            raise document.error(("parts", name), "only the part called controller can supervise")
    wiring = Wiring(document, specs)
    specs = {name: spec for name, spec in specs.items() if spec.included}
    parts = {name: spec.component for name, spec in specs.items()}
    loaded = Scenario(
        document.name,
        str(document.tables.get("description", "")),
        MappingProxyType(parts),
        {name: spec.type_name for name, spec in specs.items()},
        wiring,
        weather_spec,
        timing,
        document,
        specs["controller"].supervisor if "controller" in specs else None,
        read_economics(document, document.table("parts")),
    )
    if not document.values("design", {"automatic": _AUTOMATIC}).get("automatic"):
        return loaded

    from cosim.sizing.design import automatic_settings

    for name, found in automatic_settings(loaded).items():
        for key, value in found.items():
            if name in specs and key in parts[name].settings and key not in specs[name].given:
                with document.blaming("parts", name):
                    specs[name].change(key, value)
    return replace(loaded, parts=MappingProxyType({n: each.component for n, each in specs.items()}))


def plain(value: object) -> Any:
    """A setting's value as JSON and TOML can hold it."""
    if isinstance(value, Profile):
        return value.plain()
    return value if isinstance(value, bool | int | float) else str(value)


def _override(document: Document, key: str, value: object) -> None:
    table, dot, name = key.strip().partition(".")
    if not (dot and name):
        raise InputError(f"'{key}' is not PART.NAME; write it like collector.length")
    known = [*document.table("parts"), *RESERVED_NAMES]
    if table not in known:
        raise InputError(f"{key}: {document.name} has no part '{table}'; {suggest(table, known)}")
    place = (table, *name.split(".")) if table in RESERVED_NAMES else ("parts", table, name)
    document.override(place, value, key)

"""From a scenario's [parts] to checked components."""

import hashlib
import re
import sys
import types
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controllers import (
    CascadeController,
    DishController,
    Dispatcher,
    GeneratorController,
    Interpreted,
    ThresholdController,
    strategies,
)
from cosim.bench.look_ahead import LookAhead
from cosim.foreign.archive import Archive
from cosim.foreign.fmu import foreign_type
from cosim.foreign.ssp import RESERVED_NAMES
from cosim.scenario.document import LARGEST_FILE, Document
from cosim.scenario.parameters import read_parameters
from cosim.scenario.profile_file import names_a_file, read_profile
from cosim.scenario.python_part import (
    PythonPart,
    interpreted_type,
    is_python_controller,
    python_type,
)
from fmus import Component, Parameter, Series, SettingError, components
from fmus.declaration.component import declared
from fmus.declaration.variables import Setting
from fmus.errors import blame, suggest
from heliotables.text import read_at_most

PART_TYPES: dict[str, type[Component]] = {
    "trough": components.Trough,
    "pvt-trough": components.PvtTrough,
    "packed-bed": components.PackedBed,
    "orc": components.OrganicRankineCycle,
    "pump": components.Pump,
    "pipe": components.Pipe,
    "diverter": components.Diverter,
    "mixer": components.Mixer,
    "flat-collector": components.FlatCollector,
    "heat-exchanger": components.HeatExchanger,
    "absorption-chiller": components.AbsorptionChiller,
    "lpg-heater": components.LpgHeater,
    "lpg-chiller": components.LpgChiller,
    "building": components.Building,
    "hot-water": components.HotWater,
    "thermal-load": components.ThermalLoad,
    "electric-load": components.ElectricLoad,
    "pv-array": components.PvArray,
    "battery": components.Battery,
    "diesel-generator": components.DieselGenerator,
    "switchboard": components.Switchboard,
    "steam-trough": components.SteamTrough,
    "phase-change-store": components.PhaseChangeStore,
    "screw-cycle": components.ScrewCycle,
    "turbine-cycle": components.TurbineCycle,
    "dish": components.Dish,
    "microturbine": components.Microturbine,
    "threshold-controller": ThresholdController,
    "constant-pinch": strategies.ConstantPinch,
    "evening-shift": strategies.EveningShift,
    "variable-flow": strategies.VariableFlow,
    "steered-controller": strategies.SteeredController,
    "dispatcher": Dispatcher,
    "load-following": strategies.LoadFollowing,
    "generator-controller": GeneratorController,
    "cascade-controller": CascadeController,
    "dish-controller": DishController,
}
SUPERVISORS = {"look-ahead": LookAhead}
MOST_PARTS = 200

_INCLUDE = Parameter(True, bool, "Whether the part is in the plant")


@dataclass
class PartSpec:
    """A part as the scenario gives it."""

    type_name: str
    component: Component
    given: dict[str, Any]
    included: bool = True
    sample_time: object = None
    supervisor: PythonPart | None = None

    def change(self, setting: str, value: object) -> None:
        self.given[setting] = value
        self.component = type(self.component)(**self.given)


def read_parts(document: Document) -> dict[str, PartSpec]:
    names = list(document.table("parts"))
    if not 0 < len(names) <= MOST_PARTS:
        problem = f"there are {len(names)}; give 1 to {MOST_PARTS} tables such as [parts.pump]"
        raise document.error(("parts",), problem)
    specs = {}
    for name in names:
        place = ("parts", name)
        if not re.fullmatch(r"[A-Za-z]\w{0,59}", name, re.ASCII) or name in RESERVED_NAMES:
            problem = (
                "a part's name is up to 60 letters, digits and _, and not a heading like weather"
            )
            raise document.error(place, f"{problem}; rename it")
        if [other.lower() for other in names].count(name.lower()) > 1:
            raise document.error(place, "another part's name differs only in case; rename one")
        given = dict(document.table(*place))
        if "type" not in given:
            raise document.error(
                place, f"it has no type; add type = … and {suggest('', PART_TYPES)}"
            )
        with document.blaming(*place, "type"):
            type_name, cls = find_type(given.pop("type"), document.folder_of(*place, "type"))
        with document.blaming(*place, "include"):
            included = _INCLUDE.read(given.pop("include", True))
        if "parameters" in given:
            with document.blaming(*place, "parameters"):
                stored = read_parameters(
                    given.pop("parameters"), document.folder_of(*place, "parameters"), cls
                )
            given |= {k: v for k, v in stored.items() if (*place, k) not in document.overridden}
        supervisor = None
        if origin := getattr(cls, "_supervisor", None):
            own = {
                key: given.pop(key)
                for key in list(given)
                if hasattr(origin, key) and key not in declared(cls, Setting)
            }
            supervisor = python_type(origin, is_shared=False)(**own)
        sample_time = given.pop("sample_time", getattr(cls, "sample_time", None))
        given = getattr(cls, "_preferred", {}) | given
        for key, series in declared(cls, Series).items():
            if names_a_file(given.get(key), series.named):
                with document.blaming(*place, key):
                    given[key] = read_profile(given[key], document.folder_of(*place, key))
        with document.blaming(*place):
            specs[name] = PartSpec(
                type_name, cls(**given), given, included, sample_time, supervisor
            )
    if not any(spec.included for spec in specs.values()):
        raise document.error(("parts",), "every part is left out; include one")
    return specs


def find_type(reference: object, folder: Path) -> tuple[str, type[Component]]:
    """A built-in type, "FILE.fmu", "FILE.py:NAME" or an object, with a name that finds it again."""
    if not isinstance(reference, str | Path):
        cls = reference if isinstance(reference, type) else type(reference)
        known = [name for name, each in (PART_TYPES | SUPERVISORS).items() if each is cls]
        home = getattr(sys.modules.get(cls.__module__), "__file__", cls.__module__)
        return (known[0] if known else f"{home}:{cls.__name__}"), _as_type(
            reference, is_shared=True
        )
    text = str(reference)
    if text in PART_TYPES | SUPERVISORS:
        return text, _as_type((PART_TYPES | SUPERVISORS)[text])
    if packed := re.fullmatch(r"(.*\.ssp):(.+)|(.*\.fmu)", text, re.IGNORECASE | re.DOTALL):
        archive = Archive.at((folder / Path(packed[1] or packed[3]).expanduser()).absolute())
        archive = archive.inner(packed[2]) if packed[2] else archive
        return archive.name, foreign_type(archive)
    path, _, name = (f"{text}:" if text.endswith(".py") else text).rpartition(":")
    if not path.endswith(".py"):
        remedy = suggest(text, PART_TYPES | SUPERVISORS)
        raise SettingError(f"{text!r:.60} is no type of part, FILE.fmu or FILE.py:Class; {remedy}")
    file = (folder / Path(path).expanduser()).absolute()
    module = _import_file(file)
    usable = {key: value for key, value in vars(module).items() if _is_usable(value)}
    if name not in usable:
        own = [key for key, value in usable.items() if value.__module__ == module.__name__]
        remedy = suggest(name, own) if own else "define a component, or a class with a step method"
        raise SettingError(f"{file} has no component '{name}'; {remedy}")
    return f"{file}:{name}", _as_type(usable[name])


def _is_usable(value: object) -> bool:
    cls = value if isinstance(value, type) else type(value)
    return issubclass(cls, Component) or is_python_controller(value) or hasattr(cls, "supervise")


def _as_type(value: Any, is_shared: bool = False) -> type[Component]:
    """An instance's own settings become `_preferred`, and a supervisor rides on its `machine`."""
    if not _is_usable(value):
        raise SettingError(f"{value!r:.60} is no component and has no step method; give it one")
    if isinstance(value, Interpreted):
        return interpreted_type(value)
    if is_python_controller(value):
        return python_type(value, is_shared)
    if isinstance(value, type) and issubclass(value, Component):
        return value
    if isinstance(value, Component):
        defaults = type(value)().settings
        changed = {key: each for key, each in value.settings.items() if each != defaults[key]}
        return _variant(type(value), _preferred=changed)
    return _variant(getattr(value, "machine", strategies.SteeredController), _supervisor=value)


def _variant(cls: type[Component], **extras: object) -> type[Component]:
    """It passes for `cls`, so that it shares its builds."""
    looks = {name: getattr(cls, name) for name in ("__module__", "__qualname__", "__doc__")}
    return type(cls.__name__, (cls,), looks | extras)


def _import_file(file: Path) -> types.ModuleType:
    """Under a name of its own, so that it may be called controllers.py or weather.py."""
    try:
        source = read_at_most(file, LARGEST_FILE)
    except ValueError as error:
        raise SettingError(f"{file}: {error}; give its path from the scenario's folder") from None
    module = types.ModuleType("heliocosim_user_" + hashlib.sha256(bytes(file)).hexdigest()[:12])
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, file, "exec"), vars(module))
    except Exception as error:
        raise SettingError(blame(error, file)) from error
    return module

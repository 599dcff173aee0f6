"""Any object with a `step` method, as a part."""

import copy
from collections.abc import Mapping
from typing import Any, ClassVar

from controllers.interpreter import Interpreted
from fmus import Component, Input, Output, SettingError
from fmus.declaration.component import declared
from fmus.declaration.scope import set_scope
from fmus.declaration.variables import Declaration, Variable
from fmus.errors import suggest


class PythonPart(Component, discrete=True, free=True):
    """Its inputs and outputs are whatever the scenario connects, typed by their other ends.

    `given` holds the keywords of a class, or attributes to set on an object.
    """

    origin: ClassVar[Any]
    is_shared: ClassVar[bool]
    """Whether the caller keeps the object, so that it is used itself and not a copy."""

    def __init__(self, /, **settings: object) -> None:
        self.given = {name: _plain(value) for name, value in settings.items()}
        if isinstance(self.origin, Interpreted):
            set_scope(self, dict(self.origin.machine.settings))
        else:
            set_scope(self, dict.fromkeys(declared(self, Input), 0))
        for name in self.given:
            if not hasattr(self.origin, name) and not isinstance(self.origin, type):
                known = [each for each in dir(self.origin) if not each.startswith("_")]
                raise SettingError(f"no such attribute; {suggest(name, known)}", name)

    def create(self) -> Any:
        if isinstance(self.origin, type):
            attributes = {name: v for name, v in self.given.items() if hasattr(self.origin, name)}
            made = self.origin(**{n: v for n, v in self.given.items() if n not in attributes})
        else:
            made, attributes = (
                self.origin if self.is_shared else copy.deepcopy(self.origin),
                self.given,
            )
        for name, value in attributes.items():
            setattr(made, name, value)
        return made


def is_python_controller(value: object) -> bool:
    is_component = isinstance(value, Component) or (
        isinstance(value, type) and issubclass(value, Component)
    )
    return callable(getattr(value, "step", None)) and not is_component


def python_type(origin: Any, is_shared: bool) -> type[PythonPart]:
    members = {
        "origin": origin,
        "is_shared": is_shared,
        "sample_time": getattr(origin, "sample_time", None),
    }
    return type("PythonController", (PythonPart,), members, variables={})


def with_signals(
    cls: type[PythonPart], sources: Mapping[str, Variable], targets: Mapping[str, Variable]
) -> type[PythonPart]:
    """With an input like each of `sources`, and an output like each of `targets`."""
    declarations: dict[str, Declaration] = {}
    for name, other in sources.items():
        default = other.options[0] if other.options else False if other.type == "Boolean" else 0
        declarations[name] = Input(
            default, _kind(other), name, difference=other.difference, sampled=True
        )
    for name, other in targets.items():
        bounds: dict[str, Any] = (
            {"min": other.min, "max": other.max} if other.type in ("Real", "Integer") else {}
        )
        declarations[name] = Output(_kind(other), name, difference=other.difference, **bounds)
    for name, declaration in declarations.items():
        declaration.name = name
    return type(cls.__name__, (cls,), {}, variables=declarations)


def interpreted_type(controller: Interpreted) -> type[PythonPart]:
    machine = controller.machine
    declarations = {**declared(machine, Input), **declared(machine, Output)}
    return type("InterpretedMachine", (python_type(controller, True),), {}, variables=declarations)


def _kind(variable: Variable) -> Any:
    return variable.unit or variable.options or (bool if variable.type == "Boolean" else int)


def _plain(value: object) -> object:
    """The command line gives only text."""
    if isinstance(value, str):
        for read in (int, float, {"true": True, "false": False}.__getitem__):
            try:
                return read(value)
            except (KeyError, ValueError):
                continue
    return value

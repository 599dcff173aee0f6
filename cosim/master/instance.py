"""One FMU, loaded through FMPy and instantiated."""

import ctypes
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fmpy import fmi2, read_model_description

from cosim.errors import RunError

VALUE_TYPES = ("Real", "Integer", "Boolean")


def value_type(variable: Any) -> str:
    """The type by which an FMI 2 variable is set and got."""
    return "Integer" if variable.type == "Enumeration" else variable.type


class Instance:
    """`log` collects the FMU's warnings and errors."""

    def __init__(self, name: str, folder: Path) -> None:
        self.name = name
        self.log: list[str] = []
        description = read_model_description(str(folder), validate=False)
        self.variables = {variable.name: variable for variable in description.modelVariables}
        try:
            self.fmu = fmi2.FMU2Slave(
                guid=description.guid,
                modelIdentifier=description.coSimulation.modelIdentifier,
                unzipDirectory=str(folder),
                instanceName=name,
            )
        except Exception as error:  # FMPy raises nothing narrower
            remedy = "set HELIOCOSIM_CACHE to a folder from which programs may run"
            raise RunError(f"{name}: {error}; {remedy}") from error
        self.fmu.instantiate(callbacks=_callbacks(self.log))

    def outputs(self, of_type: str) -> list[Any]:
        return [
            variable
            for variable in self.variables.values()
            if variable.causality == "output" and value_type(variable) == of_type
        ]

    def set(self, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            variable = self.variables[name]
            setter = getattr(self.fmu, f"set{value_type(variable)}")
            setter([variable.valueReference], [value if variable.type == "Real" else int(value)])

    def address(self, function: str) -> int | None:
        return ctypes.cast(getattr(self.fmu.dll, function), ctypes.c_void_p).value

    @property
    def last_message(self) -> str:
        return self.log[-1] if self.log else "it gave no reason"


def _callbacks(log: list[str]) -> Any:
    def record(_environment: int, _name: bytes, _status: int, _kind: bytes, text: bytes) -> None:
        log.append(text.decode(errors="replace").replace("%%", "%").replace("##", "#"))

    callbacks = fmi2.fmi2CallbackFunctions()
    callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(record)
    callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
    callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
    return callbacks

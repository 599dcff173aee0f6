"""How each of an FMU's variables is reached, and how its unit becomes SI."""

import math
from typing import Any, NamedTuple

from fmus import DeclarationError, SettingError
from fmus.units import si_form

_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_REALS = ("Real", "Float32", "Float64")


class Binding(NamedTuple):
    """`accessor` ends the names of the FMI functions. A value in SI is factor × it + offset."""

    reference: int
    accessor: str
    causality: str
    unit: str | None = None
    """In SI; None if the FMU does not say."""
    own_unit: str = ""
    factor: float = 1.0
    offset: float = 0.0
    nominal: float = 1.0

    @property
    def is_real(self) -> bool:
        return self.accessor in _REALS

    @property
    def is_si(self) -> bool:
        return (self.factor, self.offset) == (1, 0)

    @property
    def is_recorded(self) -> bool:
        return self.causality == "output" and self.accessor != "String"

    def to_si(self, value: float) -> float:
        return self.factor * value + self.offset

    def from_si(self, value: Any) -> Any:
        if self.accessor == "String":
            return value
        return (value - self.offset) / self.factor if self.is_real else int(value)


def read_bindings(description: Any) -> dict[str, Binding]:
    """Arrays, clocks and binary data are left out."""
    units = {unit.name: unit for unit in description.unitDefinitions}
    enumeration = "Integer" if description.fmiVersion == "2.0" else "Int64"
    bindings = {}
    for variable in description.modelVariables:
        if variable.type in ("Binary", "Clock") or variable.dimensions or variable.clocks:
            continue
        accessor = enumeration if variable.type == "Enumeration" else variable.type
        binding = Binding(variable.valueReference, accessor, variable.causality)
        if binding.is_real:
            name = attribute(variable, "unit") or ""
            unit, factor, offset = _si(name, units.get(name))
            offset = 0.0 if is_difference(variable) else offset
            nominal = abs(float(attribute(variable, "nominal") or 1) * factor)
            binding = Binding(*binding[:3], unit, name, factor, offset, nominal or 1.0)
        bindings[variable.name] = binding
    return bindings


def attribute(variable: Any, name: str) -> Any:
    """The variable's own, or else its declared type's."""
    own = getattr(variable, name, None)
    return own if own is not None else getattr(variable.declaredType, name, None)


def is_difference(variable: Any) -> bool:
    return any(
        getattr(holder, "relativeQuantity", None) in (True, "true", "1")
        for holder in (variable, variable.declaredType)
    )


def _si(name: str, definition: Any) -> tuple[str | None, float, float]:
    base = getattr(definition, "baseUnit", None)
    if base is not None:
        exponents = {symbol: getattr(base, symbol) for symbol in _BASES if getattr(base, symbol)}
        factor, offset = float(base.factor), float(base.offset)
        # Some exporters write an empty BaseUnit for a unit that they do not know.
        if (exponents or factor != 1 or name == "1") and factor and math.isfinite(factor + offset):
            return spelt(exponents), factor, offset
    try:
        exponents, factor, offset = si_form(name) if name else ({}, 1, 0)
    except (SettingError, DeclarationError):
        return None, 1.0, 0.0
    return spelt(exponents) if name else None, factor, offset


def spelt(exponents: dict[str, int]) -> str:
    text = ".".join(
        f"{s}{exponents[s]}".removesuffix("1") if exponents[s] == 1 else f"{s}{exponents[s]}"
        for s in _BASES
        if s in exponents
    )
    return {"kg.m2.s-3": "W", "kg.m2.s-2": "J", "kg.m-1.s-2": "Pa", "kg.m.s-2": "N"}.get(
        text, text or "1"
    )

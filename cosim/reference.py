"""The reference for a type of part, as Markdown, from its declarations."""

import inspect
import json
import math
from typing import Any

from cosim.economics.prices import Prices
from cosim.scenario.loading import plain
from cosim.scenario.parts import PART_TYPES
from fmus import Component, Count, Input, Output, Parameter, Preset, Structure
from fmus.declaration.component import declared
from fmus.declaration.heat_ports import HeatPort
from fmus.declaration.ports import Port
from fmus.declaration.variables import Bundle, Declaration, Variable
from fmus.units import ZERO_CELSIUS

TYPES: dict[str, type[Component]] = {**PART_TYPES, "economics": Prices}


def full_reference() -> str:
    title = "# Parts\n\nWritten from the declarations by `heliocosim parts --all`.\n"
    return "\n".join([title, *(part_reference(*each) for each in TYPES.items())])


def part_reference(type_name: str, cls: type[Component]) -> str:
    values = cls().settings
    ports: dict[str, Bundle] = {**declared(cls, Port), **declared(cls, HeatPort)}
    in_ports = {member.name for port in ports.values() for member in port.members()}
    lines = [f"## {type_name}", "", inspect.getdoc(cls) or ""]
    if ports:
        lines += [
            "",
            "Ports: "
            + ", ".join(f"`{name}` ({type(port).__name__})" for name, port in ports.items())
            + ".",
        ]
    tables = {"Setting": (Preset, Structure, Parameter), "Input": (Input,), "Output": (Output,)}
    for title, kinds in tables.items():
        rows = [
            _row(name, each, values)
            for kind in kinds
            for name, each in declared(cls, kind).items()
            if name not in in_ports
        ]
        headings = [title, "Unit"] if title == "Output" else [title, "Default", "Range"]
        if rows:
            table = [[*headings, "Meaning"], ["---"] * (len(headings) + 1), *rows]
            lines += ["", *(f"| {' | '.join(row)} |" for row in table)]
    return "\n".join(lines) + "\n"


def shown_value(setting: Declaration, value: Any) -> str:
    """As it would be written in a scenario file."""
    if not isinstance(setting, Variable) or setting.unit in ("", "1"):
        return f"{value:.10g}" if isinstance(value, float) else json.dumps(plain(value))
    if setting.is_temperature:
        return f'"{value - ZERO_CELSIUS:.10g} degC"'
    return f'"{value:.10g} {setting.unit}"'


def _row(name: str, declaration: Declaration, values: Any) -> list[str]:
    meaning = " ".join(declaration.description.split()).replace("|", "\\|")
    if isinstance(declaration, Output):
        unit = declaration.unit or ", ".join(declaration.options) or declaration.type
        suffix = "[i]" if declaration.size else ""
        return [f"`{name}{suffix}`", unit, meaning + (" (step mean)" if declaration.mean else "")]
    if isinstance(declaration, Structure):
        meaning += " (rebuilds)"
    if isinstance(declaration, Input) and declaration.optional:
        meaning += " (optional)"
    return [
        f"`{name}[i]`" if getattr(declaration, "size", None) else f"`{name}`",
        shown_value(declaration, values[name]).strip('"'),
        _range(declaration),
        meaning,
    ]


def _range(declaration: Declaration) -> str:
    if isinstance(declaration, Preset):
        return ", ".join(declaration.choices)
    if isinstance(declaration, Count):
        return f"{declaration.min} to {declaration.max}"
    if not isinstance(declaration, Variable) or declaration.type == "Boolean":
        return ""
    if declaration.options:
        return ", ".join(declaration.options)
    if math.isinf(declaration.min) and math.isinf(declaration.max):
        return ""
    unit = "" if declaration.unit in ("", "1") else f" {declaration.unit}"
    return f"{declaration.min:.6g} to {declaration.max:.6g}{unit}"

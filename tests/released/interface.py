"""List the public interface, a promise to a line. Run this module to add new ones to the record."""

import inspect
from pathlib import Path

import typer

import controllers
import cosim
import cosim.gym
import fmus
import weather
from cosim.cli import app
from cosim.scenario.parts import PART_TYPES
from fmus import components, fluids, maths
from fmus.declaration.component import declared
from fmus.declaration.variables import Setting, Variable

RECORD = Path(__file__).with_name("interface.txt")


def promises():
    for module in cosim, cosim.gym, weather, controllers, fmus, components, fluids, maths:
        for name in module.__all__:
            yield from _python(f"{module.__name__}.{name}", getattr(module, name))
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"heliocosim {name} {each.opts[0]}" for each in command.params)
    for type_name, cls in PART_TYPES.items():
        for name, each in (declared(cls, Setting) | declared(cls, Variable)).items():
            unit = f" {each.unit or each.type}" if isinstance(each, Variable) else ""
            yield f"{type_name}.{name}{unit}"


def _python(name, value):
    yield name
    if inspect.isfunction(value) and not value.__module__.startswith("casadi"):
        arguments = inspect.signature(value).parameters
        yield from (f"{name}({each})" for each in arguments if each != "self")
    elif inspect.isclass(value) and not name.startswith(("fmus.components", "fmus.maths")):
        for member, attribute in vars(value).items():
            is_member = inspect.isfunction(attribute) or isinstance(attribute, property)
            if is_member and not member.startswith("_") and not _is_internal(value):
                yield from _python(f"{name}.{member}", attribute)


def _is_internal(cls):
    """Users make declarations; they do not call their methods."""
    return hasattr(cls, "members")


if __name__ == "__main__":
    known = RECORD.read_text().splitlines()
    RECORD.write_text("".join(f"{line}\n" for line in sorted({*known, *promises()})))

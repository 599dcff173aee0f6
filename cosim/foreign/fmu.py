"""Any Co-Simulation FMU as a part: its description becomes declarations like our own."""

import io
import math
import zipfile
from collections.abc import Mapping
from typing import Any, ClassVar
from xml.etree import ElementTree

from fmpy import read_model_description

from cosim.foreign.archive import LARGEST_XML, Archive
from cosim.foreign.bindings import Binding, attribute, is_difference, read_bindings
from cosim.foreign.ports import find_ports
from fmus import (
    Alarm,
    Component,
    DeclarationError,
    FuelPrice,
    Input,
    Output,
    Parameter,
    SettingError,
    Structure,
    Tally,
)
from fmus.declaration.accounts import Bus
from fmus.declaration.component import declared
from fmus.declaration.roles import Role
from fmus.declaration.scope import set_scope
from fmus.declaration.variables import Declaration, Kind, Settable, Setting, Variable
from fmus.errors import suggest
from fmus.export.platforms import host
from fmus.export.roles import FLAGS, KINDS


class ForeignFmu(Component):
    """Only the settings that are given are sent to the FMU. The rest keep its start values."""

    archive: ClassVar[Archive]
    bindings: ClassVar[dict[str, Binding]]
    version: ClassVar[int]
    default_step: ClassVar[float | None]
    unsaid_inputs: ClassVar[list[str]]
    """Those that the FMU does not say may stay unconnected."""
    is_ours: ClassVar[bool]
    """Whether heliocosim exported it."""
    _ahead: ClassVar[set[str]]

    def __init__(self, /, **settings: object) -> None:
        known = declared(self, Setting)
        values = {name: each.default for name, each in known.items()}
        set_scope(self, values)
        self.given = _flattened(settings)
        for name, value in self.given.items():
            if name not in known or name not in self.bindings:
                raise SettingError(f"no such setting; {suggest(name, known)}", name)
            binding = self.bindings[name]
            if not binding.is_si and _is_bare(value):
                unit = binding.own_unit
                raise SettingError(
                    f'the FMU counts this in {unit}; say "{value} {unit}", or SI with its unit',
                    name,
                )
            try:
                values[name] = known[name].read(value)
            except SettingError as error:
                raise SettingError(error.problem, name) from None

    def looks_ahead(self, output: str) -> bool:
        return output in self._ahead

    def given_values(self) -> dict[str, Any]:
        variables = declared(self, Variable)
        return {
            name: variables[name].number(self.settings[name])
            if name in variables
            else self.settings[name]
            for name in self.given
        }


def foreign_type(archive: Archive) -> type[ForeignFmu]:
    xml = archive.read("modelDescription.xml", LARGEST_XML)
    description, root = _read_description(archive, xml)
    _check_binary(archive, description)
    roles = {role.get("name", ""): role.attrib for role in root.iterfind(".//Roles/Role")}
    try:
        bindings = read_bindings(description)
        declarations: dict[str, Declaration] = {}
        for variable in description.modelVariables:
            if variable.name in bindings:
                made = _declare(variable, bindings[variable.name], roles.get(variable.name, {}))
                if made:
                    made.name = (
                        variable.name.partition("[")[0] if isinstance(made, Bus) else variable.name
                    )
                    declarations[made.name] = made
        for element in root.iterfind(".//Roles/FuelPrice"):
            declarations.setdefault(element.attrib["name"], _fuel_price(element.attrib))
    except (ValueError, KeyError, DeclarationError) as error:
        raise archive.error(
            f"modelDescription.xml has a bad value ({error}); export it again"
        ) from None
    step = description.defaultExperiment and description.defaultExperiment.stepSize
    members = {
        "__doc__": description.description or description.modelName,
        "_ahead": {name for name, role in roles.items() if "ahead" in role},
        "archive": archive,
        "is_ours": bool(roles),
        "bindings": bindings,
        "version": int(description.fmiVersion[0]),
        "default_step": float(step) if step else None,
        "unsaid_inputs": [
            name
            for name, binding in bindings.items()
            if binding.causality == "input"
            and binding.accessor != "String"
            and "optional" not in roles.get(name, {})
        ],
    }
    return type("Fmu", (ForeignFmu,), members, variables=declarations | find_ports(declarations))


def _read_description(archive: Archive, xml: bytes) -> tuple[Any, ElementTree.Element]:
    try:
        root = ElementTree.fromstring(xml)
        if b"<!ENTITY" in xml:
            raise ValueError("it declares entities")
        version = root.get("fmiVersion", "")
        if version != "2.0" and not version.startswith("3."):
            raise archive.error(f"it is for FMI {version!r:.20}; export it as FMI 2.0 or 3.0")
        with zipfile.ZipFile(alone := io.BytesIO(), "w") as bare:  # FMPy reads only archives
            bare.writestr("modelDescription.xml", xml)
        description = read_model_description(alone, validate=False)
    except SettingError:
        raise
    except Exception as error:  # FMPy raises whatever a missing attribute leads to
        cause = " ".join(str(error).split())[:200]
        raise archive.error(
            f"modelDescription.xml is not valid ({cause}); export it again"
        ) from None
    if description.coSimulation is None:
        raise archive.error("it does not offer Co-Simulation; export it with a solver inside")
    return description, root


def _check_binary(archive: Archive, description: Any) -> None:
    folder = host().folder(int(description.fmiVersion[0]))
    wanted = f"binaries/{folder}/{description.coSimulation.modelIdentifier}{host().suffix}"
    if wanted not in archive.members:
        paths = (name.split("/") for name in archive.members)
        offered = sorted({path[1] for path in paths if path[0] == "binaries" and path[2:]})
        has_sources = any(name.startswith("sources/") for name in archive.members)
        remedy = "build one with fmpy compile" if has_sources else f"export it for {folder}"
        raise archive.error(
            f"it has no {wanted} (it has {', '.join(offered) or 'no binaries'}); {remedy}"
        )


def _declare(variable: Any, binding: Binding, role: Mapping[str, str]) -> Declaration | None:
    description = variable.description or variable.name
    is_settable = variable.causality in ("parameter", "input") or (
        variable.causality == "local"
        and variable.initial == "exact"
        and variable.variability != "constant"
    )
    if binding.accessor == "String":
        return Structure(variable.start or "", description, str) if is_settable else None
    if "bus" in role:
        return Bus(KINDS[role["bus"]], description)  # type: ignore[arg-type]
    if "total" in role:
        return Tally(role["total"], description)
    plain = {"output": Output, "input": Input}.get(
        variable.causality, Parameter if is_settable else None
    )
    if plain is None:
        return None
    cls = KINDS.get(role.get("kind", ""), plain)
    made: Variable = object.__new__(cls if issubclass(cls, plain) else plain)
    kind = _kind(variable, binding, is_ours=bool(role))
    Variable.__init__(
        made,
        kind,
        description.removesuffix(" (mean over the step)"),
        difference=is_difference(variable),
    )
    vars(made).update({flag: flag in role for flag in FLAGS}, optional=True)
    if isinstance(made, Output) and role.get("role") in set(Role):
        made.stated_role = Role(role["role"])
    if isinstance(made, Alarm):
        made.remedy = role.get("remedy", "")
    if isinstance(made, Settable):
        _set_range_and_default(made, variable, binding)
    return made


def _fuel_price(facts: Mapping[str, Any]) -> FuelPrice:
    price = FuelPrice(
        float(facts["default"]),
        facts["description"],
        total=facts["total"],
        units_priced=float(facts["units_priced"]),
        serves=facts["serves"] or None,
        co2_kg=float(facts["co2_kg"]),
    )
    price.__set_name__(ForeignFmu, facts["name"])
    return price


def _kind(variable: Any, binding: Binding, is_ours: bool) -> Kind:
    if binding.is_real:
        return binding.unit or "1"
    if variable.type == "Enumeration" and (
        is_ours or variable.declaredType.name.endswith("_options")
    ):
        items = variable.declaredType.items
        if [int(item.value) for item in items] == list(range(1, len(items) + 1)):
            return tuple(item.description or item.name for item in items)
    return bool if variable.type == "Boolean" else int


def _set_range_and_default(made: Settable, variable: Any, binding: Binding) -> None:
    start = variable.start or "0"
    if made.type == "Boolean":
        made.default = start in ("true", "1")
    elif made.options:
        made.default = made.options[int(start) - 1]
    else:
        low, high = (attribute(variable, name) for name in ("min", "max"))
        bounds = (binding.to_si(float(x)) for x in (low or -math.inf, high or math.inf))
        made.min, made.max = sorted(bounds)
        made.default = binding.to_si(float(start)) if binding.is_real else int(start)


def _flattened(settings: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    """TOML reads `a.b = 1` as a table in a table."""
    flat: dict[str, object] = {}
    for key, value in settings.items():
        flat |= (
            _flattened(value, f"{prefix}{key}.")
            if isinstance(value, Mapping)
            else {prefix + key: value}
        )
    return flat


def _is_bare(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True

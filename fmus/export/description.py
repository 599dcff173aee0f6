"""modelDescription.xml for FMI 2.0 Co-Simulation."""

import inspect
import math
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fmus.declaration.component import Component
from fmus.declaration.variables import Input, Output, Parameter, Variable
from fmus.export.program import Program
from fmus.units import ZERO_CELSIUS, base_exponents


def model_identifier(component: Component) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", type(component).__name__)


def model_description(
    component: Component, program: Program, starts: Mapping[str, float], guid: str
) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model_identifier(component),
        guid=guid,
        description=_xml_text((inspect.getdoc(component) or "").split("\n\n")[0]),
        generationTool="heliocosim",
        variableNamingConvention="structured",
    )
    simulation = SubElement(
        root,
        "CoSimulation",
        modelIdentifier=model_identifier(component),
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
        canSerializeFMUstate="true",
    )
    SubElement(SubElement(simulation, "SourceFiles"), "File", name="fmi2.c")
    declarations = list(dict.fromkeys(signal.declaration for signal in program.variables))
    _add_units(root, sorted({variable.unit for variable in declarations} - {""}))
    _add_enumerations(root, [variable for variable in declarations if variable.options])
    categories = SubElement(root, "LogCategories")
    SubElement(categories, "Category", name="logStatusWarning")
    SubElement(categories, "Category", name="logStatusError")
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="86400", stepSize="300")

    variables = SubElement(root, "ModelVariables")
    for reference, signal in enumerate(program.variables):
        _add_variable(variables, reference, signal.name, signal.declaration, starts)
    structure = SubElement(root, "ModelStructure")
    first_output = program.regions["OUTPUTS"] + 1
    if program.outputs:
        outputs, initial = (
            SubElement(structure, "Outputs"),
            SubElement(structure, "InitialUnknowns"),
        )
        for index in range(first_output, first_output + len(program.outputs)):
            # Once initialised, an output changes only in fmi2DoStep.
            SubElement(outputs, "Unknown", index=str(index), dependencies="")
            SubElement(initial, "Unknown", index=str(index))
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def _add_units(root: Element, units: list[str]) -> None:
    definitions = SubElement(root, "UnitDefinitions") if units else root
    for name in units:
        unit = SubElement(definitions, "Unit", name=name)
        SubElement(unit, "BaseUnit", {base: str(n) for base, n in base_exponents(name).items()})
        if name == "K":
            SubElement(unit, "DisplayUnit", name="degC", offset=repr(-ZERO_CELSIUS))


def _add_enumerations(root: Element, variables: list[Variable]) -> None:
    definitions = SubElement(root, "TypeDefinitions") if variables else root
    for variable in variables:
        simple_type = SubElement(definitions, "SimpleType", name=f"{variable.name}_options")
        items = SubElement(simple_type, "Enumeration")
        for value, word in enumerate(variable.options, start=1):
            # Modelica importers want identifiers.
            SubElement(items, "Item", name=re.sub(r"\W", "_", word), value=str(value))


def _add_variable(
    parent: Element, reference: int, name: str, variable: Variable, starts: Mapping[str, float]
) -> None:
    causalities = {Parameter: "parameter", Input: "input", Output: "output"}
    causality = next((c for kind, c in causalities.items() if isinstance(variable, kind)), "local")
    changing = "continuous" if variable.type == "Real" else "discrete"
    averaged = isinstance(variable, Output) and variable.mean
    scalar = SubElement(
        parent,
        "ScalarVariable",
        name=name,
        valueReference=str(reference),
        description=_xml_text(variable.description + (" (mean over the step)" if averaged else "")),
        causality=causality,
        variability="fixed" if causality == "parameter" else changing,
    )
    value = SubElement(scalar, variable.type)
    if variable.options:
        value.set("declaredType", f"{variable.name}_options")
    if variable.unit:
        value.set("unit", variable.unit)
    if variable.is_temperature:
        value.set("displayUnit", "degC")
    if variable.difference:
        value.set("relativeQuantity", "true")
    if variable.type in ("Real", "Integer"):
        for key, bound in ("min", variable.min), ("max", variable.max):
            if math.isfinite(bound):
                value.set(key, _literal(variable, bound))
    if name in starts:
        value.set("start", _literal(variable, starts[name]))


def _literal(variable: Variable, number: float) -> str:
    if variable.type == "Boolean":
        return "true" if number else "false"
    return repr(float(number)) if variable.type == "Real" else str(int(number))


def _xml_text(text: str) -> str:
    """One line, without the control characters that XML cannot carry."""
    return re.sub(r"[\x00-\x20]+", " ", text).strip()

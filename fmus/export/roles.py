"""What FMI has no words for, as an annotation: so an exported part keeps its accounts on return."""

from xml.etree.ElementTree import Element, SubElement

from fmus.declaration import accounts, heat_ports, ports
from fmus.declaration.variables import Input, Output, Variable
from fmus.export.interface import Interface

TOOL = "heliocosim"

KINDS: dict[str, type[Variable]] = {
    kind.__name__: kind
    for kind in (
        Input,
        Output,
        ports.Returning,
        ports.EnthalpyIn,
        ports.EnthalpyOut,
        heat_ports.HeatIn,
        heat_ports.HeatOut,
        accounts.Alarm,
        accounts.Backup,
        accounts.Charge,
        accounts.Consumption,
        accounts.Discharge,
        accounts.ElectricDemand,
        accounts.Gain,
        accounts.Generation,
        accounts.Loss,
        accounts.ServiceFlow,
        accounts.StoredEnergy,
        accounts.Tally,
    )
}
FLAGS = ("mean", "optional", "sampled")


def add_roles(parent: Element, interface: Interface) -> None:
    roles = SubElement(parent, "Roles")
    for name, variable in interface.variables.items():
        if isinstance(variable, Input | Output):
            kind = next(base.__name__ for base in type(variable).__mro__ if base in KINDS.values())
            role = SubElement(roles, "Role", name=name, kind=kind)
            role.attrib |= {flag: "true" for flag in FLAGS if getattr(variable, flag, False)}
            if name in interface.ahead:
                role.set("ahead", "true")
            if isinstance(variable, Output) and variable.stated_role:
                role.set("role", variable.stated_role)
            if isinstance(variable, accounts.Alarm) and variable.remedy:
                role.set("remedy", " ".join(variable.remedy.split()))
            if isinstance(variable, accounts.Tally):
                role.set("total", variable.total)
            if isinstance(variable, accounts.Bus):
                role.set("bus", variable.kind.__name__)
    for name, fuel in interface.fuels.items():
        facts = {
            "name": name,
            "description": " ".join(fuel.description.split()),
            "default": fuel.setting.default,
            "total": fuel.total,
            "units_priced": fuel.units_priced,
            "serves": fuel.serves or "",
            "co2_kg": fuel.co2_kg,
        }
        SubElement(roles, "FuelPrice", {key: str(value) for key, value in facts.items()})

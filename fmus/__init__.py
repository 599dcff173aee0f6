"""Declare a component in Python and build it into an FMU.

The functions for equations are in `fmus.maths`, the parts in `fmus.components`.
"""

from fmus.declaration.accounts import (
    Alarm,
    Consumption,
    ElectricDemand,
    Gain,
    Generation,
    Loss,
    Provision,
    Service,
    StoredEnergy,
    Tally,
)
from fmus.declaration.component import Component
from fmus.declaration.heat_ports import Demand, Supply
from fmus.declaration.ports import Fluid, Inlet, Outlet, Stream, Suction
from fmus.declaration.profiles import Series
from fmus.declaration.trace import Unknown
from fmus.declaration.variables import Count, Input, Output, Parameter, Preset, State, Structure
from fmus.errors import BuildError, DeclarationError, SettingError
from fmus.export.build import build_fmu

__all__ = [
    "Alarm",
    "BuildError",
    "Component",
    "Consumption",
    "Count",
    "DeclarationError",
    "Demand",
    "ElectricDemand",
    "Fluid",
    "Gain",
    "Generation",
    "Inlet",
    "Input",
    "Loss",
    "Outlet",
    "Output",
    "Parameter",
    "Preset",
    "Provision",
    "Series",
    "Service",
    "SettingError",
    "State",
    "StoredEnergy",
    "Stream",
    "Structure",
    "Suction",
    "Supply",
    "Tally",
    "Unknown",
    "build_fmu",
]

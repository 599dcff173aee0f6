"""Declare a component in Python and build it into an FMU.

The functions for equations are in `fmus.maths`, the parts in `fmus.components`.
"""

from fmus.declaration.component import Component
from fmus.declaration.ports import Fluid, Inlet, Outlet, Stream, Suction
from fmus.declaration.trace import Unknown
from fmus.declaration.variables import (
    Alarm,
    Consumption,
    Count,
    Gain,
    Generation,
    Input,
    Loss,
    Output,
    Parameter,
    Preset,
    State,
    StoredEnergy,
    Structure,
)
from fmus.errors import BuildError, DeclarationError, SettingError
from fmus.export.build import build_fmu

__all__ = [
    "Alarm",
    "BuildError",
    "Component",
    "Consumption",
    "Count",
    "DeclarationError",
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
    "SettingError",
    "State",
    "StoredEnergy",
    "Stream",
    "Structure",
    "Suction",
    "Unknown",
    "build_fmu",
]

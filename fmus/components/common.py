"""What several parts share, so that it has one name, value and range everywhere."""

from math import pi
from typing import Any

from fmus.declaration.variables import Alarm, Input, Parameter
from fmus.maths import Expr

STEEL_HEAT_CAPACITY = 7900 * 500.0  # J/(m³·K), assumed

ENTHALPY_TOLERANCE = 1000.0
"""J/kg: the error estimate allowed in a sub-step, about a third of a kelvin in a liquid."""


def air_temperature() -> Input:
    return Input("20 degC", "K", "Temperature of the outside air", min=180, max=345)


def initial_temperature() -> Parameter:
    return Parameter("20 degC", "K", "Temperature at the start", min=220, max=1000)


def fill_temperature() -> Parameter:
    description = "Temperature at which the fluid inside is weighed; its mass is then constant"
    return Parameter("150 degC", "K", description, min=260, max=1000)


def fluid_out_of_range() -> Alarm:
    return Alarm("The fluid is beyond its range, where it may freeze, boil or degrade")


def share(default: float, description: str, **bounds: Any) -> Parameter:
    return Parameter(default, "1", description, **{"min": 0, "max": 1, **bounds})


def ring_area(inner_diameter: Expr, outer_diameter: Expr) -> Expr:
    return pi / 4 * (outer_diameter**2 - inner_diameter**2)

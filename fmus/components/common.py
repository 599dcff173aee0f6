"""What several parts share, so that it has one name, value and range everywhere."""

from math import pi
from typing import Any

from fmus.declaration.accounts import Alarm
from fmus.declaration.costs import Price
from fmus.declaration.variables import Input, Parameter
from fmus.maths import Expr, where

STEEL_HEAT_CAPACITY = 7900 * 500.0  # J/(m³·K), assumed

WATER_HEAT_CAPACITY = 4180.0  # J/(kg·K), within 0.7 % from 5 to 90 °C

ENTHALPY_TOLERANCE = 1000.0
"""J/kg: the error estimate allowed in a sub-step, about a third of a kelvin in a liquid."""


def air_temperature() -> Input:
    return Input("20 degC", "K", "Ambient air temperature", min=180, max=345)


def air_pressure() -> Input:
    return Input(101325, "Pa", "Ambient air pressure", min=3e4, max=1.2e5)


def relative_humidity() -> Input:
    return Input(0.5, "1", "Ambient relative humidity", min=0, max=1)


def dni() -> Input:
    return Input(0, "W/m2", "Direct normal irradiance (DNI)", min=0, max=2000)


def sun_zenith() -> Input:
    return Input(0, "rad", "Apparent zenith angle of the sun", min=0, max=pi)


def sun_azimuth() -> Input:
    return Input(pi, "rad", "Azimuth of the sun, clockwise from north", min=-7, max=7)


def temperature(default: str, description: str, low: float = 275, high: float = 450) -> Parameter:
    return Parameter(default, "K", description, min=low, max=high)


def kelvins(default: float, description: str, low: float, high: float) -> Parameter:
    return Parameter(default, "K", description, min=low, max=high, difference=True)


def heating_water_temperature() -> Parameter:
    return temperature("45 degC", "Mean temperature of the heating water")


def chilled_water_temperature() -> Parameter:
    return temperature("15 degC", "Mean temperature of the chilled water", 277, 300)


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


def pass_temperature_on(part: Any, unless: Expr) -> None:
    """An idle part's outlet shows its inlet's temperature, which spares the way by enthalpy."""
    part.outlet_temperature = where(unless, part.outlet_temperature, part.inlet_temperature)


def tank_price() -> Price:
    return Price(250, "Tank, for each m³ (D.209)")


def exchanger_base_price() -> Price:
    return Price(388, "Brazed plate heat exchanger, each (D.191)")


def exchanger_area_price() -> Price:
    return Price(609.6, "The same, for each m² (D.191)")

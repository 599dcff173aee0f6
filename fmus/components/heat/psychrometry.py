"""Moist air, as far as a cooling tower needs it."""

from fmus.maths import Expr, exp
from fmus.units import ZERO_CELSIUS

LATENT_HEAT = 2.43e6  # J/kg, at 30 °C
_PSYCHROMETER = 6.6e-4  # 1/K, for a well-ventilated bulb


def wet_bulb_temperature(air: Expr, relative_humidity: Expr, pressure: Expr) -> Expr:
    """The psychrometer's equation is convex, so Newton's method falls on it from the dry bulb."""
    vapour, wet = relative_humidity * _saturation(air)[0], air
    for _ in range(4):
        saturated, slope = _saturation(wet)
        miss = saturated - _PSYCHROMETER * pressure * (air - wet) - vapour
        wet -= miss / (slope + _PSYCHROMETER * pressure)
    return wet


def _saturation(temperature: Expr) -> tuple[Expr, Expr]:
    """Water's vapour pressure by Magnus's formula, and its slope."""
    shifted = temperature - ZERO_CELSIUS + 243.04
    pressure = 610.94 * exp(17.625 * (temperature - ZERO_CELSIUS) / shifted)
    return pressure, pressure * 17.625 * 243.04 / shifted**2

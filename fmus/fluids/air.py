"""Dry air as an ideal gas whose heat capacity follows the temperature, from 200 K to 1200 K."""

from functools import cache

import numpy as np

from fmus.fluids.fitting import Polynomial, fit, sample_points
from fmus.fluids.heat_transfer import heat_transfer_fluid
from fmus.maths import Expr, log

GAS_CONSTANT = 287.05


def enthalpy(temperature: Expr) -> Expr:
    return _curves()[0](temperature)


def isentropic_enthalpy_change(temperature: Expr, pressure_ratio: Expr) -> Expr:
    """From that temperature, to `pressure_ratio` times the pressure."""
    _, entropy, by_entropy = _curves()
    start = entropy(log(temperature))
    return by_entropy(start + GAS_CONSTANT * log(pressure_ratio)) - by_entropy(start)


def temperature_of(specific_enthalpy: Expr) -> Expr:
    curve = _curves()[0]
    kelvin = heat_transfer_fluid("air").temperature(specific_enthalpy)
    return kelvin + (specific_enthalpy - curve(kelvin)) / curve.slope(kelvin)


@cache
def _curves() -> tuple[Polynomial, Polynomial, Polynomial]:
    """Enthalpy by temperature; ∫ dh/T by the temperature's log; and enthalpy by that."""
    air = heat_transfer_fluid("air")
    kelvin = sample_points(200, 1250, 400)
    enthalpies = np.array([air.enthalpy(each) for each in kelvin])
    steps = np.diff(enthalpies) * np.diff(np.log(kelvin)) / np.diff(kelvin)
    entropies = np.concatenate([[0], np.cumsum(steps)])
    return (
        fit(kelvin, enthalpies, 40, "air"),
        fit(np.log(kelvin), entropies, 0.05, "air"),
        fit(entropies, enthalpies, 40, "air"),
    )

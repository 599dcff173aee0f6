"""Water and steam at saturation."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from fmus.fluids.fitting import Polynomial, cached_fit, fit, sample_points
from fmus.maths import Expr, clip, exp, sqrt

COLDEST, HOTTEST = 280.0, 642.0
_CRITICAL = 647.096


class Saturation(NamedTuple):
    pressure: Expr
    liquid_enthalpy: Expr
    vapour_enthalpy: Expr
    liquid_entropy: Expr
    liquid_density: Expr


@dataclass(frozen=True)
class _Curves:
    curves: tuple[Polynomial, ...]


def saturation(temperature: Expr) -> Saturation:
    """Beyond its range it keeps the values at the edge."""
    distance = sqrt(1 - clip(temperature, COLDEST, HOTTEST) / _CRITICAL)
    log_pressure, *others = (curve(distance) for curve in _curves().curves)
    return Saturation(exp(log_pressure), *others)


@cache
def _curves() -> _Curves:
    return cached_fit(_Curves, "saturated water", _fit)


def _fit(name: str) -> _Curves:
    from CoolProp.CoolProp import PropsSI

    distance = sample_points(*np.sqrt(1 - np.array([COLDEST, HOTTEST]) / _CRITICAL))
    kelvin = _CRITICAL * (1 - distance**2)
    pressure, *others = (
        PropsSI(key, "T", kelvin, "Q", quality, "Water")
        for key, quality in (("P", 0), ("H", 0), ("H", 1), ("S", 0), ("D", 0))
    )
    tolerances = 1e-4, 100, 100, 0.2, 0.5
    columns = zip([np.log(pressure), *others], tolerances, strict=True)
    return _Curves(tuple(fit(distance, values, tolerance, name) for values, tolerance in columns))

"""Roots and peaks of plain numbers, so that a part's equations also serve outside its FMU."""

from collections.abc import Callable

from scipy.optimize import brentq, minimize_scalar

from fmus.declaration.trace import Unknown


def root(residual: Callable[[float], float], unknown: Unknown) -> float:
    """It widens the search from the guess, since fitted properties are wild far from it."""
    for reach in (0.02, 0.1, 0.3, 1):
        ends = [
            unknown.guess + reach * (end - unknown.guess) for end in (unknown.low, unknown.high)
        ]
        if residual(ends[0]) * residual(ends[1]) <= 0:
            break
    return brentq(residual, *ends, xtol=1e-10)


def peak(
    function: Callable[[float], float], low: float, high: float, tolerance: float
) -> tuple[float, float]:
    """Where it is highest, and how high."""
    found = minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": tolerance}
    )
    return float(found.x), -float(found.fun)

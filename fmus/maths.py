"""The functions that equations are written with. They take signals and plain numbers alike."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, TypeAlias

import casadi
from casadi import acos as arccos
from casadi import asin as arcsin
from casadi import atan2 as arctan2
from casadi import cos, erf, exp, floor, log, sin, sqrt, tan, tanh
from casadi import fabs as absolute

__all__ = [
    "Expr",
    "absolute",
    "all_of",
    "any_of",
    "arccos",
    "arcsin",
    "arctan2",
    "clip",
    "cos",
    "erf",
    "exp",
    "floor",
    "interpolate",
    "log",
    "maximum",
    "mean",
    "minimum",
    "not_",
    "sin",
    "sqrt",
    "tan",
    "tanh",
    "where",
]

Expr: TypeAlias = Any
"""A number, or a signal: a scalar expression of a component's variables."""


def where(condition: Expr, if_true: Expr, if_false: Expr) -> Expr:
    """`if_true if condition else if_false`, decided while the FMU runs."""
    if isinstance(condition, casadi.SX):
        return casadi.if_else(condition, if_true, if_false)
    return if_true if condition else if_false


def minimum(*values: Expr) -> Expr:
    return reduce(casadi.fmin, values)


def maximum(*values: Expr) -> Expr:
    return reduce(casadi.fmax, values)


def clip(value: Expr, low: Expr, high: Expr) -> Expr:
    return minimum(maximum(value, low), high)


def interpolate(x: Expr, points: Sequence[tuple[float, float]]) -> Expr:
    """Along straight lines between a few (x, y), with x rising; level beyond the ends."""
    return points[0][1] + sum(
        (clip(x, x0, x1) - x0) * ((y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(points)
    )


def mean(values: Sequence[Expr]) -> Expr:
    return sum(values) * (1 / len(values))


def not_(condition: Expr) -> Expr:
    return casadi.logic_not(_number(condition))


def all_of(*conditions: Expr) -> Expr:
    return reduce(casadi.logic_and, map(_number, conditions))


def any_of(*conditions: Expr) -> Expr:
    return reduce(casadi.logic_or, map(_number, conditions))


def _number(condition: Expr) -> Expr:
    """CasADi takes no NumPy Booleans."""
    return condition if isinstance(condition, casadi.SX) else float(condition)

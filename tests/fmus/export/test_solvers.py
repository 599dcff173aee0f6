"""The generated kernels, the integrator and Newton's method, against closed forms."""

import math

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from scipy.linalg import expm

from fmus import Component, Input, Output, State, maths
from tests.support.models import Drain, Kettle
from tests.support.rig import Rig

MATRIX = np.array([[-3, 1, 0, 1], [1, -2000, 1, 0], [0, 900, -1, 0.2], [0.5, 0, 1, -2]])
FUNCTIONS = {
    "absolute": abs,
    "arccos": math.acos,
    "arcsin": math.asin,
    **{name: getattr(math, name) for name in ("cos", "exp", "floor", "sin", "tan", "tanh")},
}


class StiffRing(Component):
    values = State("1", "Values", size=4, tolerance=1e-7)

    def equations(self):
        rates = [sum(a * x for a, x in zip(row, self.values, strict=True)) for row in MATRIX]
        self.integrate(self.values, rate=rates, start=[1, 2, 3, 4])


class Calculator(Component):
    x = Input(0.5, "1", "Argument")
    results = Output("1", "Each function of it", size=len(FUNCTIONS))
    guarded = Output("1", "Its logarithm if it has one")
    unguarded = Output("1", "The root of 1 + x")

    def equations(self):
        self.results = [getattr(maths, name)(self.x / 10) for name in FUNCTIONS]
        self.guarded = maths.where(self.x > 0, maths.log(self.x), 0)
        self.unguarded = maths.sqrt(1 + self.x)


class Runaway(Component):
    value = State("1", "Reaches infinity after one second")

    def equations(self):
        self.integrate(self.value, rate=self.value**2, start=1)


@pytest.mark.parametrize("step", [1, 60, 3600])
def test_any_step_follows_the_exponential(step):
    rig = Rig(Kettle()).step(step, 3600 // step)
    assert rig["reading"] - 290 == pytest.approx(50 * (1 - math.exp(-1.8)), rel=1e-3)


def test_a_mean_output_is_the_mean_over_the_step():
    rig = Rig(Kettle()).step(3600)
    assert rig["cooling"] == pytest.approx(100 * (1 - (1 - math.exp(-1.8)) / 1.8), rel=1e-3)


def test_a_time_constant_of_microseconds_is_stable_over_an_hour():
    rig = Rig(Kettle(capacity=1e-5))
    assert rig.imbalance_of_step(3600) < 1e-9
    assert rig["reading"] == pytest.approx(340, abs=1e-2)


def test_a_stiff_coupled_system_follows_its_matrix_exponential():
    assert Rig(StiffRing()).step(2)["values"] == pytest.approx(
        expm(2 * MATRIX) @ [1, 2, 3, 4], rel=1e-3
    )


def test_an_unknown_follows_the_state_within_the_step():
    rig = Rig(Drain()).step(12)
    assert (rig["level"], rig["outflow"]) == pytest.approx((16, 4), rel=1e-3)
    assert rig["outflow"] ** 2 == pytest.approx(rig["level"], rel=1e-10)


def test_a_failed_attempt_returns_the_guess_and_leaves_no_trace():
    rig = Rig(Drain())
    assert (rig.step(1, demand=-1)["root"], rig["has_root"]) == (1, False)
    assert (rig.step(1, demand=81)["root"], rig["has_root"]) == (pytest.approx(9, rel=1e-12), True)


@pytest.mark.parametrize("x", [0.3, -0.7])
def test_the_functions_are_those_of_the_standard_library(x):
    rig = Rig(Calculator()).step(1, x=x)
    assert rig["results"] == pytest.approx([f(x / 10) for f in FUNCTIONS.values()], rel=1e-14)
    assert rig["guarded"] == (pytest.approx(math.log(x)) if x > 0 else 0)


@pytest.mark.parametrize(
    ("component", "inputs", "message"),
    [
        (Calculator, {"x": -2}, "the output unguarded is not finite"),
        (Runaway, {}, "the state value cannot be integrated"),
        (Drain, {}, "level cannot be integrated|no solution for outflow"),
    ],
)
def test_a_step_that_cannot_be_taken_fails_by_name(component, inputs, message):
    rig = Rig(component())
    with pytest.raises(FMICallException):
        rig.step(30, **inputs)
    assert any(part in rig.log[-1] for part in message.split("|"))

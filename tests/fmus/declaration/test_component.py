import pytest

from fmus import (
    Component,
    DeclarationError,
    Demand,
    Input,
    Output,
    Parameter,
    SettingError,
    State,
    Unknown,
)
from fmus.components import Trough
from fmus.declaration.component import trace
from tests.support.models import Kettle


def test_settings_are_checked_and_held_in_si():
    kettle = Kettle(capacity="4.2 kJ/K", elements="2", finish="Lagged")
    assert (kettle.capacity, kettle.elements, kettle.finish) == (4200, 2, "lagged")
    assert kettle.settings["conductance"] == 2


def test_a_setting_beats_a_coating_and_a_coating_beats_a_preset():
    assert Trough(preset="ls-2").absorptance == 0.92
    assert Trough(preset="ls-2", coating="uvac-cermet").absorptance == 0.96
    assert Trough(preset="ls-2", coating="uvac-cermet", absorptance=0.5).absorptance == 0.5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"capacty": 1}, "did you mean 'capacity'"),
        ({"conductance": -1}, "conductance: -1 W/K is outside 0 to 1e"),
        ({"elements": 1.5}, "whole number from 1 to 3"),
        ({"finish": "laged"}, "did you mean 'lagged'"),
        ({"switched_on": "yes"}, "neither true nor false"),
        ({"reading": 300}, "no such setting"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(SettingError, match=message):
        Kettle(**settings)


def _nested(part):
    inner = Unknown("inner", 0, -1, 1)
    part.solve(lambda x: part.solve(lambda y: x - y, inner), Unknown("outer", 0, -1, 1))


FAULTS = {
    "output 'shown' is never set": lambda part: part.integrate(part.level, rate=0, start=0),
    "state 'level' has no rate": lambda part: setattr(part, "shown", 1),
    "no truth value yet; use where": lambda part: 1 if part.signal > 0 else 0,
    "'gain' cannot be assigned": lambda part: setattr(part, "gain", 1),
    "'shown' is read before": lambda part: part.shown,
    "takes a declared State": lambda part: part.integrate(2 * part.level, rate=0, start=0),
    "no number or signal": lambda part: setattr(part, "shown", "text"),
    "1 values are needed": lambda part: setattr(part, "shown", [1, 2]),
    "cannot be nested": _nested,
}
LATE_FAULTS = {
    "start value may use only": lambda part: part.integrate(part.level, rate=0, start=part.level),
    "may use only parameters": lambda part: part.require(part.signal > 0, "remedy"),
    "known only after the step": lambda part: part.integrate(
        part.level, rate=part.step_mean(part.level), start=0
    ),
    "memory has no next value": lambda part: part.memory(start=0),
}


@pytest.mark.parametrize("message", FAULTS | LATE_FAULTS)
def test_faults_in_equations_are_explained(message):
    class Faulty(Component):
        gain = Parameter(1, "1", "Gain")
        signal = Input(0, "1", "Signal")
        level = State("m", "Level")
        shown = Output("m", "Shown")

        def equations(self):
            if message in LATE_FAULTS:
                self.shown = self.level
                self.integrate(self.level, rate=0, start=0)
            (FAULTS | LATE_FAULTS)[message](self)

    with pytest.raises(DeclarationError, match=message):
        trace(Faulty())


def test_a_fault_is_reported_with_its_file_and_line():
    class Faulty(Component):
        def equations(self):
            return self.missing

    line = Faulty.equations.__code__.co_firstlineno + 1
    with pytest.raises(DeclarationError, match=f"test_component.py, line {line}: no signal is"):
        trace(Faulty())


def test_a_declaration_may_not_hide_the_base_class():
    with pytest.raises(DeclarationError, match="cannot declare 'solve'"):

        class Hiding(Component):
            solve = Parameter(1, "1", "Hides a method")


def test_a_default_must_lie_within_its_bounds():
    with pytest.raises(DeclarationError, match="default of 'Length' is wrong"):
        Parameter(5, "m", "Length", max=1)


def test_a_declaration_may_not_take_the_name_of_a_ports_variable():
    with pytest.raises(DeclarationError, match="'coil_temperature' belongs to 'coil'"):

        class Clashing(Component):
            coil_temperature = Parameter(300, "K", "Set point")
            coil = Demand("Coil")

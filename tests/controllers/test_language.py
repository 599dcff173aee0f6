import pytest

from controllers import Mode, StateMachine
from fmus import DeclarationError, Input, Output
from fmus.declaration.component import trace
from tests.support.rig import Rig


class Lights(StateMachine):
    signal = Input(0, "1", "Demand")
    phase = Mode("Phase", "red", "green", "amber")
    brightness = Output("1", "By state")
    latched = Output(bool, "Hysteresis on the signal")
    ahead = Output("1", "The signal in the middle of the step")

    def logic(self):
        self.phase.transition("red", "amber", when=self.signal > 9)
        self.phase.transition("red", "green", when=self.signal > 5)
        self.phase.transition("green", "amber", when=self.signal < 5, after=3)
        self.phase.transition("amber", "red", after=1)
        self.set_by_state(
            self.phase,
            {"red": {"brightness": 0}, "green": {"brightness": 1}, "amber": {"brightness": 0.5}},
        )
        self.latched = self.hysteresis(self.signal, on=6, off=2)
        self.ahead = self.midstep(self.signal)


def play(output, signals, step=1):
    rig = Rig(Lights())
    return [rig.step(step, signal=signal)[output] for signal in signals]


def test_one_transition_a_step_after_its_dwell_time_with_outputs_by_state():
    assert play("brightness", [0, 6, 0, 0, 0, 0, 0]) == [0, 1, 1, 1, 0.5, 0, 0]


def test_the_transition_written_first_wins():
    assert play("phase", [10]) == [3]


def test_a_dwell_time_is_met_by_steps_that_add_up_inexactly():
    assert play("phase", [10] + [0] * 11, step=0.1).count(3) == 10


def test_hysteresis_holds_between_its_thresholds():
    assert play("latched", [4, 7, 4, 2, 1, 4, 6]) == [0, 1, 1, 1, 0, 0, 0]


def test_midstep_carries_a_ramp_half_a_step_on():
    assert play("ahead", [0, 2, 4, 6], step=30) == [0, 3, 5, 7]


def _late(machine):
    machine.shown = machine.mode.is_("on")
    machine.mode.transition("off", "on")


@pytest.mark.parametrize(
    ("logic", "message"),
    [
        (lambda m: m.mode.transition("of", "on"), "there is no 'of'; did you mean 'off'"),
        (lambda m: m.set_by_state(m.mode, {"on": {"shown": 1}}), "'off' leaves 'shown' unset"),
        (lambda m: m.set_by_state(m.mode, {"on": {"shwn": 1}}), "'shwn' is no output"),
        (_late, "already read; write its transitions first"),
    ],
)
def test_faults_in_a_machine_are_explained(logic, message):
    declarations = {"mode": Mode("Mode", "off", "on"), "shown": Output("1", "Shown")}
    with pytest.raises(DeclarationError, match=message):
        trace(type("Faulty", (StateMachine,), {**declarations, "logic": logic})())

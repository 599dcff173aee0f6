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


def test_a_machine_is_checked_as_it_is_defined():
    with pytest.raises(
        DeclarationError, match="no transition leads from 'off' to the state 'lost'"
    ):

        class Unreachable(StateMachine):
            mode = Mode("Mode", "off", "on", "lost")

            def logic(self):
                self.mode.transition(("off", "lost"), "on")

    with pytest.raises(
        DeclarationError, match=r"line \d+: no signal is 'signl'; did you mean 'signal'"
    ):

        class Misspelt(Lights):
            def logic(self):
                self.phase.transition("red", "green", when=self.signl > 5)

    with pytest.raises(DeclarationError, match="output 'horn' is never set"):

        class Forgetful(Lights):
            horn = Output(bool, "Horn")


def test_a_machine_draws_itself_with_its_guards_as_written():
    lines = [line.strip() for line in Lights().diagram().splitlines()]
    assert lines[0] == "stateDiagram-v2"
    assert {'state "amber" as phase_3', "[*] --> phase_1", "phase_3 --> phase_1: after 1"} <= set(
        lines
    )
    assert "phase_2 --> phase_3: signal #60; 5, after 3" in lines


class Toolkit(StateMachine):
    error = Input(0, "1", "Error")
    command = Output("1", "PI")
    waited = Output("s", "While the error is positive")
    is_night = Output(bool, "From 22:00 to 06:00")
    level = Output("1", "By the clock")

    def logic(self):
        self.command = self.pi(self.error, gain=2, integral_time=10, low=-1, high=5)
        self.waited = self.timer(self.error > 0)
        self.is_night = self.between("22:00", "06:00")
        self.level = self.schedule({"18:30": 3, "07:00": 1})


def test_pi_integrates_and_leaves_its_limit_at_once_after_any_time_there():
    rig = Rig(Toolkit())
    assert rig.step(1, 5, error=1)["command"] == pytest.approx(2 * (1 + 5 / 10))
    assert rig.step(1, 1000)["command"] == 5
    assert rig.step(1, error=-0.1)["command"] == pytest.approx(3 - 0.02 - 0.2)


def test_a_timer_counts_unbroken_time():
    rig = Rig(Toolkit())
    assert [rig.step(60, error=each)["waited"] for each in (1, 1, 1, 0, 1, 1)] == [
        0,
        60,
        120,
        0,
        0,
        60,
    ]


def test_schedules_follow_the_clock_past_midnight():
    rig = Rig(Toolkit(), start_time=100 * 86400.0)
    day = [(rig.step(1800)["is_night"], rig["level"]) for _ in range(48)]
    assert [night for night, _ in day] == [1] * 12 + [0] * 32 + [1] * 4
    assert [level for _, level in day] == [3] * 14 + [1] * 23 + [3] * 11

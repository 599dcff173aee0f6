"""State machines as components, so that a controller builds into an FMU like any other part.

At the start of each step a machine reads its inputs, takes at most one transition in each of its
modes, and sets the outputs that then hold for the step.
"""

from collections.abc import Mapping
from typing import Any

from fmus import Component, DeclarationError, Output
from fmus.declaration.component import declared
from fmus.declaration.variables import Choice
from fmus.maths import Expr, all_of, any_of, not_, where

_CLOCK_SLACK = 1e-6  # s: sums of steps such as 0.1 fall just short of a round dwell time


class Mode(Output):
    """A set of states, of which one is active; the first at the start. It is also an output.

    A machine may have several modes, which run side by side.
    """

    def __init__(self, description: str, *states: str) -> None:
        if len(set(states)) != len(states) or len(states) < 2:
            raise DeclarationError(f"the mode '{description}' needs two or more distinct states")
        super().__init__(states, description)


class ActiveMode(Choice):
    """What a Mode reads as inside `logic`. Give it its transitions, then read it."""

    def __init__(self, machine: Component, mode: Mode) -> None:
        self._before, self._dwelt = machine.memory(start=1), machine.memory(start=0)
        super().__init__(mode.options, None)
        self._name, self._step_size = mode.name, machine.step_size
        self._transitions: list[tuple[Expr, int]] = []

    def transition(
        self, source: str | tuple[str, ...], target: str, *, when: Expr = True, after: Expr = 0
    ) -> None:
        """Go from `source` to `target` if `when` holds, once `source` has lasted `after` seconds.

        Of several transitions that could fire, the one written first does.
        """
        if self._number is not None:
            raise DeclarationError(f"'{self._name}' was already read; write its transitions first")
        sources = [source] if isinstance(source, str) else source
        there = any_of(*(self._before.value == self.position(state) for state in sources))
        ready = self._dwelt.value + _CLOCK_SLACK >= after
        self._transitions.append((all_of(there, ready, when), self.position(target)))

    def number(self) -> Expr:
        if self._number is None:
            self._number, dwelt = self._before.value, self._dwelt.value
            for fires, target in reversed(self._transitions):
                self._number, dwelt = where(fires, target, self._number), where(fires, 0, dwelt)
            self._before.next, self._dwelt.next = self._number, dwelt + self._step_size
        return self._number


class StateMachine(Component):
    """Declare parameters, inputs, outputs and modes as class attributes, and write `logic`."""

    _is_discrete = True

    def logic(self) -> None:
        """Give each mode its transitions, and assign the outputs."""
        raise DeclarationError(f"{type(self).__name__} has no logic; define logic(self)")

    def hysteresis(self, signal: Expr, *, on: Expr, off: Expr) -> Expr:
        """True from when `signal` rises above `on` until it falls below `off`. It starts false."""
        was_on = self.memory(start=0)
        was_on.next = any_of(signal > on, all_of(was_on.value, not_(signal < off)))
        return was_on.next

    def midstep(self, signal: Expr) -> Expr:
        """A sampled signal, carried on along its last trend to the middle of the coming step.

        A guard on it fires at the step nearest to the crossing, not at the one after, so that a
        long step does not make every switch late. Use it on smooth signals only.
        """
        before, elapsed = self.memory(start=signal), self.memory(start=0)
        before.next, elapsed.next = signal, self.step_size
        trend = where(elapsed.value > 0, (signal - before.value) / elapsed.value, 0)
        return signal + trend * self.step_size / 2

    def set_by_state(self, mode: ActiveMode, table: Mapping[str, Mapping[str, Any]]) -> None:
        """Assign outputs from a table of state → output → value. Every state gives every one."""
        outputs = list(dict.fromkeys(name for row in table.values() for name in row))
        for name in outputs:
            if name not in declared(self, Output):
                raise DeclarationError(f"'{name}' is no output; declare it, or mend its name")
            if lacking := [state for state in mode.options if name not in table.get(state, {})]:
                raise DeclarationError(f"the state '{lacking[0]}' leaves '{name}' unset; set it")
            setattr(self, name, mode.select({state: row[name] for state, row in table.items()}))

    def equations(self) -> None:
        modes = {name: ActiveMode(self, mode) for name, mode in declared(self, Mode).items()}
        self._values.update(modes)
        self.logic()
        for name, mode in modes.items():
            setattr(self, name, mode)

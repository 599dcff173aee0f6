"""A set of states, and the transitions between them."""

import ast
import linecache
import sys
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from fmus import Component, DeclarationError, Output
from fmus.declaration.variables import Choice, Declaration
from fmus.maths import Expr, all_of, any_of, where

_CLOCK_SLACK = 1e-6  # s: sums of steps such as 0.1 fall just short of a round dwell time


class Transition(NamedTuple):
    sources: tuple[str, ...]
    target: str
    guard: str


class Mode(Output):
    """A set of states, of which one is active; the first at the start. It is also an output.

    A machine may have several modes, which run side by side. A further output, `NAME_transition`,
    says which transition led to the present state.
    """

    def __init__(self, description: str, *states: str) -> None:
        if len(set(states)) != len(states) or len(states) < 2:
            raise DeclarationError(f"the mode '{description}' needs two or more distinct states")
        super().__init__(states, description)
        self._fired = Output(int, f"{description}: the last transition, counted from 1 as written")

    def __set_name__(self, owner: type, name: str) -> None:
        super().__set_name__(owner, name)
        self._fired.__set_name__(owner, f"{name}_transition")
        setattr(owner, self._fired.name, self._fired)

    def members(self) -> Iterator[Declaration]:
        yield self._fired


class ActiveMode(Choice):
    """What a Mode reads as inside `logic`. Give it its transitions, then read it."""

    def __init__(self, machine: Component, mode: Mode) -> None:
        self._before, self._dwelt, self._last = (machine.memory(start=n) for n in (1, 0, 0))
        super().__init__(mode.options, None)
        self._name, self._step_size = mode.name, machine.step_size
        self._conditions: list[Expr] = []
        self.transitions: list[Transition] = []

    def transition(
        self,
        source: str | tuple[str, ...],
        target: str,
        *,
        when: Expr = True,
        after: Expr = 0,
        because: str = "",
    ) -> None:
        """Go from `source` to `target` if `when` holds, once `source` has lasted `after` seconds.

        Of several transitions that could fire, the one written first does. Logs and diagrams show
        the guard as it is written, or else `because`.
        """
        if self._number is not None:
            raise DeclarationError(f"'{self._name}' was already read; write its transitions first")
        sources = (source,) if isinstance(source, str) else tuple(source)
        there = any_of(*(self._before.value == self.position(state) for state in sources))
        self.position(target)
        self._conditions.append(all_of(there, self._dwelt.value + _CLOCK_SLACK >= after, when))
        caller = sys._getframe(1)  # noqa: SLF001
        guard = because or _written_guard(caller.f_code.co_filename, caller.f_lineno, target)
        self.transitions.append(Transition(sources, target, guard))

    def number(self) -> Expr:
        if self._number is None:
            state, dwelt, last = self._before.value, self._dwelt.value, self._last.value
            for number in range(len(self.transitions), 0, -1):
                fires, target = self._conditions[number - 1], self.transitions[number - 1].target
                state = where(fires, self.position(target), state)
                dwelt, last = where(fires, 0, dwelt), where(fires, number, last)
            self._number = self._before.next = state
            self._dwelt.next, self._last.next = dwelt + self._step_size, last
        return self._number

    @property
    def fired(self) -> Expr:
        self.number()
        return self._last.next

    def check_reachable(self) -> None:
        reached = {self.options[0]}
        for _ in self.options:
            reached |= {
                each.target for each in self.transitions if reached.intersection(each.sources)
            }
        if lost := [state for state in self.options if state not in reached]:
            raise DeclarationError(
                f"no transition leads from '{self.options[0]}' to the state '{lost[0]}' of "
                f"'{self._name}'; add one, or remove the state"
            )


def _written_guard(file: str, line: int, target: str) -> str:
    linecache.checkcache(file)
    for call in _calls("".join(linecache.getlines(file))):
        if call.lineno <= line <= (call.end_lineno or line):
            given = {
                each.arg: ast.unparse(each.value).replace("self.", "") for each in call.keywords
            }
            words = [given.get("when"), f"after {given['after']}" if "after" in given else None]
            return ", ".join(filter(None, words)) or "at once"
    return f"the guard for {target}, line {line}"


@cache
def _calls(source: str) -> list[ast.Call]:
    try:
        calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
        return [call for call in calls if getattr(call.func, "attr", "") == "transition"]
    except SyntaxError:  # a notebook's cell with magics
        return []

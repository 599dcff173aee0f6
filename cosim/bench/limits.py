"""A scenario's [limits], and the spells in which a run breaks them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from cosim.scenario.document import Document
from cosim.scenario.end import End
from fmus import Output, Parameter, SettingError
from fmus.errors import suggest
from fmus.units import to_si
from weather.sun import DAY, Array

_FOR_FLAGS = {
    "starts_per_day": Parameter(0, int, "Most starts in a day", min=0, max=10**6),
    "min_run_time": Parameter(0, "s", "Shortest run", min=0, max=1e9),
    "min_rest_time": Parameter(0, "s", "Shortest rest", min=0, max=1e9),
}


class Violation(NamedTuple):
    """`value` is the worst reading, the day's starts, or the length of the run or rest."""

    limit: str
    rule: str
    start: float
    end: float
    value: float


@dataclass
class Rule:
    """One bound on one signal. It keeps what it must remember between batches of steps."""

    limit: str
    name: str
    bound: float
    place: int
    found: list[Violation] = field(default_factory=list)
    was_on: bool = False
    since: float = -math.inf
    day: float = -1
    starts: int = 0

    def copy(self) -> "Rule":
        return replace(self, found=list(self.found))

    def watch(self, times: Array, rows: Array) -> None:
        values = rows[:, self.place]
        if self.name in ("min", "max"):
            self._watch_level(times, values)
            return
        on = values != 0
        for step in np.flatnonzero(np.diff(on, prepend=self.was_on)):
            self._switch(float(times[step]), bool(on[step]))
        self.was_on = bool(on[-1])

    def _watch_level(self, times: Array, values: Array) -> None:
        worst = max if self.name == "max" else min
        beyond = values > self.bound if self.name == "max" else values < self.bound
        edges = np.flatnonzero(np.diff(beyond, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2):
            start, value = float(times[first]), float(worst(values[first:end]))
            if self.found and self.found[-1].end == start:
                earlier = self.found.pop()
                start, value = earlier.start, worst(earlier.value, value)
            self.found.append(Violation(self.limit, self.name, start, float(times[end]), value))

    def _switch(self, time: float, is_on: bool) -> None:
        if self.name == "starts_per_day" and is_on:
            self.starts, self.day = 1 + self.starts * (time // DAY == self.day), time // DAY
            if self.starts > self.bound:
                self.found.append(Violation(self.limit, self.name, time, time, self.starts))
        elif (
            self.name == ("min_rest_time" if is_on else "min_run_time")
            and time - self.since < self.bound - 1e-6
        ):
            self.found.append(Violation(self.limit, self.name, self.since, time, time - self.since))
        self.since = time


def read_limits(document: Document, outputs: Mapping[End, Output]) -> list[Rule]:
    known = {str(end): (place, each) for place, (end, each) in enumerate(outputs.items())}
    rules = []
    for name in document.table("limits"):
        table = dict(document.table("limits", name, keys=("signal", "min", "max", *_FOR_FLAGS)))
        signal = str(table.pop("signal", ""))
        if signal not in known:
            problem = f"there is no output '{signal}'; {suggest(signal, known)}"
            raise document.error(("limits", name, "signal"), problem)
        if not table:
            raise document.error(("limits", name), "it bounds nothing; give it a min or a max")
        place, output = known[signal]
        for key, value in table.items():
            with document.blaming("limits", name, key):
                rules.append(Rule(name, key, _bound(key, value, signal, output), place))
    return rules


def _bound(key: str, value: Any, signal: str, output: Output) -> float:
    if key in _FOR_FLAGS:
        if output.type != "Boolean":
            raise SettingError(f"{signal} is not on or off; watch one like orc.running")
        return _FOR_FLAGS[key].read(value)
    if output.is_temperature:
        return Parameter(300, "K", "Limit", min=200, max=3000).read(value)
    return to_si(value, output.unit or "1", difference=output.difference)

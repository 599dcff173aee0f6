"""A scenario's disturbances on a run's clock, as factors on the beam and on inputs."""

import math
from typing import NamedTuple

import numpy as np

from cosim.scenario.checked import Scenario
from cosim.scenario.disturbances import Effect
from cosim.scenario.endpoint import Endpoint
from fmus import Input
from fmus.declaration.component import scalars
from weather.sun import Array
from weather.table import Weather

_NOISE_BLOCK = 4096


class Window(NamedTuple):
    start: float
    duration: float
    every: float

    def covered(self, times: Array) -> Array:
        """The seconds that it has been open by each time."""
        since = np.maximum(times - self.start, 0)
        if self.every == math.inf:
            return np.minimum(since, self.duration)
        laps, within = np.divmod(since, self.every)
        return laps * min(self.duration, self.every) + np.minimum(within, self.duration)

    def shares(self, edges: Array) -> Array:
        return np.diff(self.covered(edges)) / np.maximum(np.diff(edges), 1e-12)


class Disturbances:
    """`filtered` maps each input that is disturbed to what is done to it, in the order written.

    A step is disturbed if half of it is; a cloud takes its exact share.
    """

    def __init__(self, scenario: Scenario, weather: Weather, start: float, end: float) -> None:
        self._scenario = scenario
        self.clouds: list[tuple[Window, float]] = []
        self.filtered: dict[Endpoint, list[tuple[Window, Effect]]] = {}
        self.notices: list[str] = []
        for each in scenario.disturbances:
            with scenario.document.blaming("disturbances", each.name, "start"):
                begins = each.start.time_in(weather, start) if each.start else start
            window = Window(begins, each.duration, each.every)
            if each.target:
                self.filtered.setdefault(each.target, []).append((window, each.effect))
            else:
                self.clouds.append((window, each.effect.amount))
            if not np.diff(window.covered(np.array([start, end])))[0]:
                self.notices.append(f"the disturbance {each.name} lies outside the run")
            elif window.duration < scenario.timing.step and each.target:
                self.notices.append(
                    f"the disturbance {each.name} is shorter than a step and may be missed"
                )

    def clearness(self, edges: Array) -> Array:
        return np.prod(
            [1 - opacity * window.shares(edges) for window, opacity in self.clouds], axis=0
        )

    def controls(self, first_step: int, edges: Array, are_on: bool) -> Array:
        """For each step and filtered input: a gain, an offset, and whether to hold."""
        columns = []
        for target, effects in self.filtered.items():
            gain, offset, hold = np.zeros((3, len(edges) - 1))
            if target in self._scenario.wiring.signals:
                gain += 1
            else:
                part = self._scenario.parts[target.part]
                variable = scalars(part, Input)[target.name]
                offset += variable.number(part.settings[variable.name])
            for window, (action, amount, seed) in effects if are_on else ():
                on = window.shares(edges) >= 0.5
                if action == "set":
                    gain[on], offset[on], hold[on] = 0, amount, 0
                elif action == "hold":
                    hold[on] = 1
                else:
                    offset += (
                        on
                        * amount
                        * (_noise(seed, first_step, len(on)) if action == "noise" else 1)
                    )
            columns += [gain, offset, hold]
        return np.column_stack(columns)


def _noise(seed: tuple[int, int], first_step: int, count: int) -> Array:
    """A step's draw depends on its number alone, however the run is cut up or restored."""
    blocks = range(first_step // _NOISE_BLOCK, (first_step + count - 1) // _NOISE_BLOCK + 1)
    draws = [
        np.random.default_rng([*seed, block]).standard_normal(_NOISE_BLOCK) for block in blocks
    ]
    return np.concatenate(draws)[first_step % _NOISE_BLOCK :][:count]

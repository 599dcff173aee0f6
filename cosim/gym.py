"""A plant as a Gymnasium environment. It needs the extra: pip install "heliocosim[gym]"."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np

from cosim.errors import InputError
from cosim.loading import load
from cosim.scenario.document import Source
from cosim.simulation import Simulation
from fmus.units import to_si

__all__ = ["PlantEnv"]

_OBSERVATIONS = {
    "weather.dni": (0, 1000),
    "weather.air_temperature": (260, 320),
    "store.top_temperature": (280, 470),
    "store.bottom_temperature": (280, 470),
    "orc.running": (0, 1),
}
_ACTIONS = {"controller.start_shift": (-30, 30), "controller.boiling_shift": (-30, 15)}
_WIDEST = 5.0


class PlantEnv(gymnasium.Env[Any, Any]):
    """An agent overrides some inputs every `interval` seconds; the controller does the rest.

    `actions` and `observations` map names to the range that is scaled onto −1…1. A Boolean input is
    true above 0. By default the agent moves the threshold controller's set points, and the reward
    is the interval's net electricity in kWh; `reward` may compute another from the simulation. The
    last two observations are the time of day's sine and cosine. Other keywords are those of `load`.
    """

    def __init__(
        self,
        scenario: Source = "reference",
        *,
        actions: Mapping[str, Sequence[Any]] | None = None,
        observations: Mapping[str, Sequence[Any]] | None = None,
        interval: float = 900.0,
        reward: Callable[[Simulation], float] | None = None,
        **changes: Any,
    ) -> None:
        if actions is None:
            changes.setdefault("controller", "steered-controller")
        changes["overrides"] = {"simulation.record_interval": 86400, **changes.get("overrides", {})}
        self.simulation = Simulation(load(scenario, **changes))
        self._first, self._reward = self.simulation.snapshot(), reward
        self._actions = {
            name: self._range(name, each) for name, each in (actions or _ACTIONS).items()
        }
        self._observations = {
            n: self._range(n, each) for n, each in (observations or _OBSERVATIONS).items()
        }
        self._steps = max(round(interval / self.simulation.scenario.timing.step), 1)
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(self._actions),), np.float32)
        self.observation_space = gymnasium.spaces.Box(
            -_WIDEST, _WIDEST, (len(self._observations) + 2,), np.float32
        )

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self.simulation.restore(self._first)
        return self._observe(), {"time": self.simulation.time}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        simulation = self.simulation
        for (name, (low, high)), share in zip(
            self._actions.items(), np.clip(action, -1, 1), strict=True
        ):
            is_flag = simulation.scenario.signals.variable(name).type == "Boolean"
            simulation.override(
                name, bool(share > 0) if is_flag else low + (high - low) * (float(share) + 1) / 2
            )
        before = simulation.net_electricity
        simulation.step(self._steps)
        reward = self._reward(simulation) if self._reward else simulation.net_electricity - before
        return self._observe(), float(reward), False, simulation.finished, {"time": simulation.time}

    def close(self) -> None:
        self.simulation.close()

    def _range(self, name: str, bounds: Sequence[Any]) -> tuple[float, float]:
        variable = self.simulation.scenario.signals.variable(name)
        try:
            low, high = (
                to_si(each, variable.unit or "1", difference=variable.difference) for each in bounds
            )
            if low >= high or variable.options:
                raise ValueError("the range is empty, or the signal is a word")
        except ValueError as error:
            raise InputError(f"{name}: {error}; give a number's lowest and highest value") from None
        return low, high

    def _observe(self) -> Any:
        read, angle = self.simulation.read, 2 * np.pi * self.simulation.time / 86400
        scaled = [
            2 * (float(read(n)) - low) / (high - low) - 1
            for n, (low, high) in self._observations.items()
        ]
        return np.clip([*scaled, np.sin(angle), np.cos(angle)], -_WIDEST, _WIDEST).astype(
            np.float32
        )

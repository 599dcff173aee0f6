"""A cycle's states, as rows and as a T–s diagram."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fmus.fluids.working import Vapour
from fmus.sizing.states import critical_temperature, state
from fmus.units import ZERO_CELSIUS


def state_rows(states: Mapping[str, Vapour]) -> list[dict[str, Any]]:
    return [
        {
            "state": name,
            "temperature_c": each.temperature - ZERO_CELSIUS,
            "pressure_bar": each.pressure / 1e5,
            "enthalpy_kj_per_kg": each.enthalpy / 1e3,
            "entropy_kj_per_kg_k": each.entropy / 1e3,
        }
        for name, each in states.items()
    ]


def draw_path(axes: Any, states: Iterable[Vapour], label: str, **style: Any) -> None:
    points = [(each.entropy / 1e3, each.temperature - ZERO_CELSIUS) for each in states]
    axes.plot(*zip(*points, strict=True), label=label, **style)


def saturation_line(fluid: str, low: float, high: float, quality: int) -> list[Vapour]:
    temperatures = high - (high - low) * np.linspace(1, 0, 40) ** 2
    return [state(fluid, temperature=each, quality=quality) for each in temperatures]


def draw_dome(axes: Any, fluid: str, low: float) -> None:
    liquid, dew = (
        saturation_line(fluid, low, 0.995 * critical_temperature(fluid), q) for q in (0, 1)
    )
    draw_path(axes, [*liquid, *reversed(dew)], f"{fluid}, saturated", color="0.7", linewidth=1)


def label_axes(axes: Any) -> None:
    axes.set(xlabel="Entropy, kJ/(kg·K)", ylabel="Temperature, °C")

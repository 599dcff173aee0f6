"""What a part's sizing method is given, and what it gives back."""

from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from fmus.declaration.component import Component
from fmus.errors import SettingError

C = TypeVar("C", bound=Component)


class Standalone(Protocol):
    """One part's FMU, outside any plant. Inputs keep their last values; `[name]` is an output."""

    def step(self, size: float, **inputs: float) -> Self: ...

    def settle(self, **inputs: float) -> Self: ...

    def __getitem__(self, name: str) -> Any: ...


class SunnyHours(NamedTuple):
    """The weather's signals in each quarter hour with sun, and the hours a year that each is."""

    signals: Mapping[str, Any]
    hours_each: float


@dataclass(frozen=True)
class DesignBrief:
    """What a part is told when it is asked to size itself.

    Attributes
    ----------
    name : str
        The part's own name in the scenario.
    parts : mapping of str to Component
        The whole plant, with what the parts sized before this one have set.
    given : mapping of str to collection of str
        For each part, the settings that the scenario states.
    choices : mapping
        The method's keys of [design], in SI, over their defaults.
    compare : bool
        Whether the user asks for alternatives too.
    settings_only : bool
        Whether the figures will go unread, as when a scenario is sized as it is loaded.
    sunny_hours : callable
        Gives the scenario's weather while the sun shines: arrays by signal, and the hours in a
        year that each entry stands for.
    standalone : callable
        `with brief.standalone(part) as fmu: fmu.settle(dni=800)["collected_heat"]` finds a steady
        point with the part's own FMU.
    """

    name: str
    parts: Mapping[str, Component]
    given: Mapping[str, Collection[str]]
    choices: Mapping[str, Any]
    compare: bool
    settings_only: bool
    sunny_hours: Callable[[], SunnyHours]
    standalone: Callable[[Component], AbstractContextManager[Standalone]]

    def only(self, kind: type[C]) -> tuple[str, C]:
        """The name and component of the plant's one part of that class. Raises SettingError."""
        found = [(name, part) for name, part in self.parts.items() if isinstance(part, kind)]
        if len(found) != 1:
            raise SettingError(
                f"{self.name} is sized for one {kind.__name__}, and there are {len(found)}; "
                f"give {self.name} a sizing method of your own, in a subclass"
            )
        return found[0]


@dataclass(frozen=True)
class Sizing:
    """What a sizing method found.

    Parameters
    ----------
    settings : mapping
        For each part's name, its new settings: `{brief.name: {"rating": 5e3}}`.
    figures : mapping, optional
        What `design` prints and saves: numbers, words, and tables or lists of them. End each name
        in its unit, as in `net_power_w`.
    warnings : collection of str, optional
        What the user should know about the design.
    draw : callable, optional
        Draws the design, such as its T–s diagram, on the Matplotlib axes that it is given.
    """

    settings: Mapping[str, Mapping[str, Any]]
    figures: Mapping[str, Any] = field(default_factory=dict)
    warnings: Collection[str] = ()
    draw: Callable[[Any], None] | None = None


def for_controller(brief: DesignBrief, **settings: Any) -> dict[str, dict[str, Any]]:
    """As many of these set points as the plant's controller has; the user may have swapped it."""
    controller = brief.parts.get("controller")
    known = {name: v for name, v in settings.items() if controller and name in controller.settings}
    return {"controller": known} if known else {}


def bound_warnings(
    what: str, value: float, bounds: tuple[float, float], unit: str, remedies: tuple[str, str]
) -> list[str]:
    """If a search for the best `value` ended within a hundredth of its range from either bound."""
    low, high = bounds
    for side, bound, remedy in zip(("lower", "upper"), bounds, remedies, strict=True):
        if abs(value - bound) <= 0.01 * (high - low):
            found = f"{value:.4g} {unit}".strip()
            return [
                f"the best {what}, {found}, is at the {side} bound of its search, so a better one "
                f"may lie beyond; {remedy}"
            ]
    return []

"""The order of a Gauss-Seidel sweep."""

from collections.abc import Mapping

from cosim.scenario.end import End
from fmus import Component, Input
from fmus.declaration.component import declared


def stepping_order(parts: Mapping[str, Component], signals: Mapping[End, End]) -> list[str]:
    """Each part after those that feed it, and otherwise as the scenario lists them.

    A sampled input wants the start of the step, so its reader goes before its source. A loop that
    is left is entered at the first part in it that lacks only such wishes, or else at its first.
    """
    feeders: dict[str, set[str]] = {name: set() for name in parts}
    samplers: dict[str, set[str]] = {name: set() for name in parts}
    for target, source in signals.items():
        if source.part in parts and source.part != target.part:
            if declared(parts[target.part], Input)[target.name.partition("[")[0]].sampled:
                samplers[source.part].add(target.part)
            else:
                feeders[target.part].add(source.part)

    order: list[str] = []
    while waiting := [name for name in parts if name not in order]:
        fed = [name for name in waiting if feeders[name].isdisjoint(waiting)]
        free = [name for name in fed if samplers[name].isdisjoint(waiting)]
        order.append((free or fed or [_first_of_loop(waiting, feeders)])[0])
    return order


def _first_of_loop(waiting: list[str], feeders: Mapping[str, set[str]]) -> str:
    """The first part that feeds, however indirectly, everything that it waits for."""
    upstream = {name: feeders[name].intersection(waiting) for name in waiting}
    for middle in waiting:
        for name in waiting:
            if middle in upstream[name]:
                upstream[name] |= upstream[middle]
    return next(name for name in waiting if all(name in upstream[up] for up in upstream[name]))

"""The order of a sweep, and which signals it makes late."""

from collections.abc import Mapping
from typing import NamedTuple

from cosim.scenario.endpoint import Endpoint
from fmus import Component, Input
from fmus.declaration.component import scalars
from fmus.declaration.ports import Returning


class Schedule(NamedTuple):
    order: list[str]
    late: dict[Endpoint, Endpoint]
    """Real inputs that want this step's value and get the last one's, with their sources."""
    repeating: set[str]
    """The parts that those reach within a sweep."""


def schedule(
    parts: Mapping[str, Component], signals: Mapping[Endpoint, Endpoint], jacobi: bool
) -> Schedule:
    order = stepping_order(parts, signals)
    inputs = {name: scalars(part, Input) for name, part in parts.items()}
    inner = {to: source for to, source in signals.items() if source.part in parts}
    forward = {
        to
        for to, source in inner.items()
        if not jacobi and order.index(source.part) < order.index(to.part)
    }
    late = {}
    for to, source in inner.items():
        sink = inputs[to.part][to.name]
        wants_now = not sink.sampled or isinstance(sink, Returning)
        is_ahead = parts[source.part].looks_ahead(source.name)
        if to not in forward and sink.type == "Real" and wants_now and not is_ahead:
            late[to] = source
    repeating = {to.part for to in late}
    for name in order:
        if any(to.part == name and inner[to].part in repeating for to in forward):
            repeating.add(name)
    return Schedule(order, late, repeating)


def stepping_order(
    parts: Mapping[str, Component], signals: Mapping[Endpoint, Endpoint]
) -> list[str]:
    """Each part after those that feed it, and otherwise as the scenario lists them.

    A sampled input wants the start of the step, so its reader goes before its source, as does the
    reader of an output that looks ahead. A loop that is left is entered at the first part in it
    that lacks only such wishes, or else at its first.
    """
    inputs = {name: scalars(part, Input) for name, part in parts.items()}
    feeders: dict[str, set[str]] = {name: set() for name in parts}
    samplers: dict[str, set[str]] = {name: set() for name in parts}
    for target, source in signals.items():
        if source.part in parts and source.part != target.part:
            if inputs[target.part][target.name].sampled or parts[source.part].looks_ahead(
                source.name
            ):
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

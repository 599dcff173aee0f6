"""A scenario's [limits]."""

from typing import NamedTuple

from cosim.scenario.document import Document
from cosim.scenario.endpoint import Endpoint
from cosim.scenario.signals import SignalNames
from fmus import Output, Parameter, SettingError
from fmus.errors import suggest
from fmus.units import to_si

_FOR_FLAGS = {
    "starts_per_day": Parameter(0, int, "Most starts in a day", min=0, max=10**6),
    "min_run_time": Parameter(0, "s", "Shortest run", min=0, max=1e9),
    "min_rest_time": Parameter(0, "s", "Shortest rest", min=0, max=1e9),
}


class Limit(NamedTuple):
    """One bound on one signal. `rule` is its key in the table, such as "max"."""

    name: str
    rule: str
    bound: float
    signal: Endpoint


def read_limits(document: Document, signals: SignalNames) -> list[Limit]:
    known, limits = signals.outputs, []
    for name in document.table("limits"):
        table = dict(document.table("limits", name, keys=("signal", "min", "max", *_FOR_FLAGS)))
        signal = str(table.pop("signal", ""))
        if signal not in known:
            problem = f"there is no output '{signal}'; {suggest(signal, known)}"
            raise document.error(("limits", name, "signal"), problem)
        if not table:
            raise document.error(("limits", name), "it bounds nothing; give it a min or a max")
        end, output = known[signal]
        for key, value in table.items():
            with document.blaming("limits", name, key):
                limits.append(Limit(name, key, _bound(key, value, signal, output), end))
    return limits


def _bound(key: str, value: object, signal: str, output: Output) -> float:
    if key in _FOR_FLAGS:
        if output.type != "Boolean":
            raise SettingError(f"{signal} is not on or off; watch one like orc.running")
        return _FOR_FLAGS[key].read(value)
    if output.is_temperature:
        return Parameter(300, "K", "Limit", min=200, max=3000).read(value)
    return to_si(value, output.unit or "1", difference=output.difference)

"""From a scenario's [connections] to checked links between single signals."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cosim.scenario.document import Document, Place
from cosim.scenario.parts import PartSpec
from fmus import DeclarationError, Inlet, Input, Outlet, Output, SettingError, Suction
from fmus.declaration.component import declared
from fmus.declaration.ports import Port
from fmus.declaration.variables import Declaration, Variable
from fmus.errors import suggest
from fmus.units import base_exponents
from weather.table import SIGNAL_UNITS

WEATHER_SIGNALS = {name: Output(unit, name, mean=True) for name, unit in SIGNAL_UNITS.items()}


class End(NamedTuple):
    """A part's variable or port, or a signal of the weather."""

    part: str
    name: str

    def __str__(self) -> str:
        return f"{self.part}.{self.name}"


class Wiring:
    """`signals` maps each connected input to its source, and `ports` each inlet to its outlet."""

    def __init__(self, document: Document, parts: Mapping[str, PartSpec]) -> None:
        self._document, self._parts = document, parts
        self.written: dict[End, End] = {}
        self.signals: dict[End, End] = {}
        self.ports: dict[End, End] = {}
        for place, target, source in self._entries():
            with document.blaming(*place):
                self._connect(_end(target), _end(source))
        self._check_inputs()
        self._share_fluids()

    def _entries(self) -> Iterator[tuple[Place, str, object]]:
        """TOML reads `a.b = …` as a table in a table, and `"a.b" = …` as one key."""
        for key, value in self._document.table("connections").items():
            for inner, source in value.items() if isinstance(value, dict) else [("", value)]:
                path = (*key.split("."), *filter(None, [inner]))
                yield ("connections", *path), ".".join(path), source

    def _connect(self, target: End, source: End) -> None:
        sink = self._find(target, (Input, Inlet, Suction), "input or inlet")
        self.written[target] = source
        if isinstance(sink, Port):
            outlet = self._find(source, (Outlet,), "outlet")
            assert isinstance(outlet, Outlet)
            if source in self.ports.values():
                raise SettingError(f"{source} already feeds another inlet; fork it with a diverter")
            self.ports[target] = source
            for suffix, signal in sink.signals.items():
                if isinstance(signal, Input):
                    carried = End(source.part, outlet.signals[suffix].name)
                    self._link(End(target.part, signal.name), carried)
        else:
            _check_match(sink, self._find(source, (Output,), "output"), source)
            self._link(target, source)

    def _link(self, target: End, source: End) -> None:
        if target in self.signals:
            raise SettingError(f"{target} is already fed by {self.signals[target]}; remove one")
        self.signals[target] = source

    def _find(self, end: End, kinds: tuple[type[Declaration], ...], what: str) -> Declaration:
        known: Mapping[str, Declaration]
        if end.part in self._parts:
            known = declared(self._parts[end.part].component, Declaration)
        elif end.part == "weather":
            known = WEATHER_SIGNALS
        else:
            remedy = suggest(end.part, ["weather", *self._parts])
            raise SettingError(f"there is no part '{end.part}'; {remedy}")
        fitting = {name: each for name, each in known.items() if isinstance(each, kinds)}
        if end.part in self._parts:
            settings = self._parts[end.part].component.settings
            fitting = {
                scalar: each
                for name, each in fitting.items()
                for scalar in (each.scalar_names(settings) if isinstance(each, Output) else [name])
            }
        if end.name not in fitting:
            remedy = suggest(end.name, fitting)
            raise SettingError(f"{end.part} has no {what} '{end.name}'; {remedy}")
        return fitting[end.name]

    def _check_inputs(self) -> None:
        for part, spec in self._parts.items():
            ports = declared(spec.component, Port).items()
            port_of = {signal.name: name for name, port in ports for signal in port.members()}
            for name, signal in declared(spec.component, Input).items():
                source = self.signals.get(End(part, name))
                if source and name in spec.given:
                    problem = (
                        f"this input is fed by {source}; change that, or remove the connection"
                    )
                    raise self._document.error(("parts", part, name), problem)
                if not (source or name in spec.given or signal.optional):
                    name = port_of.get(name, name)
                    example = f"weather.{name}" if name in WEATHER_SIGNALS else "PART.NAME"
                    raise self._document.error(
                        ("parts", part),
                        f"{part}.{name} is not connected; add "
                        f'{part}.{name} = "{example}" under [connections]',
                    )

    def _share_fluids(self) -> None:
        """A fluid that is named on one part fills every part that is piped to it."""
        circuits: list[set[End]] = []
        for link in self.ports.items():
            joined = {self._fluid_setting(port) for port in link}
            touching = [circuit for circuit in circuits if circuit & joined]
            circuits = [c for c in circuits if c not in touching] + [joined.union(*touching)]
        for circuit in circuits:
            settings = sorted(circuit)
            overridden = [end for end in settings if ("parts", *end) in self._document.overridden]
            named = [end for end in settings if end.name in self._parts[end.part].given]
            first, *others = overridden or named or settings
            fluid = self._fluid(first)
            for other in others:
                if self._fluid(other) != fluid:
                    problem = f"it is piped to {first.part}, which holds {fluid}; name one fluid"
                    raise self._document.error(("parts", *other), problem)
            for end in settings:
                self._parts[end.part].change(end.name, fluid)

    def _fluid_setting(self, port: End) -> End:
        ports = declared(self._parts[port.part].component, Port)
        return End(port.part, ports[port.name].fluid.name)

    def _fluid(self, setting: End) -> object:
        return self._parts[setting.part].component.settings[setting.name]


def _end(text: object) -> End:
    part, dot, name = str(text).strip().partition(".")
    if not (isinstance(text, str) and dot):
        raise SettingError(
            f'{text!r:.60} is not PART.NAME; write pump.speed = "controller.pump_speed"'
        )
    return End(part, name)


def _check_match(sink: Declaration, origin: Declaration, source: End) -> None:
    assert isinstance(sink, Variable) and isinstance(origin, Variable)
    matches = (sink.type, sink.options) == (origin.type, origin.options)
    matches &= sink.is_temperature == origin.is_temperature
    if matches and sink.unit != origin.unit:
        try:
            matches = base_exponents(sink.unit) == base_exponents(origin.unit)
        except DeclarationError as error:
            raise SettingError(str(error)) from None
    if not matches:
        raise SettingError(
            f"it takes {_kind(sink)}, but {source} gives {_kind(origin)}; connect like to like"
        )


def _kind(variable: Variable) -> str:
    if variable.unit:
        return f"a difference in {variable.unit}" if variable.difference else f"'{variable.unit}'"
    return " | ".join(variable.options) or variable.type

"""The energy accounts of a run, from what each part says crossed its own boundary."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from cosim.results.recorder import Recorder
from cosim.scenario.wiring import End
from fmus import Consumption, Gain, Generation, Loss, Output, StoredEnergy
from fmus.declaration.ports import EnthalpyIn, EnthalpyOut
from fmus.declaration.variables import EnergyFlow
from weather.sun import Array
from weather.table import JOULES_PER_KWH


class Line(NamedTuple):
    """Gains less losses, storage, coupling and residual make the generation."""

    name: str
    role: str
    description: str
    kwh: float


class Ledger:
    """Accounts in kWh over some of a run's days. `ports` maps inlets to the outlets that feed them.

    A part adds to the plant's figures by having an output `collected_heat` or `aperture_area`.
    """

    def __init__(self, recorder: Recorder, ports: Mapping[End, End], days: slice) -> None:
        self._columns = recorder.columns
        self._links = {_enthalpy_flow(to): _enthalpy_flow(source) for to, source in ports.items()}
        before = recorder.day_ends[days.start - 1] if days.start else recorder.initial
        last = recorder.day_ends[days.stop - 1] if days.stop else recorder.initial
        self._flows = self._named(recorder.integrals[days].sum(axis=0) / JOULES_PER_KWH)
        self._changes = self._named((last - before) / JOULES_PER_KWH)
        self._last = self._named(last)

    def total(self, kind: type[Output]) -> float:
        return sum((self._flows[end] for end in self._of_kind(kind)), 0.0)

    @property
    def net_electricity(self) -> float:
        return self.total(Generation) - self.total(Consumption)

    @property
    def collected_heat(self) -> float:
        return sum((kwh for end, kwh in self._flows.items() if end.name == "collected_heat"), 0.0)

    @property
    def aperture(self) -> float:
        return sum((area for end, area in self._last.items() if end.name == "aperture_area"), 0.0)

    @property
    def dni(self) -> float:
        return self._flows[End("weather", "dni")]

    @property
    def coupling(self) -> float:
        """What left the outlets, less what the inlets that they feed took in."""
        return sum((self._flows[out] - self._flows[to] for to, out in self._links.items()), 0.0)

    def residuals(self) -> dict[str, float]:
        """For each part: what came in, less what went out and what it kept."""
        residuals: dict[str, float] = {}
        for end, output in self._columns.items():
            if isinstance(output, EnergyFlow):
                residuals[end.part] = residuals.get(end.part, 0) + output.sign * self._flows[end]
            elif isinstance(output, StoredEnergy):
                residuals[end.part] = residuals.get(end.part, 0) - self._changes[end]
        return residuals

    def share(self, kwh: float) -> float:
        """Of the collected heat; or, of a plant that collects none, of all that it loses."""
        scale = self.collected_heat if self.collected_heat > 0 else abs(self.total(Loss))
        scale = scale or sum(abs(self._flows[end]) for end in self._of_kind(EnergyFlow))
        return abs(kwh) / scale if scale else 0.0

    def lines(self) -> Iterator[Line]:
        linked = {*self._links, *self._links.values()}

        def of(role: str, *kinds: type[Output]) -> Iterator[Line]:
            for end in self._of_kind(*kinds):
                if end not in linked:
                    yield Line(str(end), role, self._columns[end].description, self._flows[end])

        stored = sum((self._changes[end] for end in self._of_kind(StoredEnergy)), 0.0)
        unexplained = sum(self.residuals().values(), 0.0)
        yield from of("gain", Gain, EnthalpyIn)
        yield from of("loss", Loss, EnthalpyOut)
        yield Line("stored", "storage", "Left in the plant as heat", stored)
        yield Line("coupling", "coupling", "Lost in the coupling of the parts", self.coupling)
        yield Line("residual", "residual", "Unexplained within parts", unexplained)
        yield from of("generation", Generation)
        yield from of("consumption", Consumption)

    def _named(self, values: Array) -> dict[End, float]:
        return dict(zip(self._columns, np.asarray(values).tolist(), strict=True))

    def _of_kind(self, *kinds: type[Output]) -> list[End]:
        return [end for end, output in self._columns.items() if isinstance(output, kinds)]


def _enthalpy_flow(port: End) -> End:
    return End(port.part, f"{port.name}_enthalpy_flow")

"""The energy accounts of a run, from what each part says crossed its own boundary."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from cosim.results.recorder import Recorder
from cosim.scenario.end import End
from fmus import Consumption, Gain, Generation, Loss, Output, StoredEnergy
from fmus.declaration.accounts import Backup, Charge, Discharge, EnergyFlow, ServiceFlow, Tally
from fmus.declaration.heat_ports import HeatIn, HeatOut
from fmus.declaration.ports import EnthalpyIn, EnthalpyOut
from weather.sun import Array
from weather.table import JOULES_PER_KWH


class Line(NamedTuple):
    """Gains less losses, storage, coupling and residual make the generation."""

    name: str
    role: str
    description: str
    kwh: float


class Ledger:
    """Accounts in kWh over some of a run's days. `crossings` are the flows from part to part.

    A part adds to the plant's figures by having an output `collected_heat`, `aperture_area` or
    `sunlight`.
    """

    def __init__(self, recorder: Recorder, crossings: Collection[End], days: slice) -> None:
        self._columns = recorder.columns
        self._crossings = crossings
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
        return self._called("collected_heat")

    @property
    def solar_to_electric_efficiency(self) -> float:
        sunlight = self._called("sunlight") or self.dni * self.aperture
        return (self.net_electricity - self.total(Backup)) / sunlight if sunlight else 0.0

    @property
    def aperture(self) -> float:
        return sum((area for end, area in self._last.items() if end.name == "aperture_area"), 0.0)

    @property
    def dni(self) -> float:
        return self._flows[End("weather", "dni")] or self._called("dni")

    @property
    def coupling(self) -> float:
        """What left some parts for others, less what those took in."""
        flows = ((end, each) for end, each in self._columns.items() if end in self._crossings)
        return sum(
            (-f.sign * self._flows[end] for end, f in flows if isinstance(f, EnergyFlow)), 0.0
        )

    def tallies(self) -> dict[str, float]:
        totals: dict[str, float] = {}
        for end, output in self._columns.items():
            if isinstance(output, Tally):
                amount = self._flows[end] * JOULES_PER_KWH / output.amount
                totals[output.total] = totals.get(output.total, 0) + amount
        return dict(sorted(totals.items()))

    def services(self) -> dict[str, dict[str, float]]:
        """For each service: its demand, served, unmet and solar energy."""
        services: dict[str, dict[str, float]] = {}
        for end in self._of_kind(ServiceFlow):
            name, _, figure = end.name.rpartition("_")
            sums = services.setdefault(name, {})
            sums[f"{figure}_kwh"] = sums.get(f"{figure}_kwh", 0) + self._flows[end]
        return services

    def electricity(self) -> dict[str, float] | None:
        """A switchboard's books, each line from the part that made or used it. They sum to zero."""
        services, tallies = self.services(), self.tallies()
        if "electricity" not in services:
            return None
        return {
            "solar": self.total(Generation) - self.total(Backup),
            "backup": self.total(Backup),
            "from_battery": self.total(Discharge),
            "unpowered_auxiliaries": tallies.get("unpowered_auxiliaries_kwh", 0.0),
            "auxiliaries": -self.total(Consumption),
            "to_battery": -self.total(Charge),
            "dumped": -tallies.get("dumped_electricity_kwh", 0.0),
            "served": -services["electricity"]["served_kwh"],
        }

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
        """A battery has its place in `electricity` instead."""
        batteries = {end.part for end in self._of_kind(Charge, Discharge)}

        def of(role: str, *kinds: type[Output]) -> Iterator[Line]:
            for end in self._of_kind(*kinds):
                if end not in self._crossings and end.part not in batteries:
                    yield Line(str(end), role, self._columns[end].description, self._flows[end])

        stores = [end for end in self._of_kind(StoredEnergy) if end.part not in batteries]
        stored = sum((self._changes[end] for end in stores), 0.0)
        unexplained = sum(self.residuals().values(), 0.0)
        yield from of("gain", Gain, EnthalpyIn, HeatIn)
        yield from of("loss", Loss, EnthalpyOut, HeatOut)
        yield Line("stored", "storage", "Left in the plant as heat", stored)
        yield Line("coupling", "coupling", "Lost in the coupling of the parts", self.coupling)
        yield Line("residual", "residual", "Unexplained within parts", unexplained)
        yield from of("generation", Generation)
        yield from of("consumption", Consumption)

    def _called(self, name: str) -> float:
        return sum((kwh for end, kwh in self._flows.items() if end.name == name), 0.0)

    def _named(self, values: Array) -> dict[End, float]:
        return dict(zip(self._columns, np.asarray(values).tolist(), strict=True))

    def _of_kind(self, *kinds: type[Output]) -> list[End]:
        return [end for end, output in self._columns.items() if isinstance(output, kinds)]

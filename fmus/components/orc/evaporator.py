"""A counterflow evaporator of three zones: preheating, boiling and superheating."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fmus.declaration.ports import Stream
from fmus.fluids.heat_transfer import HeatTransferFluid
from fmus.maths import Expr, absolute, log, maximum, minimum, where

_SMALLEST_DIFFERENCE = 1e-3  # K: keeps the logarithm defined at flows that the pinch forbids


class Station(NamedTuple):
    """The working fluid somewhere along the evaporator."""

    enthalpy: Expr
    temperature: Expr


class Evaporator(NamedTuple):
    """`stations` run from the cold end to the hot, where the source enters."""

    fluid: HeatTransferFluid
    source: Stream
    stations: Sequence[Station]

    def pinch_limited_flow(self, pinch: Expr) -> Expr:
        """The most working fluid that leaves the source `pinch` warmer at every station."""
        hot_end = self.stations[-1]
        limits = [
            (self.source.enthalpy - self.fluid.enthalpy(station.temperature + pinch))
            / maximum(hot_end.enthalpy - station.enthalpy, 1.0)
            for station in self.stations[:-1]
        ]
        return self.source.mass_flow * maximum(minimum(*limits), 0)

    def differences(self, flow: Expr) -> list[Expr]:
        """How much warmer the source is than the working fluid, at each station."""
        ratio = flow / maximum(self.source.mass_flow, 1e-9)
        hot_end = self.stations[-1]
        return [
            self.fluid.temperature(self.source.enthalpy - ratio * (hot_end.enthalpy - enthalpy))
            - temperature
            for enthalpy, temperature in self.stations
        ]

    def area(self, flow: Expr, resistances: Sequence[Expr]) -> Expr:
        """The area that `flow` needs, given each stretch's resistance in m²·K/W."""
        ends = pairwise(maximum(each, _SMALLEST_DIFFERENCE) for each in self.differences(flow))
        duties = [flow * (hot.enthalpy - cold.enthalpy) for cold, hot in pairwise(self.stations)]
        return sum(
            duty * resistance / log_mean(*differences)
            for duty, resistance, differences in zip(duties, resistances, ends, strict=True)
        )


def log_mean(first: Expr, second: Expr) -> Expr:
    unequal = absolute(first - second) > 1e-5 * first
    return where(unequal, (first - second) / log(first / second), (first + second) / 2)

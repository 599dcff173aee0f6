"""What a microturbine's machines are designed for."""

from typing import Any, NamedTuple

from fmus.fluids import air
from fmus.maths import Expr

REFERENCE_TEMPERATURE, REFERENCE_PRESSURE = 298.15, 101325.0


class Specification(NamedTuple):
    """The last three are shares of the pressure that is kept: in each duct, and on each side."""

    flow: float
    pressure_ratio: float
    inlet_temperature: float
    specific_speed: float
    duct_factor: float
    cold_factor: float
    hot_factor: float

    @property
    def corrected_flow(self) -> float:
        return self.flow / self.duct_factor

    @property
    def turbine_pressure(self) -> float:
        return REFERENCE_PRESSURE * self.duct_factor * self.pressure_ratio * self.cold_factor

    @property
    def expansion_ratio(self) -> float:
        return self.pressure_ratio * self.duct_factor**2 * self.cold_factor * self.hot_factor


class Enthalpies(NamedTuple):
    """Round the cycle, in J/kg."""

    ambient: Expr
    compressed: Expr
    preheated: Expr
    heated: Expr
    expanded: Expr

    @staticmethod
    def of(
        ambient: Expr,
        hot: Expr,
        ratios: tuple[Expr, Expr],
        efficiencies: tuple[Expr, Expr],
        recuperation: Expr,
    ) -> "Enthalpies":
        """From two temperatures; and the compressor's and the turbine's ratio and efficiency."""
        first, heated = air.enthalpy(ambient), air.enthalpy(hot)
        compressed = first + air.isentropic_enthalpy_change(ambient, ratios[0]) / efficiencies[0]
        expanded = heated + air.isentropic_enthalpy_change(hot, 1 / ratios[1]) * efficiencies[1]
        preheated = compressed + recuperation * (expanded - compressed)
        return Enthalpies(first, compressed, preheated, heated, expanded)

    @property
    def work(self) -> Expr:
        return self.heated - self.expanded - (self.compressed - self.ambient)

    @property
    def heat(self) -> Expr:
        return self.heated - self.preheated


def specification(engine: Any) -> Specification:
    return Specification(
        engine.design_flow,
        engine.design_pressure_ratio,
        engine.design_temperature,
        engine.specific_speed,
        engine.duct_factor,
        engine.recuperator_cold_factor * engine.receiver_factor,
        engine.recuperator_hot_factor,
    )


def design_enthalpies(machines: Any, effectiveness: Expr) -> Enthalpies:
    wanted = machines.specification
    return Enthalpies.of(
        REFERENCE_TEMPERATURE,
        wanted.inlet_temperature,
        (wanted.pressure_ratio, wanted.expansion_ratio),
        (machines.compressor_efficiency, machines.turbine_efficiency),
        effectiveness,
    )

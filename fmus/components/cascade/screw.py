"""The topping cycle, after Li et al., eqs. 1–9 and 21."""

from typing import Any, NamedTuple

from fmus.components.cascade.links import GivesSteam, TakesSteam, saturation_input
from fmus.components.common import share
from fmus.declaration.accounts import Alarm, Consumption, Gain, Generation, Loss, Tally
from fmus.declaration.heat_ports import MOST_HEAT
from fmus.declaration.variables import Output, Parameter
from fmus.fluids.steam import saturation
from fmus.maths import Expr, all_of, maximum, minimum, where

ISENTROPIC_INDEX = 1.13  # of dry saturated steam
MOST_PRESSURE = 5e6


class Shares(NamedTuple):
    """Of the heat that a cycle takes."""

    shaft: Expr
    pump: Expr

    @property
    def rejected(self) -> Expr:
        return 1 + self.pump - self.shaft


def screw_efficiency(screw: Any, pressure_ratio: Expr) -> Expr:
    """Eq. 8, with the exponent of eq. 3 as (1 − γ)/γ."""
    gamma, built_in = ISENTROPIC_INDEX, screw.volume_ratio
    diagram = 1 - built_in ** (1 - gamma) + (gamma - 1) * (1 - built_in / pressure_ratio)
    isentropic = gamma * (1 - pressure_ratio ** ((1 - gamma) / gamma))
    return screw.peak_efficiency * maximum(diagram, 0) / isentropic


def steam_cycle(screw: Any, hot: Expr, cold: Expr) -> Shares:
    """From dry saturated steam into the wet region."""
    high, low = saturation(hot), saturation(cold)
    entropy = high.liquid_entropy + (high.vapour_enthalpy - high.liquid_enthalpy) / hot
    drop = high.vapour_enthalpy - low.liquid_enthalpy - cold * (entropy - low.liquid_entropy)
    pump = (high.pressure - low.pressure) / low.liquid_density / screw.pump_efficiency
    heat = high.vapour_enthalpy - low.liquid_enthalpy - pump
    return Shares(screw_efficiency(screw, high.pressure / low.pressure) * drop / heat, pump / heat)


class ScrewCycle(TakesSteam, GivesSteam):
    """A steam screw expander with its generator and feed pump. It heats another cycle."""

    volume_ratio = Parameter(5, "1", "Built-in volume ratio", min=1.5, max=10)
    peak_efficiency = share(0.75, "Isentropic efficiency at the built-in ratio", min=0.1)
    pump_efficiency = share(0.8, "Of the feed pump", min=0.05)
    generator_efficiency = share(0.95, "Of the generator", min=0.3)
    max_heat = Parameter("2500 kW", "W", "Steam beyond this is dumped", min=1, max=MOST_HEAT)

    condensing_temperature = saturation_input(420, "Of the steam behind the expander")

    running = Output(bool, "Taking steam")
    pressure = Output("Pa", "At the expander's inlet")
    efficiency = Output("1", "Isentropic efficiency")
    gross_power = Generation("Screw expander")
    pump_power = Consumption("Water pump")
    pump_work = Gain("Pump work that enters the cycles")
    generator_loss = Loss("Generator losses")
    vented_heat = Loss("Steam that the expander cannot take")
    dumped_heat = Tally("dumped_heat_kwh", "The same")
    over_pressure = Alarm("The steam is above 5 MPa, more than a screw expander's casing bears")

    def equations(self) -> None:
        hot = self.inlet_temperature
        cold = minimum(self.condensing_temperature, hot - 0.1)
        heat, shares = minimum(self.inlet_heat, self.max_heat), steam_cycle(self, hot, cold)

        self.inlet_heat_taken = self.inlet_heat
        self.vented_heat = self.dumped_heat = self.inlet_heat - heat
        self.gross_power = heat * shares.shaft * self.generator_efficiency
        self.generator_loss = heat * shares.shaft * (1 - self.generator_efficiency)
        self.pump_power = self.pump_work = heat * shares.pump
        self.outlet_heat, self.outlet_temperature = heat * shares.rejected, cold
        self.running, self.pressure = heat > 1e-3 * self.max_heat, saturation(hot).pressure
        ratio = self.pressure / saturation(cold).pressure
        self.efficiency = where(self.running, screw_efficiency(self, ratio), 0)
        self.over_pressure = all_of(self.running, self.pressure > MOST_PRESSURE)

"""The LPG-fired backups of Orosz (2012), eq. 18 of Table 2.2."""

from fmus.components import common
from fmus.components.common import share
from fmus.components.fuels import LPG
from fmus.declaration.accounts import Consumption, Gain, Loss, Tally
from fmus.declaration.component import Component
from fmus.declaration.heat_ports import Supply
from fmus.declaration.variables import Input, Output, Parameter
from fmus.maths import Expr, clip, minimum


class LpgBurner(Component):
    """What every LPG appliance reports."""

    enable = Input(True, bool, "Whether it may burn", optional=True)

    running = Output(bool, "Burning")
    fuel_power = Gain("LPG")
    fuel_flow = Tally("lpg_kg", "LPG burnt")
    co2_flow = Tally("co2_kg", "CO₂ given off")

    def burn(self, power: Expr) -> None:
        self.fuel_power, self.running = power, power > 1
        self.fuel_flow, self.co2_flow = power / LPG.heating_value, power * LPG.co2_per_joule


class LpgHeater(LpgBurner):
    """A modulating boiler with a fixed efficiency."""

    capacity = Parameter("80 kW", "W", "The most heat that it gives", min=0, max=1e9)
    efficiency = share(0.85, "Heat over the fuel's lower heating value", min=0.1)

    supply = Supply("Heat from LPG", solar=False)
    flue_loss = Loss("LPG heaters' flues")

    def equations(self) -> None:
        heat = self.enable * minimum(self.supply.wanted, self.capacity)
        self.supply.give(heat)
        self.burn(heat / self.efficiency)
        self.flue_loss = self.fuel_power - heat


class LpgChiller(LpgBurner):
    """A direct-fired, air-cooled ammonia chiller, whose output and COP fall in great heat."""

    capacity = Parameter("35 kW", "W", "The most cooling that it gives", min=0, max=1e9)
    cop = Parameter(0.64, "1", "Cooling over the fuel's lower heating value", min=0.1, max=1.5)
    rated_air_temperature = common.temperature("35 degC", "It derates above this", 280, 330)
    derating = Parameter(0.02, "1/K", "Share of both that each kelvin more takes", min=0, max=0.2)
    electric_demand = share(0.05, "Electricity of its pump and fan, per cooling")

    air_temperature = common.air_temperature()
    supply = Supply("Cooling from LPG", cooling=True, solar=False)

    rejected_heat = Loss("LPG chiller's condenser and flue")
    power = Consumption("LPG chiller's pump and fan")

    def equations(self) -> None:
        vigour = clip(
            1 - self.derating * (self.air_temperature - self.rated_air_temperature), 0.1, 1
        )
        cooling = self.enable * minimum(self.supply.wanted, vigour * self.capacity)
        self.supply.give(cooling)
        self.burn(cooling / (vigour * self.cop))
        self.rejected_heat = self.fuel_power + cooling
        self.power = self.electric_demand * cooling

"""A diesel generator with the fuel curve of Orosz (2012), eq. 14 of Table 2.2."""

from fmus.components.common import share
from fmus.components.fuels import DIESEL, DIESEL_DENSITY
from fmus.declaration.accounts import Backup, Gain, Loss, Tally
from fmus.declaration.component import Component
from fmus.declaration.variables import Input, Output, Parameter
from fmus.fluids.fitting import horner
from fmus.maths import clip, maximum, where

LITRES_PER_KWH = (3.12, -0.182, 4.37e-3, -4.52e-5, 1.70e-7)  # in per cent of the rating
IDLE_LOAD = 0.1
"""Below this it burns as at this load (assumed), since the curve would let it idle on nothing."""


class DieselGenerator(Component):
    """It tells a switchboard its range, and runs whenever that asks for power."""

    rating = Parameter("3 kW", "W", "The most power", min=0, max=1e9)
    min_load = share(0, "Share of the rating that it makes at least, while it runs")

    command = Input(0, "W", "Power to make", min=0, max=1e10)

    most_power = Output("W", "The top of its range")
    least_power = Output("W", "The bottom of its range")
    running = Output(bool, "Turning")
    power = Backup("Diesel generator")
    fuel_power = Gain("Diesel")
    heat_loss = Loss("Diesel's exhaust and cooling")
    fuel_flow = Tally("diesel_litres", "Diesel burnt")
    co2_flow = Tally("co2_kg", "CO₂ given off")

    def equations(self) -> None:
        self.most_power, self.least_power = self.rating, self.min_load * self.rating
        self.power = (self.command > 0) * clip(self.command, self.least_power, self.rating)
        self.running = self.power > 0
        load = maximum(self.power / self.rating, IDLE_LOAD)
        per_joule = horner(LITRES_PER_KWH, 100 * load) * 1e-3 / 3.6e6
        self.fuel_flow = where(self.running, per_joule * load * self.rating, 0)
        self.fuel_power = self.fuel_flow * DIESEL_DENSITY * DIESEL.heating_value
        self.heat_loss = self.fuel_power - self.power
        self.co2_flow = self.fuel_power * DIESEL.co2_per_joule

"""An exchanger that takes heat from a fluid loop for a user."""

from fmus.components.common import share
from fmus.declaration.component import Component
from fmus.declaration.heat_ports import Supply
from fmus.declaration.ports import Fluid, Inlet, Outlet, Stream
from fmus.declaration.variables import Input, Output, Parameter
from fmus.maths import Expr, clip, minimum, where


class LoopUser(Component):
    """A part in series in a fluid loop, with a bypass that lets it take only what it needs."""

    fluid = Fluid()
    friction = Parameter("5 kPa", "Pa", "Pressure loss at 1 kg/s", min=0, max=1e7)

    inlet = Inlet(fluid)
    enable = Input(True, bool, "Whether it may take heat", optional=True)

    outlet = Outlet(fluid)
    running = Output(bool, "Taking heat from the loop")

    def take(self, heat: Expr) -> None:
        mass_flow, enthalpy, pressure_loss = self.inlet
        cooled = enthalpy - where(heat > 0, heat / mass_flow, 0)
        self.outlet = Stream(mass_flow, cooled, pressure_loss + self.friction * mass_flow**2)
        self.running = heat > 0


class HeatExchanger(LoopUser):
    """Gives a user the heat it asks for from a loop, as far as the loop is hotter than the user."""

    conductance = Parameter(1000, "W/K", "Heat per kelvin between inlet and user", min=0, max=1e8)
    effectiveness = share(0.8, "The most that the loop cools towards the user's temperature")

    supply = Supply("Heat from the loop")

    def equations(self) -> None:
        inlet, user = self.inlet, self.supply
        by_surface = self.conductance * (self.inlet_temperature - user.temperature)
        by_flow = inlet.mass_flow * (inlet.enthalpy - self.fluid.enthalpy(user.temperature))
        heat = self.enable * clip(minimum(by_surface, self.effectiveness * by_flow), 0, user.wanted)
        user.give(heat)
        self.take(heat)

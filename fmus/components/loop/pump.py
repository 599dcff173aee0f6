"""The pump that sets a loop's flow."""

from fmus.components.common import pass_temperature_on, share
from fmus.declaration.accounts import Consumption, Gain
from fmus.declaration.component import Component
from fmus.declaration.ports import Fluid, Outlet, Stream, Suction
from fmus.declaration.variables import Input, Parameter


class Pump(Component):
    """A displacement pump. Its head is the friction that the returning stream has met."""

    fluid = Fluid()

    volume_flow = Parameter("40 L/min", "m3/s", "Flow at full speed", min=0, max=2)
    efficiency = share(0.85, "Hydraulic over shaft power", min=0.05)
    drive_efficiency = share(0.85, "Shaft over electric power", min=0.05)
    extra_pressure_loss = Parameter(
        0, "Pa", "Friction at full speed that no part accounts for", min=0, max=1e7
    )

    inlet = Suction(fluid)
    speed = Input(1, "1", "Share of full speed", min=0, max=1)

    outlet = Outlet(fluid)
    power = Consumption("Loop pump")
    fluid_heating = Gain("Pump work that warms the fluid")

    def equations(self) -> None:
        density = self.fluid.density(self.inlet_temperature)
        drawn = self.inlet.draw(self.speed * self.volume_flow * density)
        head = drawn.pressure_loss + self.extra_pressure_loss * self.speed**2
        specific_work = head / (density * self.efficiency)

        # Friction turns all the shaft work into heat somewhere in the loop; it is added here.
        self.outlet = Stream(drawn.mass_flow, drawn.enthalpy + specific_work)
        pass_temperature_on(self, unless=self.speed > 0)
        self.fluid_heating = drawn.mass_flow * specific_work
        self.power = self.fluid_heating / self.drive_efficiency

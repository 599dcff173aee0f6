"""Where a loop forks and joins."""

from fmus.declaration.component import Component
from fmus.declaration.ports import Fluid, Inlet, Outlet, Stream
from fmus.declaration.variables import Input
from fmus.maths import where


class Diverter(Component):
    """A three-way valve that sends a share of the flow round a bypass."""

    fluid = Fluid()

    inlet = Inlet(fluid)
    bypass_share = Input(0, "1", "Share of the flow that takes the bypass", min=0, max=1)

    outlet = Outlet(fluid, "Main outlet")
    bypass = Outlet(fluid, "Bypass outlet")

    def equations(self) -> None:
        mass_flow, enthalpy, pressure_loss = self.inlet
        self.outlet = Stream(mass_flow * (1 - self.bypass_share), enthalpy, pressure_loss)
        self.bypass = Stream(mass_flow * self.bypass_share, enthalpy, pressure_loss)


class Mixer(Component):
    """A tee that joins a main line and its bypass."""

    fluid = Fluid()

    inlet = Inlet(fluid, "Main inlet")
    bypass = Inlet(fluid, "Bypass inlet")

    outlet = Outlet(fluid)

    def equations(self) -> None:
        main, bypass = self.inlet, self.bypass
        mass_flow = main.mass_flow + bypass.mass_flow
        share = where(mass_flow > 0, bypass.mass_flow / mass_flow, 0)
        self.outlet = Stream(
            mass_flow,
            main.enthalpy + share * (bypass.enthalpy - main.enthalpy),
            # Weighted by flow, so that the pump pays for the friction of both branches.
            main.pressure_loss + share * (bypass.pressure_loss - main.pressure_loss),
        )

"""A user's engine, written with public names alone. Tests copy it out of the project."""

from fmus import (
    Component,
    CostItem,
    Fluid,
    FuelPrice,
    Gain,
    Generation,
    Inlet,
    Input,
    Look,
    Loss,
    Outlet,
    Output,
    Parameter,
    Price,
    Sizing,
    Stream,
    Tally,
    cost_function,
    sizing_method,
)
from fmus.maths import all_of, where

CHOICES = {"dni": Parameter(800, "W/m2", "Beam at the design point", min=100, max=1400)}


class Stirling(Component, type_name="stirling", look=Look("engine", "#ccddee")):
    """It takes its rated heat while the fluid is hot enough, and burns a little gas beside it."""

    fluid = Fluid()
    rated_heat = Parameter("10 kW", "W", "Heat input", min=100, max=1e7)
    efficiency = Parameter(0.1, "1", "Electricity over heat", min=0, max=0.5)

    inlet = Inlet(fluid)
    enable = Input(True, bool, "Command to run")

    outlet = Outlet(fluid)
    is_on = Output(bool, "Generating", role="running")
    head_temperature = Output("K", "Hot end", role="key_temperature")
    power = Generation("Stirling generator")
    pilot = Gain("Pilot flame")
    rejected = Loss("Stirling cooler")
    gas = Tally("gas_kwh", "Gas burnt")

    stirling_per_kw = Price(400, "For each kW of heat; assumed")
    gas_per_kwh = FuelPrice(0.1, "Assumed", total="gas_kwh")

    def equations(self):
        flow, enthalpy, pressure_loss = self.inlet
        self.is_on = all_of(self.enable, flow > 0.1, self.inlet_temperature > 380)
        heat = self.is_on * self.rated_heat
        self.outlet = Stream(flow, enthalpy - where(self.is_on, heat / flow, 0), pressure_loss)
        self.head_temperature = self.inlet_temperature
        self.pilot = self.gas = self.is_on * 100
        self.power = self.efficiency * heat
        self.rejected = heat + self.pilot - self.power

    @cost_function
    def cost(self, plant):
        return [
            CostItem("block", self.stirling_per_kw * self.rated_heat / 1000, life_years=6),
            CostItem("seals", 300, life_hours=2000, maintenance=0),
        ]

    @sizing_method(CHOICES)
    def size(self, brief):
        field = brief.parts["collector"]
        heat = 0.5 * brief.choices["dni"] * field.length * field.width
        return Sizing(
            {brief.name: {"rated_heat": heat}},
            {"net_power_w": self.efficiency * heat},
            ["half the beam is assumed to be collected"],
            draw=lambda axes: axes.plot([0, heat], [0, self.efficiency * heat], label="Power"),
        )

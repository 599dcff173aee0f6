"""A user's boiler, as the manual has it."""

from fmus import (
    Component,
    CostItem,
    FuelPrice,
    Gain,
    Loss,
    Parameter,
    Price,
    Supply,
    Tally,
    cost_function,
)
from fmus.maths import minimum


class PelletBoiler(Component):
    """It gives what is asked of it, up to its capacity."""

    capacity = Parameter("80 kW", "W", "Rated heat output", min=0, max=1e8)
    efficiency = Parameter(0.9, "1", "Heat over the lower heating value", min=0.1, max=1)

    supply = Supply("Heat from pellets")
    fuel_power = Gain("Pellets")
    flue_loss = Loss("Pellet boiler flue loss")
    burnt = Tally("pellets_kg", "Pellets burnt")
    emitted = Tally("co2_kg", "CO₂ from making them")

    boiler_per_kw = Price(200, "Pellet boiler; assumed")
    pellets_per_kg = FuelPrice(0.3, "Pellets; assumed", total="pellets_kg")

    def equations(self):
        heat = minimum(self.supply.wanted, self.capacity)
        self.supply.give(heat)
        self.fuel_power = heat / self.efficiency
        self.flue_loss = self.fuel_power - heat
        self.burnt = self.fuel_power / 17.28e6
        self.emitted = 0.1 * self.burnt

    @cost_function
    def cost(self, plant):
        return [CostItem("boiler", self.boiler_per_kw * self.capacity / 1000)]

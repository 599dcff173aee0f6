"""A single-storey building, after Orosz (2012), section 2.3.4, with thermal mass added."""

from collections.abc import Mapping
from typing import NamedTuple

from fmus.components import common
from fmus.components.common import kelvins, share
from fmus.declaration.accounts import (
    Consumption,
    Gain,
    Loss,
    Provision,
    Service,
    StoredEnergy,
    Tally,
)
from fmus.declaration.component import Component, declared
from fmus.declaration.costs import CostItem, Price
from fmus.declaration.heat_ports import Demand, Supply
from fmus.declaration.hooks import cost_function
from fmus.declaration.traits import Look
from fmus.declaration.variables import Input, Output, Parameter, State
from fmus.maths import Expr, any_of, clip, log, maximum, minimum, where
from fmus.units import ZERO_CELSIUS

AIR_HEAT_CAPACITY_PER_PASCAL = 1005 / (287.05 * 293.15)  # J/(m³·K·Pa), indoors
ROOF_FILM, FLOOR_FILM = 20.0, 6.0  # W/(m²·K), assumed


def _area_ratio(default: float, what: str) -> Parameter:
    return Parameter(default, "1", f"Area of the {what} over that of the floor", min=0, max=20)


def _resistance(default: float, what: str) -> Parameter:
    return Parameter(default, "m2.K/W", f"Resistance of the {what}, air to air", min=0.1, max=50)


def _capacity(default: str, description: str) -> Parameter:
    return Parameter(default, "J/(m2.K)", description, min=1e3, max=1e7)


class _Flows(NamedTuple):
    """Heat flows in W, before any heating or cooling."""

    into_air: Expr
    into_walls: Expr
    into_floor: Expr
    to_outside: Expr


class Building(Component, type_name="building", look=Look("load")):
    """One ventilated zone, heated and cooled to set points, that drifts when supply falls short.

    A twin that gets all it asks for runs alongside, and says how much was unmet.
    """

    floor_area = Parameter(200, "m2", "Footprint", min=1, max=1e5)
    height = Parameter(3, "m", "Height of the storey", min=1, max=30)
    wall_ratio = _area_ratio(1.44, "walls")
    roof_ratio = _area_ratio(1.2, "roof")
    wall_resistance = _resistance(0.6, "walls")
    roof_resistance = _resistance(0.8, "roof")
    air_changes = Parameter(7, "1", "Air changes an hour", min=0, max=60)
    air_capacity = _capacity("10 kJ/(m2.K)", "Heat capacity of air and furniture, per floor area")
    wall_capacity = _capacity("200 kJ/(m2.K)", "Heat capacity of the walls, per wall area")
    floor_capacity = _capacity("150 kJ/(m2.K)", "Heat capacity of the floor slab")
    roof_absorptance = share(0.6, "Solar absorptance of the roof")
    window_share = share(0.01, "Sun through windows, over the global irradiance on the footprint")

    heating_set_point = common.temperature("18 degC", "Heated to this", 200, 305)
    min_humidity = share(0.3, "Drier air raises the cooling limit no further", min=0.05)
    cooling_offset = kelvins(0, "Added to the cooling limit of eq. 2.1", -15, 100)
    comfort_band = kelvins(1, "Beyond a set point by more than this is uncomfortable", 0, 20)
    heating_water_temperature = common.heating_water_temperature()
    chilled_water_temperature = common.chilled_water_temperature()
    distribution_demand = share(0.01, "Electricity of its pumps and fans, per heat moved")
    initial_temperature = common.temperature("20 degC", "Temperature at the start", 230, 330)

    air_temperature = common.air_temperature()
    air_pressure = common.air_pressure()
    relative_humidity = common.relative_humidity()
    ghi = Input(0, "W/m2", "Global horizontal irradiance (GHI)", min=0, max=2000)
    internal_gain = Input(0, "W", "Heat from people and appliances", min=0, max=1e9, optional=True)
    radiators = Demand("Heating")
    coolers = Demand("Cooling", cooling=True)

    zone = State("K", "Air, middle of the walls, and floor", size=3, tolerance=0.05)
    twin = State("K", "The same, had every request been met", size=3, tolerance=0.05)

    indoor_temperature = Output("K", "Indoor air", role="key_temperature")
    cooling_limit = Output("K", "Cooled to this")
    heating = Service("Heating")
    cooling = Service("Cooling")
    too_cold = Output(bool, "Below the comfort band", role="status")
    too_hot = Output(bool, "Above the comfort band", role="status")
    outside_comfort = Tally("outside_comfort_hours", "Too cold or too hot")
    solar_gain = Gain("Building solar gains")
    occupant_gain = Gain("Building internal gains")
    envelope_loss = Loss("Building envelope and ventilation loss, net")
    distribution_power = Consumption("Building's pumps and fans")
    stored_energy = StoredEnergy("Heat in air, walls and floor")

    radiators_base = Price(48.8, "Building's radiators (eq. 24)")
    radiators_per_kw = Price(72, "The same, for each kW of the largest heater or chiller (eq. 24)")

    def equations(self) -> None:
        heated, cooled = self.radiators, self.coolers
        percent = 100 * clip(self.relative_humidity, self.min_humidity, 1)
        limit = ZERO_CELSIUS + 58.4 - 7.1 * log(percent) + self.cooling_offset  # eq. 2.1
        self.cooling_limit = maximum(limit, self.heating_set_point + 1)
        through_roof = self.roof_absorptance / (ROOF_FILM * self.roof_resistance)
        self.solar_gain = self.ghi * self.floor_area * (through_roof + self.window_share)
        self.occupant_gain = self.internal_gain

        self._advance(self.zone, heated.power - cooled.power)
        load = self._ideal_load(self.zone)
        heated.ask(maximum(load, 0), self.heating_water_temperature)
        cooled.ask(maximum(-load, 0), self.chilled_water_temperature)

        # A cold building asks for more to catch up; only the twin's need can count as unmet.
        first_load = self._ideal_load([self.initial_temperature] * 3, step_size=0)
        asked, needed = self.memory(start=first_load), self.memory(start=first_load)
        self._advance(self.twin, needed.value)
        asked.next, needed.next = load, self._ideal_load(self.twin)
        self.heating = _provision(heated, minimum(asked.value, needed.value))
        self.cooling = _provision(cooled, minimum(-asked.value, -needed.value))

        self.indoor_temperature = indoor = self.zone[0]
        self.too_cold = indoor < self.heating_set_point - self.comfort_band
        self.too_hot = indoor > self.cooling_limit + self.comfort_band
        self.outside_comfort = any_of(self.too_cold, self.too_hot)
        self.envelope_loss = self._flows(self.zone).to_outside
        self.distribution_power = self.distribution_demand * (heated.power + cooled.power)
        self.stored_energy = sum(
            capacity * (temperature - ZERO_CELSIUS)
            for capacity, temperature in zip(self._capacities(), self.zone, strict=True)
        )

    @cost_function
    def cost_items(self, plant: Mapping[str, Component]) -> list[CostItem]:
        ratings = (
            part.settings[rating.name]
            for part in plant.values()
            for port in declared(part, Supply).values()
            if (rating := port.rating or declared(part, Parameter).get("capacity"))
            and rating.unit == "W"
        )
        cost = self.radiators_base + self.radiators_per_kw * max(ratings, default=0) / 1000
        return [CostItem("radiators", cost, serves="heat")]

    def _capacities(self) -> list[Expr]:
        walls = self.wall_capacity * maximum(self.wall_ratio, 1e-6)
        return [self.floor_area * each for each in (self.air_capacity, walls, self.floor_capacity)]

    def _conductances(self) -> tuple[Expr, Expr, Expr]:
        """W/K: from the air straight to the outside, through half a wall, and to the floor."""
        airflow = self.height * self.air_changes / 3600
        direct = airflow * AIR_HEAT_CAPACITY_PER_PASCAL * self.air_pressure
        direct += self.roof_ratio / self.roof_resistance
        half_wall = 2 * self.wall_ratio / self.wall_resistance
        return self.floor_area * direct, self.floor_area * half_wall, self.floor_area * FLOOR_FILM

    def _flows(self, temperatures: list[Expr]) -> _Flows:
        air, walls, floor = temperatures
        direct, half_wall, floor_film = self._conductances()
        vented = direct * (air - self.air_temperature)
        to_walls, to_floor = half_wall * (air - walls), floor_film * (air - floor)
        from_walls = half_wall * (walls - self.air_temperature)
        gains = self.solar_gain + self.internal_gain
        return _Flows(
            gains - vented - to_walls - to_floor,
            to_walls - from_walls,
            to_floor,
            vented + from_walls,
        )

    def _advance(self, temperatures: list[Expr], supplied: Expr) -> None:
        into_air, into_walls, into_floor, _ = self._flows(temperatures)
        heats = zip((into_air + supplied, into_walls, into_floor), self._capacities(), strict=True)
        rates = [heat / capacity for heat, capacity in heats]
        self.integrate(temperatures, rate=rates, start=self.initial_temperature)

    def _ideal_load(self, temperatures: list[Expr], step_size: Expr = None) -> Expr:
        """The heat, or if negative the cooling, that holds a set point or returns the air to it."""
        air, *masses = temperatures
        capacity = self._capacities()[0]
        horizon = self.step_size if step_size is None else step_size
        recovery_conductance = capacity / (horizon + capacity / sum(self._conductances()))

        def to_reach(set_point: Expr) -> Expr:
            return (
                recovery_conductance * (set_point - air)
                - self._flows([set_point, *masses]).into_air
            )

        heating = to_reach(self.heating_set_point)
        return where(heating > 0, heating, minimum(to_reach(self.cooling_limit), 0))


def _provision(port: Expr, needed: Expr) -> Provision:
    return Provision(port.power, maximum(needed - port.power, 0), port.solar)

"""What each type of part costs, after Orosz (2012), D.186–D.211 and Table 2.2."""

from collections.abc import Callable, Mapping
from math import log, pi
from typing import Any, NamedTuple

from controllers import StateMachine
from cosim.economics.prices import Prices
from cosim.scenario.python_part import PythonPart
from fmus import Component, components
from fmus.components.fuels import LPG

_REFERENCE_HEAT = 36_954.0  # W: what `_rated_heat` gives for the thesis's 3.2 kW engine
_REJECTED_SHARE = 0.9
_PLATE_FILM = 1000.0  # W/(m²·K), assumed, to turn a conductance into an area
_HEATER_ECONOMY = 1.06 / 13  # eq. 22


class Item(NamedTuple):
    name: str
    cost: float
    is_for_heat: bool = False
    """Whether it has no share in the electricity."""


def _trough(part: Any, prices: Prices) -> list[Item]:
    length = part.length * part.rows
    items = [
        Item("mirrors", prices.trough_per_m2 * length * part.width),
        Item("receiver", prices.receiver_per_m * length),
        Item("tracker", prices.tracker_per_m2 * length * part.width),
    ]
    if isinstance(part, components.PvtTrough):
        area = length * part.cell_cover * pi * part.absorber_outer_diameter
        items.append(Item("cells", prices.cells_per_m2 * area))
    return items


def _bed(part: Any, prices: Prices) -> list[Item]:
    lid = pi / 4 * part.diameter**2
    filling = prices.fluid_per_m3 * part.porosity + prices.rock_per_m3 * (1 - part.porosity)
    surface = 2 * lid + pi * part.diameter * part.height
    cost = (prices.tank_per_m3 + filling) * lid * part.height + prices.insulation_per_m2 * surface
    return [Item("store", cost)]


def _rated_heat(part: Any) -> float:
    """Its size, whatever the fluid: the heat that boils its flow at 0.9 of the critical point."""
    fluid = part.working_fluid
    hot = fluid.dew_enthalpy(0.9 * fluid.vapour.critical_temperature)
    return part.rated_flow * (hot - fluid.liquid_enthalpy(300.0))


def _engine(part: Any, prices: Prices) -> list[Item]:
    displacements = (part.first_displacement, part.second_displacement)[: part.stages]
    scrolls = (prices.expander_base + prices.expander_per_m3_per_s * 50 * v for v in displacements)
    heat = _rated_heat(part)
    return [
        Item("expanders", sum(scrolls)),
        Item(
            "exchangers", prices.exchanger_base + prices.exchanger_per_m2 * 2 * part.evaporator_area
        ),
        Item("condenser", prices.condenser_per_kw * _REJECTED_SHARE * heat / 1000),
        Item("rest", prices.engine_rest * heat / _REFERENCE_HEAT),
    ]


def _heater(part: Any, prices: Prices) -> list[Item]:
    size = part.capacity / 1000
    each = prices.heater_per_kw * max(1 - _HEATER_ECONOMY * log(max(size, 1)), 0.2)
    return [Item("heater", (prices.heater_base + each * size) * (size > 0), True)]


def _battery(part: Any, prices: Prices) -> list[Item]:
    return [
        Item("battery", prices.battery_per_kwh * part.capacity / 3.6e6),
        Item("inverter", prices.inverter_per_w * part.max_discharge * (part.capacity > 0)),
    ]


_COSTS: dict[type, Callable[[Any, Prices], list[Item]]] = {
    components.Trough: _trough,
    components.PackedBed: _bed,
    components.OrganicRankineCycle: _engine,
    components.LpgHeater: _heater,
    components.Battery: _battery,
    components.Pump: lambda part, prices: [Item("pump", prices.pump * part.volume_flow * 1500)],
    components.FlatCollector: lambda part, prices: [
        Item("collector", prices.tubes_base + prices.tubes_per_m2 * part.area, True)
    ],
    components.HeatExchanger: lambda part, prices: [
        Item(
            "exchanger",
            prices.exchanger_base + prices.exchanger_per_m2 * part.conductance / _PLATE_FILM,
            True,
        )
    ],
    components.AbsorptionChiller: lambda part, prices: [
        Item("chiller", prices.absorption_chiller_per_kw * part.capacity / 1000, True)
    ],
    components.LpgChiller: lambda part, prices: [
        Item("chiller", prices.lpg_chiller_per_kw * part.capacity / 1000, True)
    ],
    components.HotWater: lambda part, prices: [
        Item("tank", prices.tank_per_m3 * part.volume, True)
    ],
    components.PvArray: lambda part, prices: [Item("panels", prices.pv_per_w * part.peak_power)],
    components.DieselGenerator: lambda part, prices: [
        Item("generator", prices.generator_per_w * part.rating)
    ],
}
_FREE = (  # in the engine's `rest`, or no part of the plant
    *(StateMachine, PythonPart, components.Pipe, components.Diverter, components.Mixer),
    *(components.Switchboard, components.ElectricLoad, components.ThermalLoad),
)
_SUPPLIERS = components.LpgHeater, components.LpgChiller, components.AbsorptionChiller


def items_of(name: str, parts: Mapping[str, Component], prices: Prices) -> list[Item] | None:
    """None if its type has no cost data."""
    part = parts[name]
    if isinstance(part, components.Building):
        load = max(
            (each.capacity for each in parts.values() if isinstance(each, _SUPPLIERS)), default=0
        )
        return [
            Item("radiators", prices.radiators_base + prices.radiators_per_kw * load / 1000, True)
        ]
    for kind, cost in _COSTS.items():
        if isinstance(part, kind):
            is_loop = kind in (components.Trough, components.PackedBed, components.Pump)
            has_engine = any(
                isinstance(each, components.OrganicRankineCycle) for each in parts.values()
            )
            items = cost(part, prices)
            return (
                [each._replace(is_for_heat=True) for each in items]
                if is_loop and not has_engine
                else items
            )
    return [] if isinstance(part, _FREE) or name == "controller" else None


def lpg_per_kg(prices: Prices) -> float:
    return prices.lpg_per_kwh * LPG.heating_value / 3.6e6

"""A scenario's [economics]. Each default names its place in Orosz (2012)."""

from collections.abc import Collection
from typing import NamedTuple

from cosim.scenario.document import Document
from fmus import Component, Count, Parameter, Structure


def _price(default: float, description: str) -> Parameter:
    return Parameter(default, "1", description, min=0, max=1e9)


class Prices(Component):
    """No part, but the scenario's table of prices and terms.

    The defaults are 2012 US dollars. Each names its place in the thesis, or is marked assumed.
    """

    currency = Structure(
        "USD of 2012", "What the prices are in; a label only", lambda text: str(text)[:60]
    )
    years = Count(15, "Life of the project (2.4)", max=100)
    discount_rate = Parameter(0.04, "1", "Real, a year (2.4)", min=0, max=1)
    maintenance = _price(0.25, "Over the whole life, as a share of the capital: f of eq. 2.6")
    generator_maintenance = _price(1.25, "The same for a diesel generator")
    service_share = Parameter(
        0.25, "1", "Of maintenance, what is steady: a of eq. 2.6", min=0, max=1
    )
    labour = _price(0, "Added to all capital, as a share. Table 6.4 has none; 4.4.5 suggests 0.25")
    battery_years = Parameter(5, "1", "Until it is replaced (2.4)", min=0.1, max=100)
    generator_hours = Parameter(
        25000, "1", "Of running, until it is replaced (2.4)", min=100, max=1e6
    )

    diesel_per_litre = _price(1.3, "Table 2.2")
    lpg_per_kwh = _price(0.02, "Of fuel (2.3.4). It is far below most markets")
    carbon_per_tonne = _price(0, "Of CO₂; 2.5.4 projects 15")

    trough_per_m2 = _price(120, "Mirrors and structure (D.663)")
    receiver_per_m = _price(69, "D.186")
    tracker_per_m2 = _price(30, "D.187")
    cells_per_m2 = _price(113.51, "a-Si (Table 6.2); c-Si is 461.96")
    tubes_base = _price(54, "Flat or evacuated-tube collector (eq. 25)")
    tubes_per_m2 = _price(432, "Eq. 25")
    tank_per_m3 = _price(250, "D.209")
    rock_per_m3 = _price(90, "D.201, D.210")
    fluid_per_m3 = _price(60, "D.202, D.210")
    insulation_per_m2 = _price(8, "D.203")
    pump = _price(988, "Loop pump and drive, for 40 L/min (D.196, D.197)")
    expander_base = _price(221.2, "Each scroll (D.189)")
    expander_per_m3_per_s = _price(305372, "Of its intake at 3000 rpm (D.189)")
    exchanger_base = _price(388, "Brazed plates (D.191)")
    exchanger_per_m2 = _price(
        609.6, "D.191; an ORC's recuperator is assumed as large as its evaporator"
    )
    condenser_per_kw = _price(78, "D.192")
    engine_rest = _price(
        4910, "Feed pump, drive, electronics and the rest, for 3.2 kW (D.195–D.199)"
    )
    pv_per_w = _price(2.5, "The middle of 2 to 3 (2.4)")
    battery_per_kwh = _price(150, "Lead-acid (2.4)")
    inverter_per_w = _price(0.5, "Of the battery's discharge; assumed")
    generator_per_w = _price(0.9, "The middle of 0.2 to 1.6 (2.4)")
    heater_base = _price(100, "LPG heater (eq. 22)")
    heater_per_kw = _price(13, "At 1 kW, and less as it grows (eq. 22)")
    lpg_chiller_per_kw = _price(145, "Eq. 23")
    absorption_chiller_per_kw = _price(550, "Eq. 23")
    radiators_base = _price(48.8, "Eq. 24")
    radiators_per_kw = _price(72, "Of the largest heater or chiller (eq. 24)")


class Economics(NamedTuple):
    """`capital` is what the user says that some parts cost."""

    prices: Prices
    capital: dict[str, float]


def read_economics(document: Document, parts: Collection[str]) -> Economics:
    given = {key: value for key, value in document.table("economics").items() if key != "capital"}
    with document.blaming("economics"):
        prices = Prices(**given)
    capital = {}
    for name, value in document.table("economics", "capital", keys=parts).items():
        with document.blaming("economics", "capital", name):
            capital[name] = _price(0, "Capital").read(value)
    return Economics(prices, capital)

"""The keys of [design] for a trough with an ORC."""

from fmus.components.common import kelvins, share
from fmus.declaration.variables import Parameter

CHOICES = {  # the defaults are those of sections 3.3.7 and 3.4
    "dni": Parameter(800, "W/m2", "Beam, square on the aperture", min=100, max=1400),
    "air_temperature": Parameter("15 degC", "K", "Air temperature", min=240, max=330),
    "wind_speed": Parameter(2, "m/s", "Wind speed", min=0, max=30),
    "air_pressure": Parameter(83000, "Pa", "Air pressure", min=3e4, max=1.2e5),
    "pinch": kelvins(8, "In the evaporator", 0.5, 50),
    "condenser_pinch": kelvins(10, "Condensing above the air; else the ORC's own", 1, 50),
    "superheat": kelvins(5, "Else the ORC's own", 0.5, 45),
    "subcooling": kelvins(1, "Else the ORC's own", 0, 20),
    "pressure_drop": Parameter(
        7500, "Pa", "Of the working fluid in each exchanger", min=10, max=3e5
    ),
    "speed": Parameter("3000 rpm", "rad/s", "Of the scrolls", min=30, max=2000),
    "evaporating_temperature": Parameter(400, "K", "Else the best", min=300, max=650),
    "max_evaporating_temperature": Parameter(
        "150 degC", "K", "What the scrolls stand", min=320, max=650
    ),
    "glide": kelvins(15, "Rise in the collector; else the best", 1, 150),
    "expander_effectiveness": share(
        0.6, "Electric over isentropic; else the scroll model", min=0.1
    ),
}
OPTIONAL_CHOICES = (
    "superheat",
    "subcooling",
    "condenser_pinch",
    "evaporating_temperature",
    "glide",
    "expander_effectiveness",
)

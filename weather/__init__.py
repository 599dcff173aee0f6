"""Any source of weather as one checked table, with the sun's position, at any step."""

from weather.errors import WeatherError
from weather.files import read_weather
from weather.modelled import average_day, average_year, clear_sky_year
from weather.sun import Site
from weather.table import Weather

__all__ = [
    "Site",
    "Weather",
    "WeatherError",
    "average_day",
    "average_year",
    "clear_sky_year",
    "read_weather",
]

"""Typical years and average days, with the sun's position, at any step."""

from weather.average_day import average_day
from weather.errors import WeatherError
from weather.files import read_weather
from weather.sun import Site
from weather.table import Weather

__all__ = ["Site", "Weather", "WeatherError", "average_day", "read_weather"]

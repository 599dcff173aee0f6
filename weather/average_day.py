"""The average day of Orosz (2012), chapter 5, for a site that has no weather file."""

import hashlib

import numpy as np
import pandas as pd

from weather.errors import WeatherError
from weather.sun import DAY, Array, Site, SunPath
from weather.table import Weather

_EQUINOX = pd.Timestamp(1990, 3, 21)
_INTERVAL = 60.0
_SOLAR_CONSTANT = 1361.0
_CLEAR_DIFFUSE, _CLOUD_DIFFUSE = 0.1, 0.4  # of the clear beam, and of what clouds take; assumed
_WARMEST_AT = 0.75  # of the way from sunrise to sunset


def average_day(
    site: Site,
    *,
    cloud_fraction: float,
    min_temperature: float,
    max_temperature: float,
    wind_speed: float,
    relative_humidity: float = 0.5,
) -> Weather:
    """An equinox day: a clear sky dimmed evenly by `cloud_fraction`. Arguments are in SI."""
    from pvlib.atmosphere import alt2pres, get_relative_airmass

    if not 0 <= cloud_fraction <= 1:
        raise WeatherError(f"cloud_fraction {cloud_fraction:g} is outside 0 to 1; correct it")
    if not 180 <= min_temperature <= max_temperature <= 345:
        raise WeatherError("min_temperature and max_temperature must rise within 180 K to 345 K")
    ends = np.arange(_INTERVAL, DAY + 1, _INTERVAL)
    middles = ends - _INTERVAL / 2
    sun = SunPath(site, _EQUINOX, DAY)
    zenith = np.degrees(sun(middles)[0])
    up = zenith < 90
    if up.all() or not up.any():
        raise WeatherError(
            "the sun neither rises nor sets there at the equinox; use a weather file"
        )

    # Meinel's clear sky with Laue's term for altitude, eq. D.260.
    thin_air = np.clip(0.14 * site.altitude / 1000, 0, 1)
    air_mass = get_relative_airmass(np.minimum(zenith, 90))
    clear_sky = up * _SOLAR_CONSTANT * ((1 - thin_air) * 0.7 ** (air_mass**0.678) + thin_air)

    sunrise = ends[np.argmax(~up & np.roll(up, -1))]
    warmth = _two_sinusoids((ends - sunrise) % DAY, _WARMEST_AT * up.sum() * _INTERVAL)
    inputs = site, cloud_fraction, min_temperature, max_temperature, wind_speed, relative_humidity
    scattered = _CLOUD_DIFFUSE * cloud_fraction * np.maximum(np.cos(np.radians(zenith)), 0)
    return Weather(
        site,
        _EQUINOX,
        _INTERVAL,
        {
            "dni": clear_sky * (1 - cloud_fraction),
            "dhi": clear_sky * (_CLEAR_DIFFUSE + scattered),
            "relative_humidity": np.full(len(ends), relative_humidity),
            "air_temperature": min_temperature + (max_temperature - min_temperature) * warmth,
            "wind_speed": np.full(len(ends), wind_speed),
            "air_pressure": np.full(len(ends), alt2pres(site.altitude)),
        },
        source="average day",
        format="average day",
        checksum=hashlib.sha256(repr(inputs).encode()).hexdigest(),
    )


def _two_sinusoids(since_sunrise: Array, warming_time: float) -> Array:
    """0 at sunrise and 1 when it is warmest, joined by half a cosine each way; D.342–D.358."""
    phase = np.interp(since_sunrise, [0, warming_time, DAY], [0, np.pi, 2 * np.pi])
    return (1 - np.cos(phase)) / 2

import numpy as np
import pandas as pd
import pvlib
import pytest

from tests.support.weather_files import PVLIB_DATA
from weather import Site, average_day, read_weather

YEAR = 365 * 86400


def pvlib_sun(weather, seconds):
    site = weather.site
    times = weather.origin.tz_localize(site.time_zone) + pd.to_timedelta(seconds, unit="s")
    return pvlib.solarposition.get_solarposition(
        times, site.latitude, site.longitude, site.altitude
    )


@pytest.mark.parametrize("step", [60, 300, 1200])
def test_shorter_steps_keep_each_hours_energy(step):
    table, _ = pvlib.iotools.read_tmy3(PVLIB_DATA / "723170TYA.CSV")
    beam = read_weather("greensboro").sample(np.arange(0, YEAR + 1, step))["dni"]
    hourly = beam.reshape(8760, -1).mean(axis=1)
    differs = ~np.isclose(hourly, table["dni"], rtol=1e-9)
    assert beam.min() >= 0 and beam.max() <= 1420
    assert table["dni"][differs].sum() < 1e-3 * table["dni"].sum()  # what the file has in the dark
    assert (table["dni"][differs] < 30).all()


def test_a_step_that_divides_nothing_keeps_the_years_energy():
    weather = read_weather("miami")
    odd = np.append(np.arange(0, YEAR, 777.7), YEAR)
    energy = np.sum(weather.sample(odd)["dni"] * np.diff(odd))
    assert energy == pytest.approx(weather.sample(np.array([0, YEAR]))["dni"][0] * YEAR, rel=1e-12)


@pytest.mark.parametrize("name", ["greensboro", "sand-point"])
def test_the_sun_is_pvlibs_and_no_beam_falls_before_it_rises(name):
    weather = read_weather(name)
    edges = np.arange(0, YEAR + 1, 600.0)
    signals = weather.sample(edges)
    elevation = pvlib_sun(weather, edges)["apparent_elevation"].to_numpy()
    dark = np.maximum(elevation[:-1], elevation[1:]) < -0.02
    light = np.minimum(elevation[:-1], elevation[1:]) > 0.02
    assert not signals["dni"][dark].any()
    middle = pvlib_sun(weather, edges[:-1] + 300)[light]
    assert np.abs(np.degrees(signals["sun_zenith"][light]) - middle["apparent_zenith"]).max() < 0.01
    assert np.abs(np.degrees(signals["sun_azimuth"][light]) - middle["azimuth"]).max() < 0.02


def test_the_trackings_rank_as_geometry_says():
    weather = read_weather("greensboro")
    east_west, north_south, two_axis = (
        weather.monthly(tracking)["tracked_beam_kwh_per_m2"]
        for tracking in ("east-west-axis", "north-south-axis", "two-axis")
    )
    assert two_axis.to_numpy() == pytest.approx(weather.monthly()["dni_kwh_per_m2"])
    assert north_south[6] > east_west[6] and north_south[12] < east_west[12]


def test_later_years_repeat_the_first_under_the_same_dates():
    weather = read_weather("greensboro")
    day = 180 * 86400 + np.arange(0, 86401, 3600.0)
    assert weather.sample(day + 2 * YEAR)["dni"] == pytest.approx(weather.sample(day)["dni"])
    assert [f"{time:%m-%d}" for time in weather.stamps(day[0] + YEAR * np.arange(4))] == [
        "06-30"
    ] * 4


def test_an_average_day_is_meinels_sky_dimmed_and_two_sinusoids():
    site = Site("Equator", 0, 0, 1500, 0)
    weather = average_day(
        site, cloud_fraction=0.25, min_temperature=280, max_temperature=296, wind_speed=2
    )
    day = weather.sample(np.arange(0, 86401, 60.0))
    assert day["dni"].max() == pytest.approx(0.75 * 1361 * (0.79 * 0.7 + 0.21), rel=1e-3)
    temperature = day["air_temperature"]
    assert (temperature.min(), temperature.max()) == pytest.approx((280, 296), abs=1e-3)
    assert (temperature.argmin() / 60, temperature.argmax() / 60) == pytest.approx(
        (6.1, 15.1), abs=0.1
    )

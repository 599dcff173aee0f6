"""Stamps in every convention give the one year, and a wrong clock is caught."""

import numpy as np
import pandas as pd
import pytest
from pvlib.location import Location

from tests.support.weather_files import (
    GREENSBORO,
    HOURS,
    assert_is_greensboro,
    epw_text,
    hourly_frame,
    read,
    with_field,
    without_lines,
)
from weather import WeatherError, read_weather

HOUR = pd.Timedelta("1h")


def stamped(times, spelling="%Y-%m-%d %H:%M", heading="time", year=1990):
    frame = hourly_frame(year)
    return frame.set_axis(times(frame.index).strftime(spelling)).to_csv(index_label=heading)


def local(times):
    return times.tz_localize("Etc/GMT+5")


def in_parts(first_hour):
    frame = hourly_frame()
    times = frame.index
    parts = {"Month": times.month, "Day": times.day, "Hour": times.hour + first_hour}
    return frame.assign(**parts).to_csv(index=False)


SAME = {
    "ends": lambda: stamped(lambda t: t + HOUR),
    "24:00": lambda: (
        hourly_frame()
        .set_axis([f"{t:%d.%m.%Y} {t.hour + 1}:00" for t in hourly_frame().index])
        .to_csv()
    ),
    "hours 0-23": lambda: in_parts(0),
    "hours 1-24": lambda: in_parts(1),
    "no year": lambda: stamped(lambda t: t, "%m/%d %H:%M"),
    "no times": lambda: hourly_frame().to_csv(index=False),
    "month first": lambda: stamped(lambda t: t, "%m/%d/%y %I:%M %p"),
    "named month": lambda: stamped(lambda t: t, "%d-%b-%Y %H:%M:%S"),
    "unix": lambda: (
        hourly_frame(2019)
        .set_axis(local(hourly_frame(2019).index).as_unit("s").astype(int))
        .to_csv(index_label="timestamp")
    ),
    "utc by suffix": lambda: stamped(lambda t: t + 5 * HOUR, "%Y-%m-%dT%H:%MZ"),
    "utc by heading": lambda: stamped(lambda t: t + 5 * HOUR, heading="Time (UTC)"),
    "offsets": lambda: stamped(lambda t: local(t).tz_convert("US/Eastern"), "%Y-%m-%d %H:%M%z"),
    "wall clock": lambda: stamped(lambda t: local(t).tz_convert("US/Eastern")),
    "backward": lambda: hourly_frame()[::-1].to_csv(),
    "jitter": lambda: stamped(
        lambda t: t + pd.to_timedelta(np.resize([0, 1, 0, -2, 0], len(t)), "s"), "%Y-%m-%d %X"
    ),
    "mixed years": lambda: (
        hourly_frame()
        .set_axis([t.replace(year=2001 + t.month * 5 % 13) for t in hourly_frame().index])
        .to_csv()
    ),
    "a leap year without its day": lambda: hourly_frame(2020).to_csv(),
    "both ends": lambda: hourly_frame().to_csv() + "1991-01-01 00:00,0,0,0,2,2,990,50\n",
}


@pytest.mark.parametrize("name", SAME)
def test_every_way_to_stamp_a_year_gives_that_year(tmp_path, name):
    weather = read(tmp_path, SAME[name](), **GREENSBORO)
    assert (weather.start, weather.period, weather.repeats) == (0, HOURS[-1], True)
    assert_is_greensboro(weather, ["air_temperature", "wind_speed"])
    assert weather.sample(HOURS)["dni"][12::24] == pytest.approx(hourly_frame()["dni"][12::24])
    assert not weather.notices


def test_a_named_zone_is_applied_and_gives_the_standard_time(tmp_path):
    site = {"latitude": 36.1, "longitude": -79.95, "altitude": 273}
    assert_is_greensboro(read(tmp_path, SAME["wall clock"](), time_zone="America/New_York", **site))
    assert_is_greensboro(read(tmp_path, stamped(lambda t: t + 5 * HOUR), time_zone="utc", **site))
    with pytest.raises(WeatherError, match="'Mars/Olympus' is no time zone"):
        read(tmp_path, SAME["ends"](), time_zone="Mars/Olympus", **site)


def clear_sky(latitude, longitude, zone, first, last, step="h"):
    """Instants, from pvlib alone."""
    times = pd.date_range(first, last, freq=step, tz=zone, inclusive="left")
    return Location(latitude, longitude).get_clearsky(times).assign(temp_air=5.0)


def test_several_years_keep_their_leap_day_and_their_sun():
    frame = clear_sky(-29.3, 27.5, "Etc/GMT-2", "2019", "2022")
    weather = read_weather(frame, latitude=-29.3, longitude=27.5)
    assert (weather.period, weather.repeats) == (1096 * 86400, True)
    assert weather.stamps([weather.time_of(2, 29)])[0] == pd.Timestamp("2020-02-29", tz="Etc/GMT-2")
    months = weather.monthly("two-axis")["dni_kwh_per_m2"]
    expected = frame["dni"].groupby([frame.index.year, frame.index.month]).sum() / 1000
    assert months.to_numpy() == pytest.approx(expected, rel=1e-3)
    assert months[2020, 12] > months[2020, 6]


def test_typical_years_on_end_stay_under_their_own_sun(tmp_path):
    weather = read(tmp_path, epw_text() * 4)
    assert weather.period == 4 * HOURS[-1]
    equinox = 79 * 86400 + np.arange(0, 86401, 3600.0)
    first, last = (weather.sample(equinox + lap * HOURS[-1]) for lap in (0, 3))
    assert np.degrees(last["sun_zenith"].min()) == pytest.approx(
        np.degrees(first["sun_zenith"].min()), abs=0.15
    )
    assert last["dni"][8:16] == pytest.approx(first["dni"][8:16])


def test_polar_night_and_day_are_no_fault():
    frame = clear_sky(78.2, 15.6, "Etc/GMT-1", "2021", "2022")
    weather = read_weather(frame, latitude=78.2, longitude=15.6)
    months = weather.monthly()["dni_kwh_per_m2"]
    assert months[12] == 0 and months.sum() == pytest.approx(frame["dni"].sum() / 1000, rel=1e-3)
    assert not weather.notices
    night = read_weather(frame.loc["2021-12-01":], latitude=78.2, longitude=15.6)
    assert night.monthly()["dni_kwh_per_m2"].sum() == 0


def test_part_of_a_year_keeps_its_dates(tmp_path):
    frame = hourly_frame(2019)["2019-11-20":]
    weather = read(tmp_path, frame.to_csv(), **GREENSBORO)
    assert not weather.repeats and "2019-11-20 00:00 to 2020-01-01 00:00" in weather.notices[0]
    sums = weather.monthly()["dni_kwh_per_m2"]
    assert sums.to_dict() == pytest.approx(
        (frame["dni"].groupby(frame.index.month).sum() / 1000).to_dict(), rel=1e-3
    )


@pytest.mark.parametrize("hours", [-1, 1, 5])
def test_a_clock_that_slipped_is_refused_with_the_shift_that_mends_it(tmp_path, hours):
    text = with_field(epw_text(), 1, 8, str(-5 - hours))
    with pytest.raises(WeatherError, match=f'disagrees with the sun.*clock_shift = "{-hours} h"'):
        read(tmp_path, text)
    mended = read(tmp_path, text, clock_shift=-3600 * hours)
    assert mended.monthly().sum().iloc[1] == pytest.approx(1279.6, rel=1e-3)


def test_a_table_whose_stamps_mislead_is_read_by_the_sun_and_says_so(tmp_path):
    frame = hourly_frame()
    weather = read(tmp_path, frame.assign(**frame.apply(np.roll, shift=1)).to_csv(), **GREENSBORO)
    assert_is_greensboro(weather, ["dni"], rtol=0.05)
    assert "taken for its end, a shift of 1 h" in weather.notices[0]


def test_summer_time_that_left_no_trace_in_the_stamps_is_caught(tmp_path):
    frame = hourly_frame()
    frame["1990-04-01":"1990-10-28"] = frame.shift(1)["1990-04-01":"1990-10-28"]
    with pytest.raises(WeatherError, match=r"changes by .* with the season.*weather\.time_zone"):
        read(tmp_path, frame.to_csv(), **GREENSBORO)


REFUSED = {
    "line 3: in '03/01/1990 01:00' day and month are ambiguous": lambda: (
        "Title\n" + hourly_frame()[49:72].to_csv(date_format="%d/%m/%Y %H:%M")
    ),
    "lines 99–100: 5 h of rows are missing": lambda: without_lines(SAME["ends"](), 100, 104),
    "line 100: its time repeats that of line 99": lambda: with_field(
        SAME["ends"](), 100, 0, "1990-01-05 02:00"
    ),
    "line 100: its time comes 1.33 h after that of line 99": lambda: with_field(
        SAME["ends"](), 100, 0, "1990-01-05 03:20"
    ),
    "line 100: 'soon' is not a date": lambda: with_field(SAME["ends"](), 100, 0, "soon"),
    "no column holds the time": lambda: hourly_frame()[:100].to_csv(index=False),
}


@pytest.mark.parametrize("message", REFUSED)
def test_doubtful_stamps_are_refused(tmp_path, message):
    with pytest.raises(WeatherError, match=message):
        read(tmp_path, REFUSED[message](), **GREENSBORO)

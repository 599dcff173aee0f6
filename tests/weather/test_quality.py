import numpy as np
import pytest
from pvlib.atmosphere import alt2pres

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

NOON = 24 * 100 + 12


@pytest.mark.parametrize("code", ["9999", "-9900", "", "NaN", "#N/A", "1e999"])
def test_a_code_in_the_beam_is_filled_from_its_neighbours_and_counted(tmp_path, code):
    weather = read(tmp_path, with_field(epw_text(), 9 + NOON, 14, code))
    neighbours = hourly_frame()["dni"].iloc[[NOON - 1, NOON + 1]].mean()
    assert weather.sample(HOURS)["dni"][NOON] == pytest.approx(neighbours)
    assert weather.repairs[0].startswith(f"dni: 1 missing value is filled; line {9 + NOON} ")


def test_rows_that_are_missing_are_filled_in_every_column(tmp_path):
    weather = read(tmp_path, without_lines(epw_text(), 9 + NOON, 11 + NOON))
    assert weather.period == HOURS[-1]
    assert [repair.split(": ")[1][:9] for repair in weather.repairs] == ["3 missing"] * 6


def test_sunlight_that_is_missing_all_night_is_nil():
    frame = hourly_frame()
    frame.loc[(frame.index.hour < 4) | (frame.index.hour > 20), ["dni", "dhi"]] = np.nan
    assert_is_greensboro(read_weather(frame, **GREENSBORO))


@pytest.mark.parametrize(
    ("place", "code", "name"),
    [(14, "9999", "dni"), (6, "99.9", "air temperature"), (21, "999", "wind speed")],
)
def test_a_long_gap_is_refused_with_its_rows(tmp_path, place, code, name):
    text = epw_text()
    for line in range(NOON + 7, NOON + 11):
        text = with_field(text, line, place, code)
    with pytest.raises(WeatherError, match=f"lines 2419–2422: {name} is missing for 4 h.* {code},"):
        read(tmp_path, text)


def test_small_negative_readings_are_zeroed():
    frame = hourly_frame()
    frame["dni"] = frame["dni"].replace(0, -2.5)
    weather = read_weather(frame, **GREENSBORO)
    assert_is_greensboro(weather)
    assert weather.repairs == [
        f"dni: {(frame['dni'] < 0).sum():,} negative readings, down to -2.5 W/m², are zeroed"
    ]


UNITS = {
    "kW/m²": ("dni", lambda watts: watts / 1000),
    "°F": ("temp_air", lambda celsius: 1.8 * celsius + 32),
    "kelvin": ("temp_air", lambda celsius: celsius + 273.15),
}


@pytest.mark.parametrize("unit", UNITS)
def test_a_wrong_unit_is_named_and_is_converted_once_the_heading_says_it(tmp_path, unit):
    name, convert = UNITS[unit]
    frame = hourly_frame().assign(**{name: lambda each: convert(each[name])})
    with pytest.raises(WeatherError, match=rf"line \d+: .* looks like {unit} and not"):
        read(tmp_path, frame.to_csv(), **GREENSBORO)
    assert_is_greensboro(
        read(tmp_path, frame.to_csv().replace(name, f"{name} ({unit})"), **GREENSBORO)
    )


@pytest.mark.parametrize(
    ("name", "heading", "factor"),
    [
        ("pressure", "Pressure", 100),
        ("pressure", "Station pressure", 0.1),
        ("relative_humidity", "RH", 0.01),
        ("wind_speed", "Wind speed [km/h]", 3.6),
        ("dni", "DNI_MJ/m2", 0.0036),
        ("dni", "Direct Normal Irradiance (DNI) Wh/m^2", 1),
    ],
)
def test_other_units_give_the_same_year(name, heading, factor):
    frame = hourly_frame().assign(**{name: lambda each: factor * each[name]})
    assert_is_greensboro(read_weather(frame.rename(columns={name: heading}), **GREENSBORO))


def test_what_is_missing_gets_a_stated_default():
    weather = read_weather(hourly_frame()[["dni", "dhi", "temp_air"]], **GREENSBORO)
    signals = weather.sample(HOURS)
    assert signals["wind_speed"] == pytest.approx(2) and signals[
        "relative_humidity"
    ] == pytest.approx(0.5)
    assert signals["air_pressure"] == pytest.approx(alt2pres(273))
    assert ["2 m/s" in weather.repairs[0], "50%" in weather.repairs[2]] == [True, True]


@pytest.mark.parametrize(
    ("dropped", "notice", "tolerance"),
    [(["dni", "dhi"], "DIRINT", 0.1), (["dni"], "GHI and DHI", 0.02)],
)
def test_a_beam_that_is_worked_out_comes_near_the_files_own(dropped, notice, tolerance):
    weather = read_weather(hourly_frame().drop(columns=dropped), **GREENSBORO)
    signals = weather.sample(HOURS)
    assert notice in weather.repairs[0]
    assert signals["dni"].sum() == pytest.approx(hourly_frame()["dni"].sum(), rel=tolerance)
    assert signals["ghi"].sum() == pytest.approx(hourly_frame()["ghi"].sum(), rel=5e-3)

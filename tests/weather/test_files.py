import numpy as np
import pytest
from pvlib import iotools

import cosim
from tests.support.weather_files import PVLIB_DATA, epw_text, tmy3_text, with_field
from weather import WeatherError, read_weather

HOURS = 3600.0 * np.arange(8761)


def read(tmp_path, content):
    file = tmp_path / "site.dat"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_weather(file)


def at_hour_ends(weather, name):
    return weather.sample(np.ravel([HOURS[1:] - 1e-3, HOURS[1:] + 1e-3], order="F"))[name][::2]


@pytest.mark.parametrize(
    ("name", "file"), [("greensboro", "723170TYA.CSV"), ("sand-point", "703165TY.csv")]
)
def test_tmy3_years_are_what_pvlib_reads(name, file):
    table, site = iotools.read_tmy3(PVLIB_DATA / file)
    weather = read_weather(name)
    assert (weather.site.latitude, weather.site.utc_offset) == (site["latitude"], site["TZ"])
    assert weather.sample(HOURS)["dni"].sum() == pytest.approx(table["dni"].sum(), rel=1e-3)
    assert at_hour_ends(weather, "air_temperature") == pytest.approx(table["temp_air"] + 273.15)
    assert at_hour_ends(weather, "air_pressure") == pytest.approx(100 * table["pressure"])


def test_the_tmy2_year_is_what_pvlib_reads():
    table, site = iotools.read_tmy2(PVLIB_DATA / "12839.tm2")
    weather = read_weather("miami")
    assert weather.site.longitude == pytest.approx(site["longitude"])
    assert weather.sample(HOURS)["dni"].sum() == pytest.approx(table["DNI"].sum(), rel=1e-3)
    assert at_hour_ends(weather, "air_temperature") == pytest.approx(table["DryBulb"] / 10 + 273.15)
    assert at_hour_ends(weather, "wind_speed") == pytest.approx(table["Wspd"] / 10, abs=1e-5)


@pytest.mark.parametrize(
    ("file", "dni", "tracked"),
    [
        ("phoenix.epw", 2523.7, 2225.9),
        ("denver.epw", 1977.6, 1670.0),
        ("pvgis_tmy.epw", 1591.6, 1312.0),
    ],
)
def test_real_epw_files_give_their_known_sums(shared_data, file, dni, tracked):
    sums = read_weather(shared_data / "weather" / file).monthly().sum()
    assert sums["dni_kwh_per_m2"] == pytest.approx(dni, rel=1e-3)
    assert sums["tracked_beam_kwh_per_m2"] == pytest.approx(tracked, rel=5e-3)


SAVED_AS = {
    "plain": str.encode,
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "latin-1": lambda text: text.replace("reensboro", "réensboro").encode("latin-1"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "trailing commas and blank rows": lambda text: text.replace("\n", ",,\n\n"),
    "title": lambda text: "My site\n" + text,
}


@pytest.mark.parametrize("text", [tmy3_text, epw_text])
@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_one_year_reads_the_same_in_either_format_however_saved(tmp_path, text, saved_as):
    expected = read_weather("greensboro").sample(HOURS)
    for name, values in read(tmp_path, SAVED_AS[saved_as](text())).sample(HOURS).items():
        assert np.array_equal(values, expected[name]), name


def without_line(text, number):
    lines = text.split("\n")
    return "\n".join(lines[: number - 1] + lines[number:])


BROKEN = {
    "the file is empty": lambda: "",
    "this is not a": lambda: b"PK\x03\x04" + bytes(range(256)) * 9,
    "line 4000: the file has 3992 hours": lambda: "\n".join(epw_text().split("\n")[:4000]),
    r"line 8768: \d+ fields where 35 belong": lambda: epw_text()[:-40],
    "line 100: month 1, day 4, hour 21 stands where": lambda: without_line(epw_text(), 100),
    "line 500: dni '9999' is missing": lambda: with_field(epw_text(), 500, 14, "9999"),
    "line 500: air temperature '99.9'": lambda: with_field(epw_text(), 500, 6, "99.9"),
    "line 30: dni '-9900'": lambda: with_field(tmy3_text(), 30, 7, "-9900"),
    "line 1: latitude 136.1 is outside": lambda: with_field(epw_text(), 1, 6, "136.1"),
    "while the sun is down; check the site": lambda: with_field(epw_text(), 1, 7, "79.95"),
    "larger than the limit of 20 MB": lambda: b"0" * 20_000_001,
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_file_is_refused_by_name_place_and_cause(tmp_path, message):
    with pytest.raises(WeatherError, match=f"site.dat.*{message}"):
        read(tmp_path, BROKEN[message]())


def test_a_name_that_looks_like_an_address_is_only_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "http_site.epw").write_text(epw_text())
    assert read_weather("http_site.epw").site.name == "Greensboro"


def test_a_fault_in_a_column_stops_only_a_plant_that_reads_it(tmp_path):
    (tmp_path / "site.epw").write_text(with_field(epw_text(), 500, 8, "999"))
    assert cosim.run(weather=tmp_path / "site.epw", days=1).summary["steps"] == 288
    with pytest.raises(cosim.InputError, match=r"site\.epw, line 500: relative humidity '999'"):
        cosim.run("clinic", weather=tmp_path / "site.epw", days=1)


def test_diffuse_and_global_light_and_humidity_are_the_files():
    table, _ = iotools.read_tmy3(PVLIB_DATA / "723170TYA.CSV")
    weather = read_weather("greensboro")
    signals = weather.sample(np.arange(0, HOURS[-1] + 1, 300))
    assert signals["dhi"].sum() / 12 == pytest.approx(table["dhi"].sum(), rel=2e-3)
    assert signals["ghi"].sum() / 12 == pytest.approx(table["ghi"].sum(), rel=5e-3)
    humidity = at_hour_ends(weather, "relative_humidity")
    assert humidity == pytest.approx(table["relative_humidity"] / 100, abs=1e-6)
    table, _ = iotools.read_tmy2(PVLIB_DATA / "12839.tm2")
    miami = read_weather("miami")
    assert miami.sample(HOURS)["dhi"].sum() == pytest.approx(table["DHI"].sum(), rel=2e-3)
    assert at_hour_ends(miami, "relative_humidity") == pytest.approx(table["RHum"] / 100, abs=1e-6)

import re

import pytest

import cosim
from tests.support.weather_files import epw_text

HEATER = '''
from fmus import Component, Fluid, Gain, Inlet, Outlet, Parameter, Stream
from fmus.maths import where

class Heater(Component):
    """Warms a stream."""

    fluid = Fluid()
    duty = Parameter("1 kW", "W", "Heat added while there is flow", min=0)
    inlet = Inlet(fluid)
    outlet = Outlet(fluid)
    heat = Gain("Heater")

    def equations(self):
        flow, enthalpy, pressure_loss = self.inlet
        self.heat = where(flow > 0, self.duty, 0)
        self.outlet = Stream(flow, enthalpy + where(flow > 0, self.duty / flow, 0), pressure_loss)
'''
WITH_HEATER = (
    ("[parts.orc]", '[parts.heater]\ntype = "controllers.py:Heater"\nduty = "2 kW"\n\n[parts.orc]'),
    ('"pump", "orc"', '"pump", "heater", "orc"'),
)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('length = "30 m"', 'lenght = "30 m"', "parts.collector.lenght: .* did you mean 'length'"),
        ('"30 m"', "-30", "parts.collector.length: -30 m is outside 0.5 to 2000 m"),
        ('"30 m"', '"30 kg"', "'kg' cannot be converted to m"),
        ('= "150 degC"', "= 150", 'a bare number is kelvin, so write "150 degC"'),
        ('"trough"', '"through"', "did you mean 'trough'"),
        ("[simulation]", "[simulaton]", "did you mean 'simulation'"),
        ('step = "300 s"', "stepp = 300", "did you mean 'step'"),
        ('"weather.dni"', '"weather.windspeed"', "did you mean 'wind_speed'"),
        (
            '"weather.dni"',
            '"weather.wind_speed"',
            "takes 'W/m2', but weather.wind_speed gives 'm/s'",
        ),
        ('"orc.tripped"', '"orc.flow"', "takes Boolean"),
        ('"valve.bypass"', '"hot_pipe.outlet"', "already feeds another inlet"),
        ('"valve.bypass"', '"stor.outlet"', "no part 'stor'; did you mean 'store'"),
        ("format_version = 1", "format_version = 99", "newer than this heliocosim reads"),
        ('type = "mixer"', 'type = "mixer"\nfluid = "water"', "name one fluid"),
        ('type = "diverter"', 'type = "diverter"\nbypass_share = 1', "this input is fed by"),
    ],
)
def test_a_fault_in_a_file_is_reported_with_its_line(edited, old, new, message):
    file = edited((old, new))
    with pytest.raises(cosim.InputError, match=message) as caught:
        cosim.load(file)
    line = int(re.match(rf"{re.escape(str(file))}, line (\d+): ", str(caught.value))[1])
    text = file.read_text(encoding="utf-8").splitlines()[line - 1]
    assert new.splitlines()[-1] in text or "fluid" in text


def test_an_unconnected_input_gets_the_line_to_add(edited):
    file = edited(('controller.incidence_cosine = "collector.incidence_cosine"', ""))
    with pytest.raises(cosim.InputError, match=r"add controller\.incidence_cosine = .* under"):
        cosim.load(file)


def test_an_input_may_be_given_a_constant_instead():
    calm, windy = (
        cosim.run(start="04-16", days=1, overrides={"collector.wind_speed": wind}).summary
        for wind in (0, "36 km/h")
    )
    assert calm["collected_heat_kwh"] > 1.05 * windy["collected_heat_kwh"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it_reads_the_same(edited, encoding):
    file = edited(('= "150 degC"', '= "150 °C"'))
    file.write_bytes(file.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert cosim.load(file).resolved() == cosim.load().resolved()


def test_a_fluid_named_once_fills_its_circuit():
    parts = cosim.load(overrides={"store.fluid": "water"}).resolved()["parts"]
    assert {part["fluid"] for name, part in parts.items() if name != "controller"} == {"water"}


def test_paths_start_from_the_scenarios_folder(edited, tmp_path):
    (tmp_path / "my site.epw").write_text(epw_text())
    summary = cosim.run(edited(('"greensboro"', '"my site.epw"')), days=1).summary
    assert summary["weather"]["format"] == "EPW"


def test_a_users_own_part_joins_the_plant_and_its_books(edited, tmp_path):
    (tmp_path / "controllers.py").write_text(HEATER)
    result = cosim.run(edited(*WITH_HEATER), start="04-16", days=3)
    pumping_hours = result.series["controller.pump_speed"].sum() / 12
    assert result.energy.loc["heater.heat", "kwh"] == pytest.approx(2 * pumping_hours)
    assert pumping_hours > 10 and result.summary["energy_balance_error"] < 1e-9


def test_a_part_that_breaks_its_own_balance_is_named(edited, tmp_path):
    (tmp_path / "controllers.py").write_text(HEATER.replace("self.duty / flow", "self.duty"))
    summary = cosim.run(edited(*WITH_HEATER), start="04-16", days=1).summary
    assert summary["energy_balance_error"] > 0.01
    assert any(
        warning.startswith("heater: its energy flows miss") for warning in summary["warnings"]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "self.duty, 0)",
            "self.dutty, 0)",
            "controllers.py, line 16: no signal is 'dutty'; did you mean 'duty'",
        ),
        ("(Component):", "(Component)", "controllers.py, line 5: expected ':'"),
        ("class Heater", "class Heatr", "no component 'Heater'; did you mean 'Heatr'"),
    ],
)
def test_a_fault_in_a_users_part_points_at_their_line(edited, tmp_path, old, new, message):
    (tmp_path / "controllers.py").write_text(HEATER.replace(old, new))
    with pytest.raises(cosim.InputError, match=message):
        cosim.run(edited(*WITH_HEATER), days=1)

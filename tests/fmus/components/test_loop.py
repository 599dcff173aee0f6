import math

import pytest
from CoolProp.CoolProp import PropsSI

from fmus.components import Diverter, Mixer, Pipe, Pump
from tests.support.rig import Rig


def water(key, temperature):
    return PropsSI(key, "T", temperature, "P", 1e6, "Water")


def test_a_pump_pays_for_the_head_and_puts_its_shaft_work_into_the_fluid():
    rig = Rig(Pump(fluid="water", volume_flow="60 L/min", extra_pressure_loss=4e5))
    assert rig.imbalance_of_step(60, speed=0.5, inlet_pressure_loss=2e5) < 1e-6
    assert rig["outlet_mass_flow"] == pytest.approx(0.0005 * water("D", 293.15), rel=1e-3)
    assert rig["power"] == pytest.approx(0.0005 * 3e5 / 0.85**2)
    assert rig["outlet_pressure_loss"] == 0


def test_a_pipe_loses_heat_through_its_insulation_and_cools_at_rest():
    rig = Rig(Pipe(fluid="water", fill_temperature=340))
    rig.settle(inlet_mass_flow=20, inlet_temperature=350, air_temperature=280)
    conductance = 10 / (math.log(113 / 33) / (2 * math.pi * 0.05) + 1 / (15 * math.pi * 0.113))
    assert rig["heat_loss"] == pytest.approx(70 * conductance, rel=1e-3)

    per_area = water("D", 340) * water("C", 340) * 27**2 + 7900 * 500 * (33**2 - 27**2)
    capacity = 10 * math.pi / 4e6 * per_area
    assert rig.imbalance_of_step(3600, inlet_mass_flow=0) < 1e-6
    expected = 70 * math.exp(-3600 * conductance / capacity)
    assert rig.step(0.01)["outlet_temperature"] - 280 == pytest.approx(expected, rel=3e-3)


def test_a_diverter_splits_the_flow_and_keeps_its_temperature():
    rig = Rig(Diverter())
    assert (
        rig.imbalance_of_step(1, inlet_mass_flow=2, inlet_temperature=400, bypass_share=0.25) < 1e-6
    )
    assert (rig["outlet_mass_flow"], rig["bypass_mass_flow"]) == (1.5, 0.5)
    assert (rig["outlet_temperature"], rig["bypass_temperature"]) == pytest.approx((400, 400))


def test_a_mixer_mixes_by_enthalpy():
    rig = Rig(Mixer(fluid="water"))
    streams = {"inlet_mass_flow": 1, "inlet_temperature": 280}
    assert rig.imbalance_of_step(1, **streams, bypass_mass_flow=3, bypass_temperature=450) < 1e-6
    mixed = (water("H", 280) + 3 * water("H", 450)) / 4
    expected = PropsSI("T", "H", mixed, "P", 1e6, "Water")
    assert (rig["outlet_mass_flow"], rig["outlet_temperature"]) == pytest.approx(
        (4, expected), abs=0.05
    )

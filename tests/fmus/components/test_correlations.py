"""Against the published forms, written out with CoolProp's properties."""

import itertools
import math

import pytest
from CoolProp.CoolProp import PropsSI

from fmus.components.correlations import air_annulus, cylinder_in_air, tube_flow
from fmus.fluids import heat_transfer_fluid


def properties(fluid, temperature, pressure):
    keys = "D", "V", "L", "Prandtl"
    return (PropsSI(key, "T", temperature, "P", pressure, fluid) for key in keys)


def test_laminar_flow_is_poiseuilles():
    density, viscosity, conductivity, _ = properties("Water", 300, 1e6)
    flow = tube_flow(heat_transfer_fluid("water"), 300, 0.01, 0.02)
    assert flow.heat_transfer_coefficient == pytest.approx(48 / 11 * conductivity / 0.02, rel=0.01)
    poiseuille = 128 * viscosity * 0.01 / (density * math.pi * 0.02**4)
    assert flow.pressure_gradient == pytest.approx(poiseuille, rel=0.015)


def test_turbulent_flow_is_near_blasius_and_dittus_boelter():
    density, viscosity, conductivity, prandtl = properties("Water", 360, 1e6)
    reynolds = 4 * 0.25 / (math.pi * 0.02 * viscosity)
    velocity = 0.25 / (density * math.pi * 0.01**2)
    flow = tube_flow(heat_transfer_fluid("water"), 360, 0.25, 0.02)
    nusselt = 0.023 * reynolds**0.8 * prandtl**0.4
    assert flow.heat_transfer_coefficient == pytest.approx(nusselt * conductivity / 0.02, rel=0.1)
    blasius = 0.3164 * reynolds**-0.25 / 0.02 * density * velocity**2 / 2
    assert flow.pressure_gradient == pytest.approx(blasius, rel=0.03)


def test_the_film_rises_without_a_jump_through_transition():
    water = heat_transfer_fluid("water")
    films = [tube_flow(water, 300, 0.0001 * n, 0.02)[0] for n in range(1000)]
    assert all(0 <= after - before < 20 for before, after in itertools.pairwise(films))


def test_wind_is_near_churchill_and_bernstein():
    density, viscosity, conductivity, prandtl = properties("Air", 300, 101325)
    reynolds = density * 4 * 0.088 / viscosity
    nusselt = 0.62 * reynolds**0.5 * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    nusselt = 0.3 + nusselt * (1 + (reynolds / 282000) ** 0.625) ** 0.8
    expected = nusselt * conductivity / 0.088
    assert cylinder_in_air(0.088, 301, 300, 101325, 4) == pytest.approx(expected, rel=0.12)


def test_still_air_is_near_morgans_law():
    density, viscosity, conductivity, prandtl = properties("Air", 325, 101325)
    rayleigh = 9.81 * 50 / 325 * 0.088**3 * prandtl * (density / viscosity) ** 2
    expected = 0.48 * rayleigh**0.25 * conductivity / 0.088
    assert cylinder_in_air(0.088, 350, 300, 101325, 0) == pytest.approx(expected, rel=0.05)


def test_a_narrow_annulus_conducts_and_a_wide_one_convects():
    conductivity = PropsSI("L", "T", 375, "P", 101325, "Air")

    def over_conduction(outer):
        conduction = 2 * math.pi * conductivity / math.log(outer / 0.065)
        return air_annulus(0.065, outer, 425, 325, 101325) / conduction

    assert over_conduction(0.07) == pytest.approx(1, rel=0.01)
    assert over_conduction(0.14) > 3

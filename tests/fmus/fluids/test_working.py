import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from fmus import SettingError
from fmus.fluids import working_fluid

NAMES = ["R245fa", "R1233zd(E)", "R134a", "n-Pentane", "SES36"]


@pytest.mark.parametrize("name", NAMES)
def test_saturation_follows_coolprop(name):
    fluid = working_fluid(name)
    temperatures = np.linspace(fluid.min_temperature, fluid.max_temperature, 41)
    liquid, dew, pressure = (
        np.array([curve(temperature) for temperature in temperatures])
        for curve in (fluid.liquid_enthalpy, fluid.dew_enthalpy, fluid.saturation_pressure)
    )
    true_liquid, true_dew = (PropsSI("H", "T", temperatures, "Q", q, name) for q in (0, 1))
    assert np.diff(liquid) == pytest.approx(np.diff(true_liquid), rel=2e-3)
    assert dew - liquid == pytest.approx(true_dew - true_liquid, rel=2e-3)
    assert pressure == pytest.approx(PropsSI("P", "T", temperatures, "Q", 1, name), rel=5e-4)


@pytest.mark.parametrize("name", NAMES)
def test_heating_and_expansion_follow_coolprop(name):
    """The differences that a cycle uses, from boiling just under the top of the range downwards."""
    fluid = working_fluid(name)
    for boiling in np.linspace(320, fluid.max_temperature, 9):
        for superheat in (2, 10, 45):
            high, low = (PropsSI("P", "T", t, "Q", 1, name) for t in (boiling, 290))
            hot = boiling + superheat
            density, enthalpy, entropy = (PropsSI(k, "T", hot, "P", high, name) for k in "DHS")
            supply = fluid.vapour(hot, density)
            heat = enthalpy - PropsSI("H", "T", 290, "Q", 0, name)
            assert supply.enthalpy - fluid.liquid_enthalpy(290) == pytest.approx(heat, rel=2e-3)
            assert supply.pressure == pytest.approx(high, rel=2e-3)

            if PropsSI("Q", "P", low, "S", entropy, name) < 0:  # the fit is for dry vapour
                cold, thin, spent = (PropsSI(k, "P", low, "S", entropy, name) for k in "TDH")
                exhaust = fluid.vapour(cold, thin)
                drop = supply.enthalpy - exhaust.enthalpy
                assert drop == pytest.approx(enthalpy - spent, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("R245af", "did you mean 'R245fa'"),
        ("Water", "condenses as it expands"),
        ("CO2", "too cold to condense"),
    ],
)
def test_unsuitable_fluids_are_refused_with_the_reason(name, message):
    with pytest.raises(SettingError, match=message):
        working_fluid(name)

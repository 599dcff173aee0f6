import math
import re

import pint
import pytest

from fmus import DeclarationError, SettingError
from fmus.units import COMMON_FACTORS, base_exponents, to_si


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        (30, "m", 30),
        ("30", "m", 30),
        ("150 degC", "K", 423.15),
        ("150°C", "K", 423.15),
        ("212 degF", "K", 373.15),
        ("40 L/min", "m3/s", 0.04 / 60),
        ("2.4 m^3/h", "m3/s", 2.4 / 3600),
        ("1.5e2 kW/m²", "W/m2", 1.5e5),
        ("100 ft", "m", 30.48),
        ("85 %", "1", 0.85),
        ("90 deg", "rad", math.pi / 2),
        ("1 kJ/(kg.K)", "J/(kg.K)", 1000),
    ],
)
def test_quantities_become_si(text, unit, expected):
    assert to_si(text, unit) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("text", "kelvins"), [("5 degC", 5), ("9 degF", 5), ("5 K", 5)])
def test_a_difference_has_no_offset(text, kelvins):
    assert to_si(text, "K", difference=True) == pytest.approx(kelvins)


@pytest.mark.parametrize(("given", "unit"), COMMON_FACTORS)
def test_the_shortcuts_agree_with_pint(given, unit):
    source, target = (re.sub(r"m(\d)\.?", r"m**\1 ", each) for each in (given, unit))
    expected = pint.UnitRegistry().Quantity(1, source).m_as(target)
    assert to_si(f"1 {given}", unit) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("value", "unit", "cause"),
    [
        ("30 kg", "m", "cannot be converted to m"),
        ("150 C", "K", "write degC"),
        ("50 Hz", "rad/s", "cannot be converted"),
        ("1,5 m", "m", "ambiguous"),
        ("1 000 m", "m", "ambiguous"),
        ("3 m**9**9**9", "m", "not a known unit"),
        ("3 smoots", "m", "not a known unit"),
        ("long", "m", "not a number"),
        (True, "m", "not a number"),
        ([1], "m", "not a number"),
        (math.nan, "m", "not a finite"),
        ("1e999", "m", "not a finite"),
    ],
)
def test_doubtful_quantities_are_refused(value, unit, cause):
    with pytest.raises(SettingError, match=cause):
        to_si(value, unit)


def test_declared_units_resolve_to_base_units_and_must_be_si():
    assert base_exponents("W/(m2.K)") == {"kg": 1, "s": -3, "K": -1}
    with pytest.raises(DeclarationError, match="not an SI unit"):
        base_exponents("kW")

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from fmus import SettingError
from fmus.components import Building, ElectricLoad, HotWater, ThermalLoad
from tests.support.rig import Rig, celsius

KWH = 3.6e6


def supply(rig, size, count, share=1.0, ports=("radiators", "coolers"), **inputs):
    """Step, meeting `share` of each request, and return every variable's history."""
    rows = []
    for _ in range(count):
        given_ = {f"{port}_delivered": share * rig[f"{port}_request"] for port in ports}
        assert rig.imbalance_of_step(size, **given_, **inputs) < 1e-6
        rows.append(rig.everything())
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def thesis_curve(hour):
    return np.polyval([-0.00067, 0.0417, -0.888, 6.49, 8.86, -176, 923], hour)


@pytest.mark.parametrize("step", [45, 300, 3600])
def test_the_load_is_the_thesis_curve_scaled_to_its_daily_total(step):
    rig = Rig(ElectricLoad(daily_energy="30 kWh"), start_time=200 * 86400.0)
    powers = np.array([rig.step(step)["demand"] for _ in range(86400 // step)])
    assert powers.sum() * step == pytest.approx(30 * KWH, rel=1e-9)
    whole = quad(thesis_curve, 0, 24)[0]
    assert whole == pytest.approx(25600, rel=5e-3)
    evening = powers[18 * 3600 // step : 19 * 3600 // step].mean()
    assert evening == pytest.approx(quad(thesis_curve, 18, 19)[0] * 30000 / whole, rel=1e-9)


def test_a_users_series_is_averaged_over_each_step_and_repeats():
    profile = {"values": [100, "0.3 kW", 0], "interval": "1 h", "start": 1800}
    rig = Rig(ElectricLoad(profile=profile, scale=2))
    assert [rig.step(3600)["demand"] for _ in range(4)] == pytest.approx([100, 400, 300, 100])


@pytest.mark.parametrize(
    "profile", ["clinc", {"values": [], "interval": 60}, {"values": [-1], "interval": 60}, [1, 2]]
)
def test_a_bad_series_is_refused(profile):
    with pytest.raises(SettingError, match="profile: "):
        ElectricLoad(profile=profile)


def test_a_thermal_series_is_asked_for_on_time_and_what_is_unmet_stays_so():
    heating = {"values": [1000, 5000, 0], "interval": 3600}
    history = supply(Rig(ThermalLoad(heating_profile=heating)), 3600, 4, share=0.75)
    assert history["heating_demand"] == pytest.approx([1000, 5000, 0, 1000])
    assert history["heating_unmet"] == pytest.approx([250, 1250, 0, 250])
    assert not history["cooling_demand"].any()


@pytest.mark.parametrize("difference", [4, 10, 25])
@pytest.mark.parametrize("service", ["heating", "cooling"])
def test_at_steady_state_the_building_is_within_15_percent_of_eq_2_3(service, difference):
    inside = 18 if service == "heating" else 58.4 - 7.1 * math.log(60)
    outside = celsius(inside + (-difference if service == "heating" else difference))
    history = supply(Rig(Building()), 3600, 240, air_temperature=outside, relative_humidity=0.6)
    assert history["indoor_temperature"][-1] == pytest.approx(celsius(inside), abs=1e-3)
    load = history[f"{service}_served"][-1] / 200
    by_hand = 1.44 / 0.6 + 1.2 / 0.8 + 7 * 3 * 1.204 * 1005 / 3600
    assert load == pytest.approx(by_hand * difference, rel=1e-3)
    assert load == pytest.approx(-3.4 + 10.6 * difference, rel=0.15)
    assert history[f"{service}_unmet"].sum() == pytest.approx(0, abs=1)


def test_with_no_supply_it_drifts_and_the_unmet_heat_is_what_a_full_supply_would_have_been():
    served, starved = (supply(Rig(Building()), 600, 600, s, air_temperature=278) for s in (1, 0))
    assert starved["heating_unmet"] == pytest.approx(served["heating_served"], rel=1e-3, abs=30)
    assert starved["indoor_temperature"][-1] == pytest.approx(278, abs=0.05)
    assert 280 < starved["indoor_temperature"][24] < 288  # after four hours the mass still warms it
    assert starved["outside_comfort"][-1] == 1 and not served["outside_comfort"][2:].any()


def test_dry_air_raises_the_cooling_limit_only_so_far():
    limits = [Rig(Building(relative_humidity=each))["cooling_limit"] for each in (0.9, 0.3, 0.05)]
    assert limits == pytest.approx([celsius(58.4 - 7.1 * math.log(rh)) for rh in (90, 30, 30)])


@pytest.mark.parametrize("step", [60, 3600])
def test_hot_water_is_60_litres_a_head_from_the_mains_to_45_degrees(step):
    rig = Rig(HotWater(people=7, air_temperature=celsius(15)))
    history = supply(rig, step, 86400 // step, ports=["booster"])
    assert history["hot_water_demand"].sum() * step == pytest.approx(7 * 60 * 4180 * 30)
    assert history["hot_water_unmet"].sum() < 0.01 * history["hot_water_demand"].sum()
    assert not history["hot_water_solar"].any()


def test_an_unheated_tank_runs_cold():
    history = supply(Rig(HotWater()), 900, 96 * 10, share=0, ports=["booster"])
    served = history["hot_water_served"].sum() * 900
    lost = history["heat_loss"].sum() * 900
    assert served + lost == pytest.approx(500 * 4180 * 28, rel=1e-3)
    assert history["hot_water_unmet"][-48] == pytest.approx(
        history["hot_water_demand"][-48], rel=1e-3
    )


def test_the_preheater_fills_the_tank_and_makes_its_water_solar():
    rig, temperatures = Rig(HotWater()), []
    for _ in range(288 * 15):
        heat = rig["preheater_request"]
        rig.step(300, preheater_delivered=heat, preheater_delivered_solar=heat)
        temperatures.append(rig["temperature"])
    assert celsius(59) < min(temperatures[288:]) and max(temperatures) < celsius(70)
    assert rig["solar_share"] == pytest.approx(1, abs=1e-3)
    assert rig["booster_request"] == 0


@given(
    size=st.floats(1, 3600), share=st.floats(0, 1), air=st.floats(240, 325), sun=st.floats(0, 1100)
)
def test_the_building_keeps_its_books_and_never_asks_both_ways(size, share, air, sun):
    history = supply(Rig(Building()), size, 5, share, air_temperature=air, ghi=sun)
    assert not (history["radiators_request"] * history["coolers_request"]).any()
    assert history["heating_unmet"].min() >= 0 and history["cooling_unmet"].min() >= 0

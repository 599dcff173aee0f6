import itertools

import pytest

from controllers import ThresholdController
from tests.support.rig import Rig, celsius


def commands(rig):
    return tuple(rig[name] for name in ("focus", "bypass_share", "pump_speed", "engine_enable"))


@pytest.mark.parametrize(
    ("beam", "store", "expected"),
    [
        (199, 149, (0, 1, 0, False)),
        (201, 149, (1, 0, 1, False)),
        (201, 151, (1, 0, 1, True)),
        (199, 151, (0, 1, 1, True)),
    ],
)
def test_the_four_states_of_the_thesis(beam, store, expected):
    rig = Rig(ThresholdController(store_temperature=celsius(store)))
    assert commands(rig.step(300, 5, dni=2 * beam, incidence_cosine=0.5)) == expected


def test_over_temperature_defocuses_and_keeps_the_fluid_moving():
    rig = Rig(ThresholdController(dni=900))
    focus = [rig.step(60, collector_temperature=celsius(t))["focus"] for t in (184, 186, 176, 174)]
    assert focus == [1, 0, 0, 1]
    assert commands(rig.step(60, collector_temperature=celsius(190)))[:3] == (0, 0, 1)


def test_a_chattering_store_cannot_short_cycle_the_engine():
    rig = Rig(ThresholdController())
    on = [rig.step(60, store_temperature=celsius(t))["engine_enable"] for t in [160, 130] * 60]
    switches = [minute for minute in range(1, len(on)) if on[minute] != on[minute - 1]]
    assert len(switches) > 4
    assert all(later - minute >= 15 for minute, later in itertools.pairwise(switches))


def test_a_trip_stops_the_engine_at_once_and_it_then_rests():
    rig = Rig(ThresholdController(store_temperature=celsius(160))).step(300, 4)
    assert rig["engine_enable"]
    on = [rig.step(300, engine_tripped=tripped)["engine_enable"] for tripped in (1, 0, 0, 0)]
    assert on == [False, False, False, True]

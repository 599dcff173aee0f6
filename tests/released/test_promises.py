"""What was released keeps working. The files beside this one are added to, and never changed."""

import json
from pathlib import Path

import pytest

import cosim
from tests.released.interface import RECORD, promises

HERE = Path(__file__).parent


def test_nothing_leaves_the_interface_and_all_of_it_is_recorded():
    recorded, present = set(RECORD.read_text().splitlines()), set(promises())
    assert not recorded - present
    assert not present - recorded, "record them: python -m tests.released.interface"


@pytest.mark.parametrize("file", sorted(HERE.glob("*/*.toml")), ids=lambda file: file.name)
def test_a_released_scenario_runs(file):
    summary = cosim.run(file, days=2).summary
    assert summary["days"] == 2 and summary["energy_balance_error"] < 1e-3


@pytest.mark.parametrize("file", sorted(HERE.glob("*/*/summary.json")), ids=lambda f: f.parent.name)
def test_a_released_result_opens_whole_and_its_scenario_runs_again(file):
    saved, result = json.loads(file.read_text()), cosim.load_result(file.parent)
    saved.pop("series")
    assert saved.items() <= result.summary.items()
    heat = result.series["collector.collected_heat"].mean() * 24 * saved["days"] / 1e3
    assert heat == pytest.approx(saved["collected_heat_kwh"])

    again = cosim.run(saved["scenario"])
    assert saved.keys() <= again.summary.keys()
    assert set(result.series) <= set(again.series)
    assert again.summary["collected_heat_kwh"] == pytest.approx(heat, rel=0.05)

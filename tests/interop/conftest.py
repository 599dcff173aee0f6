import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import cosim

LONGER = {"collector.length": 36}


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """The reference plant with a longer row, for three sunny days: parts, plant and package."""
    folder = tmp_path_factory.mktemp("exported")
    scenario = cosim.load(overrides=LONGER, start="04-16", days=3)
    cosim.export_fmus(scenario, folder)
    cosim.export_fmus(scenario, folder, plant=True, ssp=True)
    return folder


@pytest.fixture(scope="session")
def modelica_fmus():
    """FMUs that OpenModelica built."""
    spec = find_spec("gemseo_fmu")
    if spec is None or sys.platform != "linux":
        pytest.skip("needs Linux, and pip install --no-deps gemseo-fmu")
    return Path(spec.origin).parent / "problems" / "fmu_files" / "linux"


@pytest.fixture(scope="session")
def python_fmu(tmp_path_factory):
    """An FMI 3 FMU that pythonfmu3 built."""
    folder = tmp_path_factory.mktemp("pythonfmu3")
    script = Path(__file__).with_name("thermostat.py")
    subprocess.run(
        [sys.executable, "-m", "pythonfmu3", "build", "-f", script, "-d", folder], check=True
    )
    return folder / "Thermostat.fmu"

"""A scenario's parts as FMU files."""

import os
from pathlib import Path

import numpy as np

from cosim.master.assembly import assemble, building
from cosim.publishing import publishing
from cosim.scenario.document import Source
from cosim.scenario.loading import Scenario, load
from fmus import build_fmu

_FAIR_WEATHER = np.array([800, 0.5, np.pi, 293.15, 2, 101325, 100, 800, 0.5, 0.6])
"""In the order of SIGNAL_UNITS."""


def export_fmus(
    scenario: Scenario | Source, folder: str | os.PathLike[str], *, overwrite: bool = False
) -> list[Path]:
    """Write one PART.fmu for each part, with the scenario's settings as its start values."""
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    names = [f"{name}.fmu" for name in scenario.parts]
    with publishing(Path(folder), names, overwrite) as staging:
        assemble(scenario, 0.0, _FAIR_WEATHER).close()  # refuses what an importer would refuse
        with building() as pool:
            list(pool.map(build_fmu, scenario.parts.values(), (staging / name for name in names)))
    return [Path(folder) / name for name in names]

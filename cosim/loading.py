"""`load`: read and check a scenario, and size it if it asks for that."""

import os
from collections.abc import Mapping

from cosim.master.choice import with_suitable_method
from cosim.scenario.checked import Scenario
from cosim.scenario.document import Source
from cosim.scenario.reading import read_scenario
from cosim.sizing.automatic import sized_if_asked
from weather.files import Frame
from weather.table import Weather


def load(
    scenario: Source = "reference",
    *,
    weather: str | os.PathLike[str] | Weather | Frame | None = None,
    overrides: Mapping[str, object] | None = None,
    step: float | str | None = None,
    start: str | None = None,
    days: int | None = None,
    controller: object = None,
) -> Scenario:
    """Read and check a scenario. The keywords replace what it says.

    Parameters
    ----------
    scenario : str, path or mapping
        A built-in name, a TOML or SSP file, or the same content as dictionaries.
    weather : str, path, Weather or DataFrame, optional
        A name, a file, or what a pvlib reader returns.
    overrides : mapping, optional
        From "part.name" to a value, which is SI if it is a bare number.
    step : float or str, optional
        The communication step, in seconds or with its unit.
    start : str, optional
        The first day, as "MM-DD".
    days : int, optional
        How many days to run.
    controller : optional
        Takes the place of the part of that name: a type's name, "FILE.py:OBJECT", "FILE.fmu", a
        state machine, or any object with a `step` method.

    Raises
    ------
    InputError
        With the file, place, cause and remedy.
    """
    sized = sized_if_asked(
        read_scenario(
            scenario,
            weather=weather,
            overrides=overrides,
            step=step,
            start=start,
            days=days,
            controller=controller,
        )
    )
    return with_suitable_method(sized)

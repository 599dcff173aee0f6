"""Hold a plant's inputs by name."""

from cosim.errors import InputError
from cosim.master.master import Master
from cosim.scenario.checked import Scenario
from fmus import SettingError


def override(master: Master, scenario: Scenario, name: str, value: object) -> None:
    """None releases it. An output's name stands for all the inputs that it feeds."""
    signals, links = scenario.signals, scenario.wiring.signals
    signals.variable(name)
    names = (
        [name] if name in signals.inputs else [str(to) for to in links if str(links[to]) == name]
    )
    if not names:
        raise InputError(f"{name} feeds no input, so there is nothing to override")
    for target, variable in map(signals.inputs.__getitem__, names):
        try:
            number = None if value is None else variable.number(variable.read(value))
        except SettingError as error:
            raise InputError(f"{name}: {error}") from None
        default = scenario.parts[target.part].settings[variable.name]
        master.override(target, number, variable.number(default))

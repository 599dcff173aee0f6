"""A scenario's tables with only what is worth writing down."""

from cosim.scenario.checked import Scenario, Settings, plain
from cosim.scenario.reading import read_scenario
from cosim.summary import Plain
from fmus import Preset
from fmus.declaration.component import declared, is_catalogued


def lean_tables(scenario: Scenario, changes: Settings) -> Plain:
    """With `changes`, and without the settings that its presets and defaults would give anyway."""
    tables = scenario.resolved()
    for name, part in scenario.parts.items():
        presets = {key: part.settings[key] for key in declared(part, Preset)}
        usual = type(part)(**presets).settings if is_catalogued(type(part)) else {}
        written = scenario.document.table("parts", name)
        kept = {
            key: value
            for key, value in tables["parts"][name].items()
            if key in written or key in presets or key not in usual or value != plain(usual[key])
        }
        tables["parts"][name] = kept | {
            key: float(f"{value:.6g}") if isinstance(value, float) else value
            for key, value in changes.get(name, {}).items()
        }
    usual_prices = type(scenario.economics.prices)().settings
    tables["economics"] = {k: v for k, v in tables["economics"].items() if v != usual_prices.get(k)}
    read_scenario(tables)  # a size beyond a part's bounds is refused now, and not by the run
    return tables

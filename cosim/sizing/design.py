"""`design`: choose the method by the plant's parts, and keep what it finds."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosim.economics.prices import Prices
from cosim.errors import InputError
from cosim.publishing import publishing
from cosim.scenario.document import Source
from cosim.scenario.loading import Scenario, load, plain
from cosim.scenario.toml_text import toml_text
from fmus import Component, DeclarationError, Parameter, Preset, SettingError
from fmus.cache import cached_folder
from fmus.declaration.component import declared
from fmus.export.build import tools_digest
from fmus.sources import digest, source_digest
from weather.sun import DAY

FORMAT_VERSION = 1

_METHODS = {"OrganicRankineCycle": "rankine", "ScrewCycle": "cascade", "Microturbine": "dish"}
"""For the class of a plant's engine: the module whose `size` and `settings` design that plant."""


class Sizing(NamedTuple):
    """`changes` are settings by part. `draw` puts the cycle's T–s diagram on Matplotlib axes."""

    figures: dict[str, Any]
    changes: dict[str, dict[str, Any]]
    draw: Callable[[Any], None]


@dataclass(frozen=True, repr=False)
class Design:
    """`summary` is plain data, as `--json` prints it. `cosim.run` takes `scenario`."""

    summary: dict[str, Any]
    scenario: dict[str, Any]
    _draw: Callable[[Any], None]

    def diagram(self) -> Any:
        """The cycle's T–s diagram, as a Matplotlib figure."""
        from cosim.results.plots import new_figure

        figure, axes = new_figure("Entropy, kJ/(kg·K)", "Temperature, °C")
        self._draw(axes)
        axes.legend(frameon=False)
        return figure

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write design.json, scenario.toml and diagram.svg."""
        from cosim.results.plots import svg_text

        texts = {
            "design.json": json.dumps(self.summary, indent=2, allow_nan=False) + "\n",
            "scenario.toml": toml_text(self.scenario),
            "diagram.svg": svg_text(self.diagram()),
        }
        with publishing(Path(folder), list(texts), overwrite) as staging:
            for name, text in texts.items():
                (staging / name).write_text(text, encoding="utf-8")

    def __repr__(self) -> str:
        return f"<Design: {self.summary['net_power_w'] / 1000:.2f} kW net>"


def design(
    scenario: Scenario | Source = "reference", *, compare: bool = False, **changes: Any
) -> Design:
    """Size a plant under its [design] table. The other keywords are those of `load`.

    With `compare`, the summary also has the alternatives, each at its own best.
    """
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario, **changes)
    with _designing(loaded) as method:
        sizing: Sizing = method.size(loaded, compare)
    summary = {"format_version": FORMAT_VERSION, "warnings": [], **sizing.figures}
    return Design(summary, lean_tables(loaded, sizing.changes), sizing.draw)


def automatic_settings(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """By part. They are kept in the cache, since finding them takes longer than a year's run."""

    def fill(folder: Path) -> None:
        with _designing(scenario) as method:
            (folder / "settings.json").write_text(json.dumps(method.settings(scenario)))

    tables, sources = scenario.resolved(), source_digest("cosim/sizing")
    written = [list(each) for each in scenario._document.table("parts").values()]
    facts = (
        tables["parts"],
        written,
        tables.get("design"),
        tables["weather"],
        scenario._weather.load().checksum,
    )
    folder = cached_folder("designs", digest(sources, tools_digest(), facts), fill)
    return json.loads((folder / "settings.json").read_text())


@contextmanager
def _designing(scenario: Scenario) -> Iterator[Any]:
    kinds = {base.__name__ for part in scenario.parts.values() for base in type(part).__mro__}
    method = next((module for kind, module in _METHODS.items() if kind in kinds), None)
    if method is None:
        raise InputError(
            f"{scenario.name}: it has no engine to size; design a plant like reference"
        )
    try:
        yield import_module(f"cosim.sizing.{method}")
    except (SettingError, DeclarationError) as error:
        raise InputError(f"{scenario.name}: no design: {error}") from None


def sunny_hours(scenario: Scenario) -> tuple[dict[str, Any], float]:
    """The signals of each quarter hour with sun, and the hours that each stands for in a year."""
    weather, step = scenario._weather.load(), 900.0
    sky = weather.sample(weather.start + np.arange(0, weather.period + 1, step))
    if not sky["dni"].any():
        raise SettingError("the weather has no sun to design for; choose other weather")
    years = max(round(weather.period / (365 * DAY)), 1)
    return {name: values[sky["dni"] > 0] for name, values in sky.items()}, step / 3600 / years


def read_choices(
    scenario: Scenario, settings: Mapping[str, Parameter], free: set[str]
) -> dict[str, Any]:
    """The [design] table over its defaults. Those in `free` are None unless it gives them."""
    scenario._document.table("design", keys=[*settings, "automatic"])
    defaults = {name: None if name in free else each.default for name, each in settings.items()}
    return defaults | scenario._document.values("design", settings)


def only_part(scenario: Scenario, cls: type[Component]) -> tuple[str, Any]:
    found = [(name, part) for name, part in scenario.parts.items() if isinstance(part, cls)]
    if len(found) != 1:
        raise SettingError(f"it takes one {cls.__name__}, and there are {len(found)}")
    return found[0]


def changed(part: Component, **settings: Any) -> Any:
    return type(part)(**{**part.settings, **settings})


def lean_tables(scenario: Scenario, changes: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """With `changes`, and without the settings that its presets and defaults would give anyway."""
    tables = scenario.resolved()
    for name, part in scenario.parts.items():
        presets = {key: part.settings[key] for key in declared(part, Preset)}
        usual = (
            type(part)(**presets).settings
            if type(part).__module__.startswith(("fmus.", "controllers."))
            else {}
        )
        written = scenario._document.table("parts", name)
        kept = {
            key: value
            for key, value in tables["parts"][name].items()
            if key in written or key in presets or key not in usual or value != plain(usual[key])
        }
        new = {key: value for key, value in changes.get(name, {}).items() if key in part.settings}
        tables["parts"][name] = kept | {
            key: float(f"{value:.6g}") if isinstance(value, float) else value
            for key, value in new.items()
        }
    usual_prices = Prices().settings
    tables["economics"] = {k: v for k, v in tables["economics"].items() if v != usual_prices.get(k)}
    load(tables)  # a size beyond a part's bounds is refused now, and not by the run
    return tables

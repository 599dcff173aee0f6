"""`design`: size a plant at its design point, and keep what was found."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.loading import load
from cosim.publishing import publishing
from cosim.scenario.checked import Scenario
from cosim.scenario.document import Source
from cosim.scenario.lean import lean_tables
from cosim.scenario.toml_text import toml_text
from cosim.sizing.parts import all_settings, size_parts
from cosim.summary import Plain
from fmus import Sizing

FORMAT_VERSION = 1

_FILES = "design.json", "scenario.toml", "diagram.svg"


@dataclass(frozen=True, repr=False)
class Design:
    """`summary` is plain data, as `--json` prints it. `cosim.run` takes `scenario`."""

    summary: Plain
    scenario: Plain
    _draw: Callable[[Any], None] | None

    def diagram(self) -> Any:
        """The design's drawing, such as its cycle's T–s diagram, as a Matplotlib figure."""
        from cosim.figures.still import new_figure

        if not self._draw:
            raise InputError("no part of this plant draws its design, so there is no diagram")
        figure, axes = new_figure("", "")
        try:
            self._draw(axes)
        except Exception as error:  # a user's drawing may raise anything
            raise InputError(
                f"the design cannot be drawn: {type(error).__name__}: {error}"
            ) from error
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False)
        return figure

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write design.json, scenario.toml and, if there is a drawing, diagram.svg."""
        from cosim.figures.still import svg_text

        texts = [
            json.dumps(self.summary, indent=2, allow_nan=False) + "\n",
            toml_text(self.scenario),
        ]
        texts += [svg_text(self.diagram())] if self._draw else []
        with publishing(Path(folder), _FILES, overwrite) as staging:
            for name, text in zip(_FILES, texts, strict=False):
                (staging / name).write_text(text, encoding="utf-8")

    def __repr__(self) -> str:
        watts = self.summary.get("net_power_w")
        return f"<Design: {watts / 1000:.2f} kW net>" if isinstance(watts, float) else "<Design>"


def design(
    scenario: Scenario | Source = "reference", *, compare: bool = False, **changes: Any
) -> Design:
    """Size a plant under its [design] table. Each part that has a sizing method is asked.

    Parameters
    ----------
    scenario : Scenario, str, path or mapping
        A loaded scenario, or what `load` takes.
    compare : bool, optional
        Whether the summary also has the alternatives, such as other fluids, each at its own best.
    **changes
        The keywords of `load`.
    """
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario, **changes)
    sizings = size_parts(loaded, compare=compare)
    draw = next((each.draw for each in sizings.values() if each.draw), None)
    return Design(
        _summary(sizings, loaded.notices), lean_tables(loaded, all_settings(sizings)), draw
    )


def _summary(sizings: Mapping[str, Sizing], notices: Sequence[str]) -> Plain:
    """The first part's figures are the plant's. Any other's stand under its name."""
    warnings = [warning for each in sizings.values() for warning in each.warnings]
    warnings += [each for each in notices if not each.startswith("design")]
    summary: Plain = {"format_version": FORMAT_VERSION, "warnings": warnings}
    for number, (name, sizing) in enumerate(sizings.items()):
        figures = sizing.figures or {
            f"{part}.{key}": value
            for part, values in sizing.settings.items()
            for key, value in values.items()
        }
        for key, value in ({name: figures} if number else figures).items():
            if key in summary:
                raise InputError(f"{name}: the design already has a figure '{key}'; rename it")
            summary[key] = value
    return summary

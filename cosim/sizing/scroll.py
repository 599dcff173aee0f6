"""`scroll`: from a cycle to the most compact viable scroll, its efficiency and its drawings."""

import json
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from math import pi
from pathlib import Path
from typing import Any

import numpy as np

from cosim.errors import InputError
from cosim.publishing import publishing
from cosim.scenario.parameters import parameters_text
from fmus import Component, Count, Parameter, SettingError, Structure
from fmus.components.common import kelvins, share
from fmus.components.orc.scroll_geometry import START, Scrolls, viable_scrolls, wrap_height
from fmus.components.orc.scroll_losses import Clearances, Duty, losses
from fmus.fluids import working_fluid

FORMAT_VERSION = 1

_BATCH, _SHOWN = 200_000, 5
_SPEEDS = (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2)  # of the design's


class Specification(Component):
    """The defaults are Table 7.3's."""

    working_fluid = Structure("R245fa", "By its CoolProp name", working_fluid)
    power = Parameter(3000, "W", "Electric output", min=100, max=1e5)
    supply_temperature = Parameter("120 degC", "K", "At the inlet", min=300, max=650)
    superheat = kelvins(5, "At the inlet", 0.5, 45)
    condensing_temperature = Parameter(
        "40 degC", "K", "Sets the exhaust's pressure", min=255, max=450
    )
    speed = Parameter("3000 rpm", "rad/s", "Design speed", min=30, max=2000)
    effectiveness = share(0.66, "Electricity over isentropic work", min=0.1)
    volumetric_efficiency = share(0.95, "Share of the flow that the first pockets take", min=0.5)
    ratio_tolerance = share(0.03, "By which a scroll may miss the volume ratio", min=1e-3)
    gap = Parameter(5e-6, "m", "At flanks and tips, as in App. C", min=1e-7, max=1e-3)
    oil_viscosity = Parameter(0.005, "Pa.s", "Of the hot oil; assumed", min=0, max=1)
    thrust_friction = share(0.02, "Friction coefficient of the thrust bearing; assumed")
    draws = Count(2_000_000, "Geometries to try", min=1000, max=100_000_000)
    seed = Count(0, "Of the draws", min=0, max=2**31)

    @property
    def duty(self) -> Duty:
        names = list(Duty.__dataclass_fields__)[1:]
        return Duty(str(self.working_fluid), *(self.settings[name] for name in names))


@dataclass(frozen=True)
class ChosenScroll:
    summary: dict[str, Any]
    scroll: Scrolls
    settings: dict[str, Any]
    """What makes it an ORC's expander."""

    def save(self, folder: Path, overwrite: bool) -> None:
        walls = dict(zip(("orbiting", "fixed"), self.scroll.outlines(), strict=True))
        texts = {
            "scroll.json": json.dumps(self.summary, indent=2) + "\n",
            "scroll.svg": _svg(walls),
            "parameters.toml": parameters_text(self.settings, {"source": "heliocosim scroll"}),
        }
        with publishing(folder, [*texts, "scroll.dxf"], overwrite) as staging:
            for name, text in texts.items():
                (staging / name).write_text(text, encoding="utf-8")
            _write_dxf(walls, staging / "scroll.dxf")


def design_scroll(settings: Mapping[str, object]) -> ChosenScroll:
    try:
        return _design(Specification(**settings))
    except SettingError as error:
        raise InputError(f"scroll: {error}") from None


def _design(wanted: Specification) -> ChosenScroll:
    duty = wanted.duty
    if duty.supply_temperature - duty.superheat < duty.condensing_temperature + 5:
        raise SettingError(
            "it must evaporate 5 K above condensing at least; raise supply_temperature"
        )
    volume, random = duty.inlet_volume, np.random.default_rng(wanted.seed)
    began, viable, matches = time.perf_counter(), 0, []
    for done in range(0, wanted.draws, _BATCH):
        found = viable_scrolls(volume, min(_BATCH, wanted.draws - done), random)
        viable += len(found.turns)
        matches.append(
            found[np.abs(found.volume_ratio / duty.volume_ratio - 1) < wanted.ratio_tolerance]
        )
    seconds = time.perf_counter() - began
    fitting = Scrolls(*np.concatenate([list(asdict(each).values()) for each in matches], axis=1))
    if not len(fitting.turns):
        raise SettingError(
            f"none of {viable:,} viable scrolls of {volume:.3g} cm³ has a volume ratio near "
            f"{duty.volume_ratio:.3g}; change the temperatures, or raise draws or ratio_tolerance"
        )
    ranked = [fitting[i] for i in np.argsort(fitting.diameter / fitting.volume_ratio)[:_SHOWN]]
    build = Clearances(wanted.gap, wanted.oil_viscosity, wanted.thrust_friction)
    best, at_design = ranked[0], losses(ranked[0], duty, build, duty.speed)
    walls = best.thickness(np.linspace(START, best.end, 1000))
    summary = {
        "format_version": FORMAT_VERSION,
        "ranking": [
            {
                "compactness_per_m": float(1000 * each.volume_ratio / each.diameter),
                "diameter_mm": float(each.diameter),
                "volume_ratio": float(each.volume_ratio),
                "turns": float(each.turns),
                "efficiency": losses(each, duty, build, duty.speed)["efficiency"],
            }
            for each in ranked
        ],
        "best": {name: float(value) for name, value in asdict(best).items()}
        | {
            "height": wrap_height(volume),
            "thinnest": float(walls.min()),
            "thickest": float(walls.max()),
        },
        "speeds": [
            {"rpm": part * duty.speed * 30 / pi, **losses(best, duty, build, part * duty.speed)}
            for part in _SPEEDS
        ],
        "flow_kg_per_s": duty.flow,
        "inlet_volume_cm3": volume,
        "volume_ratio": duty.volume_ratio,
        "viable": viable,
        "matching": len(fitting.turns),
        "viable_per_second": viable / seconds,
        "warnings": [],
    }
    efficiency = max(
        at_design["efficiency"] / (1 - at_design["mismatch"]), 0.1
    )  # the ORC has its own
    settings = {
        "stages": 1,
        "first_displacement": volume / 1e6,
        "first_rating": efficiency * duty.power / duty.effectiveness,
        "volume_ratio": float(best.volume_ratio),
        "expander_efficiency": efficiency,
        "expander": "design",
    }
    return ChosenScroll(summary, best, settings)


def _svg(walls: Mapping[str, Any]) -> str:
    reach = np.ceil(max(np.abs(wall).max() for wall in walls.values())) + 2
    shapes = (
        f'<polygon id="{name}" fill="{colour}" points="'
        + " ".join(f"{point.real:.3f},{-point.imag:.3f}" for point in wall)
        + '"/>\n'
        for (name, wall), colour in zip(walls.items(), ("#d9730d", "#44546a"), strict=True)
    )
    size = f"{2 * reach:g}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size}mm" height="{size}mm" '
        f'viewBox="{-reach:g} {-reach:g} {size} {size}">\n{"".join(shapes)}</svg>\n'
    )


def _write_dxf(walls: Mapping[str, Any], file: Path) -> None:
    from ezdxf import units
    from ezdxf.filemanagement import new

    drawing = new(units=units.MM)
    for name, wall in walls.items():
        drawing.layers.add(name)
        points = np.column_stack([wall.real, wall.imag])
        drawing.modelspace().add_lwpolyline(points, close=True, dxfattribs={"layer": name})
    drawing.saveas(file)

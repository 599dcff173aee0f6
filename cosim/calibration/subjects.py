"""What can be calibrated: its columns, its part, and how that predicts a point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosim.calibration.points import Field, Points
from cosim.master.standalone import StandaloneFmu
from fmus import Component
from fmus.components import OrganicRankineCycle, PvtTrough, Trough
from fmus.components.orc.scroll import COPELAND, Scroll, expand, generator_output, superheated
from fmus.components.trough.cell import Diode
from fmus.components.trough.hybrid import CELLS
from fmus.errors import suggest
from fmus.sizing.numerics import root
from fmus.units import ZERO_CELSIUS
from weather.sun import Array

Settings = Mapping[str, Any]

THESIS_METER = "metered_flow_m3_per_h"
THESIS_NOTICE = (
    f"{THESIS_METER} marks the thesis's rig, so the flow is corrected by its eq. 4.6 and the angle "
    "is taken as the sun's azimuth; head your own flows flow_m3_per_h"
)

_ALMERIA, _SEPTEMBER_7 = np.radians([37.093, 6.1])  # a latitude and a declination
_PSI = 6894.757
_METER_CORRECTION = (-0.475, 3.5227, -8.5822, 7.9)  # eq. 4.6, for 1 to 3 m³/h


@dataclass(frozen=True)
class Subject:
    """`predict` gives the `result` column as written. `misfit` gives what a fit should shrink.

    `rig` describes the hardware of the shipped points, `shipped` chooses their calibration, and
    `fitted` is what a fit varies unless told otherwise.
    """

    part: type[Component]
    columns: tuple[str, ...]
    result: str
    bounds: Field
    rig: Settings
    shipped: Settings
    fitted: tuple[str, ...]
    predict: Callable[[Points, Settings], Array]
    is_relative: bool = True
    side_misfit: Callable[[Points, Settings], Array] | None = None

    def measured(self, points: Points) -> Array:
        return points.read({self.result: self.bounds})[1]

    def errors(self, points: Points, predicted: Array) -> Array:
        measured = self.measured(points)
        return predicted / measured - 1 if self.is_relative else predicted - measured


def _celsius(points: Points, name: str, low: float = -60, high: float = 600) -> Array:
    return points.read({f"{name}_c": Field(low, high, offset=ZERO_CELSIUS)})[1]


def incidence_at_almeria(azimuth: Array) -> Array:
    """On an east–west axis. Table A.3's "incidence angle" is the sun's azimuth from the south."""
    level, up = np.cos(_ALMERIA) * np.cos(azimuth), np.sin(_ALMERIA)
    height = np.arctan2(level, up) + np.arcsin(np.sin(_SEPTEMBER_7) / np.hypot(level, up))
    return np.arcsin(np.cos(height) * np.sin(azimuth))


def _trough(points: Points, settings: Settings) -> Array:
    trough = Trough(**{**settings, "tracking": "north-south-axis"})
    inlet = _celsius(points, "inlet_temperature")
    name, flow = points.read(
        {
            "mass_flow_kg_per_s": Field(1e-4, 1000),
            "flow_m3_per_h": Field(1e-3, 4000),
            THESIS_METER: Field(0.9, 3.2),
        }
    )
    angle = np.abs(points.read({"incidence_angle_deg": Field(-90, 90, np.pi / 180)})[1])
    if name == THESIS_METER:
        flow, angle = flow / np.polyval(_METER_CORRECTION, flow), incidence_at_almeria(angle)
    if name.endswith("per_h"):
        flow = flow / 3600 * [trough.fluid.density(each) for each in inlet]
    conditions = {
        "inlet_temperature": inlet,
        "inlet_mass_flow": flow,
        "air_temperature": _celsius(points, "air_temperature", high=60),
        "wind_speed": points.read({"wind_speed_m_per_s": Field(0, 60)})[1],
        "dni": points.read({"dni_w_per_m2": Field(0, 1420)})[1],
        # With the sun due south of a north–south axis, its zenith is the incidence angle.
        "sun_zenith": angle,
    }
    with StandaloneFmu(trough) as fmu:
        rows = (
            {name: each[row] for name, each in conditions.items()} for row in range(len(points))
        )
        return np.array([fmu.settle(**row)["outlet_temperature"] for row in rows]) - ZERO_CELSIUS


def _expander(points: Points, settings: Settings) -> Array:
    engine = OrganicRankineCycle(**settings)
    fluid = engine.working_fluid
    high, low = (
        points.read({f"{name}_psia": Field(0.1, 1000, _PSI), f"{name}_bar": Field(0.01, 70, 1e5)})[
            1
        ]
        for name in ("supply_pressure", "exhaust_pressure")
    )
    hot = _celsius(points, "supply_temperature", high=fluid.max_vapour_temperature - ZERO_CELSIUS)
    name, flows = points.read(
        {
            "mass_flow_kg_per_s": Field(1e-4, 100),
            "liquid_flow_l_per_min": Field(1e-2, 5000, 1 / 6e4),
        }
    )
    if name.startswith("liquid"):
        flows = flows * [
            fluid.liquid_density(t) for t in _celsius(points, "pump_inlet_temperature")
        ]
    machines = points.words("machine") if "machine" in points else [""] * len(points)
    powers = np.empty(len(points))
    for row, machine in enumerate(map(str.upper, machines)):
        size = engine.first_displacement, engine.first_rating
        if machine and "first_displacement" not in settings:
            if machine not in COPELAND:
                raise points.error(
                    row,
                    f"{machine!r:.30} is no Copeland scroll; --set first_displacement and "
                    f"first_rating, or {suggest(machine, COPELAND)}",
                )
            size = COPELAND[machine][0] / 1e6, COPELAND[machine][1] * 1e3
        boiling = fluid.saturation_temperature(high[row])
        if not (
            low[row] < high[row] < fluid.saturation_pressure(np.inf) and hot[row] > boiling - 0.5
        ):
            raise points.error(
                row,
                f"the supply must be subcritical {fluid} vapour above the exhaust's pressure; "
                "check that the pressures are absolute",
            )
        supply = superheated(root, fluid, boiling, max(hot[row], boiling))
        stage = expand(root, fluid, supply, Scroll.of(engine, size[0], engine.volume_ratio))
        losses = engine.generator_efficiency, engine.generator_no_load_loss
        powers[row] = generator_output(
            flows[row] * stage.work(low[row], flows[row]), size[1], *losses
        )
    return powers


def cell_presets(points: Points) -> list[str]:
    """The type, with the specimen if the run names one that has its own calibration."""
    runs = points.words("run") if "run" in points else [""] * len(points)
    presets = []
    for row, (kind, run) in enumerate(zip(points.words("cell"), runs, strict=True)):
        if kind not in CELLS:
            raise points.error(row, f"{kind!r:.30} is no known cell; {suggest(kind, CELLS)}")
        specimen = f"{kind}-{run.lstrip('0123456789.,')}"
        presets.append(specimen if specimen in CELLS else kind)
    return presets


def _diodes(points: Points, settings: Settings) -> list[Diode]:
    presets = [settings["cell"]] * len(points) if "cell" in settings else cell_presets(points)
    cells = {name: PvtTrough(**{**settings, "cell": name}) for name in set(presets)}
    light = points.read({"irradiance_w_per_m2": Field(10, 2e5)})[1]
    conditions = zip(presets, light, _celsius(points, "cell_temperature", high=250), strict=True)
    return [Diode.of(cells[name], irradiance, kelvin) for name, irradiance, kelvin in conditions]


def _cell(points: Points, settings: Settings) -> Array:
    best = (diode.best_point() for diode in _diodes(points, settings))
    return np.array([each.voltage * each.current for each in best])


def _cell_curve(points: Points, settings: Settings) -> Array:
    """The curve's other points, where they were measured: power alone leaves the diode open."""
    from pvlib.pvsystem import singlediode

    curve = singlediode(*np.array(_diodes(points, settings)).T)
    columns = {"open_circuit_v": "v_oc", "short_circuit_a": "i_sc", "mpp_v": "v_mp"}
    misfits = [
        np.nan_to_num(curve[key] / points.read({name: Field(1e-3, 100)})[1] - 1, nan=1)
        for name, key in columns.items()
        if name in points
    ]
    return np.concatenate([np.zeros(0), *misfits]) / 2


SUBJECTS = {
    "trough": Subject(
        Trough,
        ("inlet_temperature_c", "dni_w_per_m2", "incidence_angle_deg"),
        "outlet_temperature_c",
        Field(-60, 600),
        {"preset": "nep-1200", "length": 48, "fluid": "therminol-55", "nodes": 15},
        {"preset": "nep-1200-measured"},
        ("cleanliness", "incidence_linear"),
        _trough,
        is_relative=False,
    ),
    "expander": Subject(
        OrganicRankineCycle,
        ("supply_pressure_psia", "supply_pressure_bar", "supply_temperature_c"),
        "electric_power_w",
        Field(1, 1e7),
        {},
        {"expander": "rig"},
        ("expander_efficiency", "blowdown_recovery", "port_loss", "superheat_loss"),
        _expander,
    ),
    "pv-cell": Subject(
        PvtTrough,
        ("irradiance_w_per_m2", "cell_temperature_c"),
        "mpp_power_w",
        Field(1e-4, 1e3),
        {},
        {},
        (
            "photocurrent",
            "light_exponent",
            "open_circuit_voltage",
            "gap_voltage",
            "ideality",
            "series_resistance",
            "series_exponent",
        ),
        _cell,
        side_misfit=_cell_curve,
    ),
}

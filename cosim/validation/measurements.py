"""The shipped calibrations against the points that they were fitted to; and the bed."""

import tomllib
from collections.abc import Iterator
from math import pi

import numpy as np
from scipy.stats import ncx2

from cosim.calibration.fitting import spread
from cosim.calibration.shipped import cases, shipped_points
from cosim.calibration.subjects import SUBJECTS
from cosim.master.standalone import StandaloneFmu
from cosim.validation.rows import Parity, Row, Section
from fmus.components import PackedBed
from fmus.components.calibrations import FOLDER
from weather.sun import Array

_NOTES = """\
`heliocosim calibrate` made each fit. The cross-validated figure leaves out runs of three rows, a
fifth of the table at a time.

- **Trough.** Table A.3's "incidence angle" is the sun's azimuth from the south: it matches that to
  1.6°, and exceeds the true incidence by up to 19°. We use the true angle and eq. 4.6.
  `cleanliness` then stands for all that the optics lose beyond their data sheet, on mirrors left
  unwashed for months. The largest errors are at the lowest flow, where the meter is worst.
- **Expander.** The design values predict {design:.2f} times the rig's power. The fit is for three
  Copeland scrolls on R245fa, at pressure ratios of 3.5 to 9 and mostly over 18 K of superheat.
- **Cells.** The a-Si runs differ by up to a factor of 1.7 at like conditions, so each specimen has
  its own fit: `a-si` is USB, and `evaluate` picks the others by the `run` column. The c-Si fit ends
  at an ideality of 1, its bound.
- **Bed.** Sandia's discharge is checked in the tests alone, since its points are not ours to ship;
  see [the bed](models/packed-bed.md#checks).
"""


def section() -> Section:
    rows, groups = [], {}
    for case in cases():
        subject, points = case.subject, case.points
        predicted = subject.predict(points, {**subject.rig, **subject.shipped})
        found = spread(subject.errors(points, predicted))
        about = tomllib.loads((FOLDER / f"{case.name}.toml").read_text(encoding="utf-8"))["about"]
        fitted = ", ".join(f"`{name}`" for name in about["fitted"])
        groups[case.name] = subject.measured(points), predicted
        if subject.is_relative:
            error, unseen = 100 * found["mean_error"], 100 * about["cross_validated_mean_error"]
            ours = f"mean error {error:.1f} %; {unseen:.1f} % cross-validated"
            name, bias = f"Power, {case.name}", f"{100 * found['bias']:+z.1f} % bias"
            fitted = fitted if case.name in ("expander", "a-si") else "As for a-si"
            rows.append(Row(name, f"{len(points)} points", ours, bias, "6 %", error < 6, fitted))
        else:
            theirs = points.numbers["thesis_model_outlet_temperature_c"] - subject.measured(points)
            limit, error = spread(theirs)["rms_error"], found["rms_error"]
            unseen = about["cross_validated_rms_error"]
            rows.append(
                Row(
                    "NEP 1200 outlet",
                    f"{len(points)} points; its model {limit:.1f} K RMS",
                    f"{error:.1f} K RMS; {unseen:.1f} K cross-validated",
                    f"{found['bias']:+z.1f} K bias",
                    "Under its model",
                    error < limit,
                    fitted,
                )
            )
    miss = 100 * np.abs(np.subtract(*schumann_outlets(nodes=40))).max()
    rows.append(
        Row(
            "Bed of 40 layers",
            "Schumann's solution",
            f"{miss:.2f} % of the step",
            "",
            "1 %",
            bool(miss < 1),
        )
    )
    rig = shipped_points("expander")
    design = np.mean(SUBJECTS["expander"].predict(rig, {}) / groups["expander"][0])
    plots = [
        Parity("trough", "Outlet, °C", {"NEP 1200": groups.pop("trough")}),
        Parity("expander", "Electric power, W", {"Scrolls": groups.pop("expander")}),
        Parity("cells", "Cell power, W", groups),
    ]
    return Section("Measurements", rows, _NOTES.format(design=design), plots)


def schumann_outlets(nodes: int) -> tuple[Array, Array]:
    """The outlet's share of a step, for water through 80 mm stones: exact, and ours."""
    from CoolProp.CoolProp import PropsSI

    flow, stone, section, times = 0.4, 0.08, pi / 4 * 1.2**2, 30.0 * np.arange(1, 300)
    viscosity, prandtl, conductivity, capacity, density = (
        PropsSI(key, "T", 331, "P", 1e6, "Water") for key in ("V", "Prandtl", "L", "C", "D")
    )
    reynolds = flow / section * stone / viscosity
    film = (2 + 1.1 * reynolds**0.6 * prandtl ** (1 / 3)) * conductivity / stone
    exchange = 6 * 0.7 / stone / (1 / film + stone / (10 * 6.35))
    length = exchange * section * 2.2 / (flow * capacity)
    age = exchange * (times - 0.3 * section * 2.2 * density / flow) / (0.7 * 2640 * 810)
    exact = ncx2.sf(2 * length, 2, 2 * np.maximum(age, 1e-12))  # Anzelius's integral

    water = {"fluid": "water", "initial_temperature": 330, "fill_temperature": 331}
    bed = PackedBed(nodes=nodes, rock_diameter=stone, insulation=1e12, conduction=False, **water)

    def outlets(fmu: StandaloneFmu) -> Iterator[float]:
        for _ in times:
            yield fmu.step(30, inlet_mass_flow=flow, inlet_temperature=332)["bottom_temperature"]

    with StandaloneFmu(bed) as fmu:
        return exact, (np.array(list(outlets(fmu))) - 330) / 2

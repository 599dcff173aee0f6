"""Chapter 7 of the thesis."""

from math import pi

import numpy as np

from cosim.sizing.scroll import Specification
from cosim.validation.rows import Section, within_share
from fmus.components.orc.scroll_geometry import START, Scrolls

FIGURE_7_5 = Scrolls(turns=7.25, orbit=28.8, offset=25.8, c2=-0.44, c3=3.8, c4=0.3, c5=-0.0027)

_NOTES = """\
The volume ratio of Table 7.3 is taken as the isentropic one over its volumetric efficiency of 0.95.
Fig. 7-5's start angle is not printed, and is assumed to be 2π. The involute's closed form is
2π·a·R·(φ + π) + π·R² for a base circle a and an orbit R; ours is the area of the drawn pocket.
"""


def drawn_pocket_area(scroll: Scrolls, crank: float) -> float:
    """By the shoelace formula, between the two faces as they stand at that crank angle."""
    angles = np.linspace(crank, crank + 2 * pi, 2000)
    moving = scroll.point(angles) - 1j * scroll.orbit * np.exp(1j * crank)
    ring = np.concatenate([scroll.point(angles, scroll.orbit), moving[::-1]])
    return float(np.sum(ring.conjugate() * np.roll(ring, -1)).imag / 2)


def section() -> Section:
    duty, base, orbit = Specification().duty, 3.0, 5.0
    involute = Scrolls(
        turns=3, orbit=orbit, offset=pi * base - orbit, c2=0, c3=base / 2, c4=0, c5=0
    )
    closed_form = 2 * pi * base * orbit * (START + pi) + pi * orbit**2
    rows = [
        within_share("Table 7.3, flow", 0.123, duty.flow, 0.05, "{:.3f} kg/s"),
        within_share("Table 7.3, inlet volume", 24.5, duty.inlet_volume, 0.05, "{:.1f} cm³"),
        within_share("Table 7.3, volume ratio", 8.5, duty.volume_ratio, 0.05, "{:.2f}"),
        within_share("Fig. 7-5, volume ratio", 8.5, FIGURE_7_5.volume_ratio, 0.1, "{:.2f}"),
        within_share(
            "Circle involute's pocket",
            closed_form,
            drawn_pocket_area(involute, START),
            0.001,
            "{:.1f} mm²",
        ),
    ]
    return Section("Scroll geometry", rows, _NOTES)

"""Spread each interval's solar energy over the part of it in which the sun is up."""

import numpy as np

from weather.sun import Array, SunPath

SOLAR_LIMIT = 1420.0
"""W/m²: no beam is stronger than that above the atmosphere."""

_SEARCH_STEP = 300.0
_DULL = 40.0  # W/m², day and night; under duller skies a sensor's offset would look like a fault


class Sunshine:
    """Irradiances against time: a straight line within each interval's daylight, and else zero.

    `means` has a row for each irradiance. The lines' slopes follow the neighbouring intervals but
    make no new peak or dip.
    """

    def __init__(self, edges: Array, means: Array, sun: SunPath) -> None:
        self._edges = edges
        self.dawn, self.dusk = _daylight(edges, sun)
        lit = self.dusk - self.dawn
        wanted = means * np.diff(edges)
        energy = np.minimum(wanted, SOLAR_LIMIT * lit)
        whole = np.maximum(wanted.sum(axis=1), _DULL * (edges[-1] - edges[0]))
        self.dropped_shares = (wanted - energy).sum(axis=1) / whole
        """Of each row's energy: what the file puts where the sun is down."""

        self.level = np.divide(energy, lit, out=np.zeros_like(energy), where=lit > 0)
        before = self.level - np.roll(self.level, 1, axis=1)
        after = np.roll(before, -1, axis=1)
        gentlest = np.minimum(np.abs(before + after) / 2, 2 * np.minimum(abs(before), abs(after)))
        rise = np.where(before * after > 0, np.sign(after) * gentlest, 0)
        self.slope = np.divide(rise, lit, out=np.zeros_like(rise), where=lit > 0)

    def over(self, edges: Array) -> tuple[Array, Array]:
        """For each step between `edges`: its mean irradiances, and the middle of its daylight.

        The weather repeats beyond its own edges. A dark step gets its plain middle.
        """
        first, interval = self._edges[0], self._edges[1] - self._edges[0]
        # Cut the steps at the intervals' edges, so that each piece lies on one line.
        inner = np.arange(
            np.floor((edges[0] - first) / interval) + 1, (edges[-1] - first) / interval
        )
        cuts = np.union1d(edges, np.clip(first + interval * inner, edges[0], edges[-1]))
        laps, index = np.divmod(((cuts[:-1] + cuts[1:]) / 2 - first) // interval, len(self.dawn))
        index, lapped = index.astype(int), laps * (self._edges[-1] - first)
        dawn, dusk = self.dawn[index] + lapped, self.dusk[index] + lapped
        start, end = np.clip(cuts[:-1], dawn, dusk), np.clip(cuts[1:], dawn, dusk)
        lit, middle = end - start, (start + end) / 2
        level, slope = self.level.take(index, axis=1), self.slope.take(index, axis=1)
        energy = lit * np.maximum(level + slope * (middle - (dawn + dusk) / 2), 0)

        first_pieces = np.searchsorted(cuts, edges[:-1])
        sums = np.add.reduceat(np.vstack([lit, middle * lit, energy]), first_pieces, axis=1)
        middles = np.divide(sums[1], sums[0], out=(edges[:-1] + edges[1:]) / 2, where=sums[0] > 0)
        return sums[2:] / np.diff(edges), middles


def _daylight(edges: Array, sun: SunPath) -> tuple[Array, Array]:
    """When the sun's centre is first and last up in each interval; equal if it never is."""
    length = edges[1] - edges[0]
    parts = int(np.ceil(length / _SEARCH_STEP))
    times = edges[:-1, None] + np.linspace(0, length, parts + 1)
    up = sun(times.ravel())[0].reshape(times.shape) < np.pi / 2
    rows = np.arange(len(times))
    first, last = up.argmax(axis=1), parts - up[:, ::-1].argmax(axis=1)
    rise = _horizon(times[rows, first], times[rows, np.maximum(first - 1, 0)], sun)
    fall = _horizon(times[rows, last], times[rows, np.minimum(last + 1, parts)], sun)
    return rise, np.where(up.any(axis=1), fall, rise)


def _horizon(light: Array, dark: Array, sun: SunPath) -> Array:
    """The last light time on the way to each dark one, by bisection."""
    found, crossing = light.copy(), light != dark
    light, dark = light[crossing], dark[crossing]
    for _ in range(12):
        middle = (light + dark) / 2
        up = sun(middle)[0] < np.pi / 2
        light, dark = np.where(up, middle, light), np.where(up, dark, middle)
    found[crossing] = light
    return found

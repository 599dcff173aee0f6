"""The one table that every source of weather becomes."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from weather.errors import WeatherError
from weather.sun import DAY, Array, Site, SunPath, incidence_cosine
from weather.sunshine import Sunshine

SIGNAL_UNITS = {
    "dni": "W/m2",
    "sun_zenith": "rad",
    "sun_azimuth": "rad",
    "air_temperature": "K",
    "wind_speed": "m/s",
    "air_pressure": "Pa",
    "dhi": "W/m2",
    "ghi": "W/m2",
    "relative_humidity": "1",
    "latitude": "rad",
}
JOULES_PER_KWH = 3.6e6

_MOST_BEAM_IN_THE_DARK, _NOTABLE_BEAM_IN_THE_DARK = 0.01, 0.0005


class Weather:
    """Equal intervals of weather at a site, which repeat without end.

    Time is in seconds from `origin`, a midnight in local standard time. Of `columns`, in SI, `dni`
    and `dhi` are means over each interval and the others are readings at its end. The first
    interval begins at `shift`. `defects` says, for a signal that must not be used, why.
    """

    def __init__(
        self,
        site: Site,
        origin: pd.Timestamp,
        interval: float,
        columns: Mapping[str, Array],
        *,
        source: str,
        format: str,
        checksum: str,
        shift: float = 0.0,
        notices: Sequence[str] = (),
        defects: Mapping[str, str] | None = None,
    ) -> None:
        self.site, self.origin = site, origin
        self.source, self.format, self.checksum = source, format, checksum
        self.notices, self.defects = list(notices), dict(defects or {})
        self.period = interval * len(columns["dni"])
        self._edges = shift + interval * np.arange(len(columns["dni"]) + 1.0)
        self._readings = {
            name: np.concatenate([values[-1:], values])
            for name, values in columns.items()
            if name not in ("dni", "dhi")
        }
        self._sun = SunPath(site, origin, self.period)
        self._sunshine = Sunshine(
            self._edges, np.array([columns["dni"], columns["dhi"]]), self._sun
        )

        dropped = self._sunshine.dropped_shares[0]
        dark = f"{dropped:.2%} of the beam falls while the sun is down"
        if dropped > _MOST_BEAM_IN_THE_DARK:
            raise WeatherError(f"{dark}; check the site's latitude, longitude and time zone")
        if dropped > _NOTABLE_BEAM_IN_THE_DARK:
            self.notices.append(f"{dark} and is left out; check the file's clock")

    def sample(self, edges: Array) -> dict[str, Array]:
        """Each signal, in SI, for the steps between rising times `edges`.

        Irradiances are means over the step. The sun's position is for the middle of the step's
        daylight, and the others for the middle of the step.
        """
        edges = np.asarray(edges, dtype=float)
        (dni, dhi), sun_times = self._sunshine.over(edges)
        zenith, azimuth = self._sun(self._wrap(sun_times))
        middles = self._wrap((edges[:-1] + edges[1:]) / 2)
        readings = {k: np.interp(middles, self._edges, v) for k, v in self._readings.items()}
        return readings | {
            "dni": dni,
            "dhi": dhi,
            "ghi": dhi + dni * np.maximum(np.cos(zenith), 0),
            "sun_zenith": zenith,
            "sun_azimuth": azimuth,
            "latitude": np.full(len(dni), np.radians(self.site.latitude)),
        }

    def stamps(self, times: Array) -> pd.DatetimeIndex:
        """Dates for times. A year of 365 days keeps its dates each time that it repeats."""
        milliseconds = np.round(np.asarray(times) * 1000).astype("timedelta64[ms]")
        starts = np.datetime64(self.origin, "ms")
        if self.period == 365 * DAY:
            laps, milliseconds = np.divmod(milliseconds, np.timedelta64(365, "D"))
            years = np.datetime64(self.origin, "Y") + laps
            leap = (years + 1).astype("datetime64[D]") - years > np.timedelta64(365, "D")
            after_february = milliseconds >= np.timedelta64(59, "D")
            starts = years + (leap & after_february).astype("timedelta64[D]")
        return pd.DatetimeIndex(starts + milliseconds, name="time").tz_localize(self.site.time_zone)

    def monthly(self, tracking: str = "north-south-axis") -> pd.DataFrame:
        """By month: DNI and the beam on a tracking aperture, and the mean air temperature."""
        step = 300.0
        edges = np.arange(0, self.period + step, step)
        signals = self.sample(edges)
        dni = signals["dni"] * step / JOULES_PER_KWH
        cosine = incidence_cosine(tracking, signals["sun_zenith"], signals["sun_azimuth"])
        months = self.stamps(edges[:-1]).month.rename("month")
        sums = pd.DataFrame(
            {"dni_kwh_per_m2": dni, "tracked_beam_kwh_per_m2": dni * cosine}, months
        )
        celsius = pd.Series(signals["air_temperature"] - 273.15, months).groupby("month").mean()
        return sums.groupby("month").sum().assign(air_temperature_c=celsius)

    def __str__(self) -> str:
        return f"{self.site.name} ({self.format}, SHA-256 {self.checksum[:12]})"

    def _wrap(self, times: Array) -> Array:
        return self._edges[0] + (times - self._edges[0]) % self.period

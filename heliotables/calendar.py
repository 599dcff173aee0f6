"""Dates against seconds, in a calendar that may lack 29 February as typical years do."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_YEAR, _TO_MARCH = np.timedelta64(365, "D"), np.timedelta64(59, "D")


@dataclass(frozen=True)
class Calendar:
    """Seconds count from `origin`, a midnight. Without leap days it must be a New Year."""

    origin: np.datetime64
    has_leap_days: bool = True

    def dates(self, seconds: NDArray[np.float64]) -> NDArray[np.datetime64]:
        elapsed = np.round(np.asarray(seconds) * 1000).astype("timedelta64[ms]")
        if self.has_leap_days:
            return self.origin + elapsed
        laps, elapsed = np.divmod(elapsed, _YEAR)
        years = self.origin.astype("datetime64[Y]") + laps
        return years + elapsed + (_is_leap(years) & (elapsed >= _TO_MARCH)).astype("timedelta64[D]")

    def seconds(self, days: NDArray[np.datetime64]) -> NDArray[np.float64]:
        """At each day's first midnight. A 29 February that the calendar lacks is 1 March."""
        elapsed = days - self.origin
        if not self.has_leap_days:
            years = days.astype("datetime64[Y]")
            within = days - years
            skipped = (_is_leap(years) & (within > _TO_MARCH)).astype("timedelta64[D]")
            laps = (years - self.origin.astype("datetime64[Y]")).astype(int)
            elapsed = laps * _YEAR + within - skipped
        return elapsed / np.timedelta64(1, "s")


def _is_leap(years: NDArray[np.datetime64]) -> NDArray[np.bool_]:
    return (years + 1).astype("datetime64[D]") - years > _YEAR

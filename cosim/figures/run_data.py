"""A result, as its figures and tables need it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cosim.errors import InputError
from cosim.legend import Legend
from cosim.summary import Summary
from fmus.declaration.roles import Role
from fmus.errors import suggest


@dataclass(frozen=True, eq=False)
class RunData:
    summary: Summary
    legend: Legend
    series: pd.DataFrame

    @cached_property
    def interval(self) -> pd.Timedelta:
        if self.series.empty:
            raise InputError("this result has no steps to draw")
        gaps = np.diff(self.series.index[:100].tz_localize(None).to_numpy())
        asked = self.summary.scenario["simulation"].get("record_interval", self.summary.step)
        return pd.Timedelta(np.median(gaps)) if len(gaps) > 1 else pd.Timedelta(seconds=asked)

    @cached_property
    def starts(self) -> pd.DatetimeIndex:
        """The beginnings of the rows' intervals, in local standard time."""
        return -self.interval + self.series.index.tz_localize(None)

    def total(self, *names: str) -> Any:
        return sum((self.series[name].to_numpy() for name in names), np.zeros(len(self.series)))

    def powers(self) -> dict[str, Any]:
        """The plant's own totals, in kW, by name."""

        def of(role: str) -> Any:
            return self.total(*(e.name for e in self.summary.energy if e.role == role))

        found = {
            "collected_heat": self.total(*self.legend.columns(Role.COLLECTED_HEAT)),
            "net_electricity": of("generation") - of("consumption"),
            "unmet": self.total(
                *(name for names in self.of_services("unmet").values() for name in names)
            ),
        }
        return {name: watts / 1000 for name, watts in found.items()}

    def of_services(self, figure: str) -> dict[str, list[str]]:
        """For each service, the columns in which parts give that figure of it."""
        return {
            service: [name for name in self.series if name.endswith(f".{service}_{figure}")]
            for service in self.summary.services
        }

    def named(self, name: str) -> tuple[Any, str]:
        """A total or a numeric column, and its unit."""
        powers, columns = self.powers(), list(self.series.select_dtypes("number"))
        if name in powers:
            return powers[name], "kW"
        if name not in columns:
            raise InputError(f"no signal is '{name}'; {suggest(name, [*powers, *columns])}")
        return self.series[name].to_numpy(), "W/m²" if name == "weather.dni" else "SI"

    def week(self, start: str | None) -> slice:
        """Seven days from "MM-DD"; by default, those that collect the most heat."""
        count = max(round(pd.Timedelta(days=7) / self.interval), 1)
        midnights = np.flatnonzero(np.diff(self.starts.normalize().asi8, prepend=0))
        if start is not None:
            found = midnights[self.starts[midnights].strftime("%m-%d") == start]
            if not found.size:
                first, last = self.starts[[0, -1]].strftime("%m-%d")
                raise InputError(
                    f"week: {start!r:.20} is no day of this run; give MM-DD, from {first} to {last}"
                )
            return slice(found[0], found[0] + count)
        if self.summary.periodic or len(self.series) <= count:
            return slice(max(len(self.series) - count, 0), None)
        heat = np.append(0, np.cumsum(self.powers()["collected_heat"]))
        firsts = midnights[midnights + count <= len(self.series)]
        best = firsts[np.argmax(heat[firsts + count] - heat[firsts])]
        return slice(best, best + count)

"""Forecasts, and plans tried on a copy of the plant."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cosim.errors import InputError, RunError
from cosim.master.assembly import started_master
from cosim.master.master import MasterState, PartError
from fmus import Consumption, Generation, StoredEnergy
from fmus.declaration.accounts import Backup, ServiceFlow
from weather.sun import DAY, Array
from weather.table import JOULES_PER_KWH

if TYPE_CHECKING:
    from cosim.simulation import Simulation

CORRELATION_TIME = 3 * 3600.0


def forecast_error(issued: float, error: float, seed: int) -> Callable[[Array], Array]:
    """The factor on the beam between edges: 1 now, and log-normal about 1 further ahead.

    Its spread grows with the root of the lead, to `error` after a day. One seed and time of issue
    always give the same forecast.
    """
    if not (0 <= error <= 2 and seed >= 0):
        raise InputError(
            f"forecast: error {error} or seed {seed} will not do; give 0 to 2, and 0 or more"
        )

    def factor(edges: Array) -> Array:
        lead = np.maximum((edges[:-1] + edges[1:]) / 2 - issued, 0)
        node, share = np.divmod(lead / CORRELATION_TIME, 1)
        draws = np.random.default_rng([seed, round(issued)]).standard_normal(int(node[-1]) + 2)
        index = node.astype(int)
        noise = (
            np.cos(share * np.pi / 2) * draws[index] + np.sin(share * np.pi / 2) * draws[index + 1]
        )
        spread = error * np.sqrt(np.minimum(lead / DAY, 1))
        return np.exp(spread * noise - spread**2 / 2)

    return factor


class Outcome(NamedTuple):
    """Of a plan, in kWh. `rows` has each step's signals, in the order of `Trials.columns`."""

    net_electricity: float
    backup_electricity: float
    unmet: float
    stored_energy: float
    rows: Array


class Trials:
    """A second plant, which is set to the simulation's present state for each plan that it tries.

    It sees the forecast, and none of the scenario's disturbances.
    """

    def __init__(self, simulation: "Simulation", error: float, seed: int) -> None:
        self._simulation, self._error, self._seed = simulation, error, seed
        forecast_error(0, error, seed)
        self._master = started_master(simulation.scenario, simulation._feed, is_copy=True)
        outputs = self._master.signals.outputs
        self.columns = list(map(str, outputs))

        def weights(count: Callable[..., float]) -> Array:
            return np.array([count(end, each) for end, each in outputs.items()], dtype=float)

        self._flows = np.column_stack(
            [
                weights(lambda _, o: isinstance(o, Generation) - isinstance(o, Consumption)),
                weights(lambda _, o: isinstance(o, Backup)),
                weights(lambda end, o: isinstance(o, ServiceFlow) and end.name.endswith("_unmet")),
            ]
        )
        self._stores = weights(lambda _, output: isinstance(output, StoredEnergy))
        self._present: tuple[object, MasterState] | None = None
        self._weather: dict[int, Array] = {}

    def run(self, plan: Sequence[tuple[float, Mapping[str, object]]]) -> Outcome:
        """Each phase of `plan` is its length in seconds, and the overrides that begin with it."""
        simulation, master = self._simulation, self._master
        feed, first = simulation._feed, simulation._recorder.steps
        if not self._present or self._present[0] is not simulation._moment:
            self._present, self._weather = (simulation._moment, simulation._master.save()), {}
        master.restore(self._present[1])
        ends = np.cumsum([max(round(seconds / feed.step), 1) for seconds, _ in plan])
        ends = np.minimum(ends, simulation._steps - first).tolist()
        if not ends or not ends[-1]:
            raise InputError("the plan is empty, or the run is over; give it time to last")
        if ends[-1] not in self._weather:
            expected = forecast_error(simulation.time, self._error, self._seed)
            self._weather[ends[-1]] = feed.rows(
                first, ends[-1], master.signals.slow_rates, expected
            )
        times, weather = feed.times(first, ends[-1]), self._weather[ends[-1]]
        rows = np.empty((ends[-1], len(self.columns)))
        for (_, overrides), begin, end in zip(plan, [0, *ends], ends, strict=False):
            for name, value in overrides.items():
                simulation._override_in(master, name, value)
            try:
                master.advance(times[begin : end + 1], weather[begin:end], rows[begin:end])
            except PartError as error:
                raise RunError(
                    f"{error.part} failed in a trial at {error.time:g} s: {error}"
                ) from None
        net, backup, unmet = (np.diff(times) @ rows @ self._flows / JOULES_PER_KWH).tolist()
        return Outcome(net, backup, unmet, float(rows[-1] @ self._stores) / JOULES_PER_KWH, rows)

    def close(self) -> None:
        self._master.close()

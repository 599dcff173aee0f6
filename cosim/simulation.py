"""Run a scenario, all at once or a piece at a time."""

import math
import time
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from cosim.errors import InputError, RunError
from cosim.master.assembly import assemble, initialise, shortcomings
from cosim.master.master import PartError
from cosim.results import periodic, summary
from cosim.results.recorder import Recorder
from cosim.results.result import FORMAT_VERSION, Result
from cosim.scenario.document import Source
from cosim.scenario.end import End
from cosim.scenario.loading import Scenario, load
from cosim.scenario.wiring import WEATHER_SIGNALS
from fmus import Output
from fmus.declaration.component import scalars
from fmus.errors import suggest
from weather.sun import DAY, Array

MOST_STEPS = 100_000_000
MOST_RECORDED_VALUES = 250_000_000
"""2 GB."""

_MOST_VALUES_UNASKED = 64_000_000
_CHUNK = 2048


def run(scenario: Scenario | Source = "reference", **changes: Any) -> Result:
    """Simulate a scenario to its end. The keywords are those of `load`."""
    with Simulation(scenario, **changes) as simulation:
        return simulation.run()


class Simulation:
    """A plant that is built and initialised, and can be stepped. The keywords are those of `load`.

    Use it in a `with` block, or `close` it, to unload its FMUs at once.
    """

    def __init__(self, scenario: Scenario | Source = "reference", **changes: Any) -> None:
        if isinstance(scenario, Scenario) and changes:
            raise InputError(f"{', '.join(changes)}: a loaded scenario is fixed; pass this to load")
        self.scenario = scenario if isinstance(scenario, Scenario) else load(scenario, **changes)
        self._timing = timing = self.scenario._timing
        self._weather = self.scenario._weather.load()
        for source in self.scenario._wiring.signals.values():
            if source.part == "weather" and source.name in self._weather.defects:
                raise InputError(self._weather.defects[source.name])
        self._notices = list(self._weather.notices)
        self._start = timing.first_time(self._weather)
        whole = periodic.MOST_DAYS if timing.until_periodic else round(self._weather.period / DAY)
        duration = timing.days * DAY if timing.days else timing.duration or whole * DAY
        days, self._end = math.ceil(duration / DAY), self._start + duration
        self._steps = max(math.ceil(duration / timing.step - 1e-6), 1)
        if self._steps > MOST_STEPS:
            raise InputError(
                f"{self.scenario.name}: {self._steps:,} steps are beyond the limit of "
                f"{MOST_STEPS:,}; take longer steps or fewer days"
            )
        outputs = self._outputs()
        stride = self._stride(len(outputs))

        self._master = assemble(self.scenario)
        self._notices += shortcomings(self.scenario, self._master, duration)
        initialise(self._master, self.scenario, (self._start, self._end), self._sample(0, 1)[0])
        columns = {end: outputs[end] for end in self._master.columns}
        self._recorder = Recorder(
            columns, self._master.signals, self._start, self._steps, days, stride
        )
        self._cycle: int | None = None
        self._failure: RunError | None = None
        self._stepping_seconds = 0.0

    @property
    def time(self) -> float:
        """Seconds since the weather's first midnight, in local standard time."""
        return float(self._times(self._recorder.steps, 0)[0])

    @property
    def finished(self) -> bool:
        return self._recorder.steps == self._steps

    def read(self, name: str) -> float | bool | str:
        """The present value of an output or a weather signal, such as "store.top_temperature"."""
        for (end, output), value in zip(
            self._recorder.columns.items(), self._master.signals, strict=True
        ):
            if str(end) == name:
                if output.options:
                    return output.options[int(value) - 1]
                return bool(value) if output.type == "Boolean" else float(value)
        raise InputError(
            f"no output is '{name}'; {suggest(name, map(str, self._recorder.columns))}"
        )

    def step(self, count: int = 1) -> None:
        """Take `count` steps, or as many as are left."""
        if self._failure:
            raise self._failure
        if not self._master.close.alive:
            raise RunError("this simulation is closed; start a new one")
        began = time.perf_counter()
        goal = self._recorder.steps + count
        while (left := min(goal, self._steps) - self._recorder.steps) > 0:
            self._advance(min(left, _CHUNK))
        self._stepping_seconds += time.perf_counter() - began

    def run(self, progress: Callable[[float], object] | None = None) -> Result:
        """Step to the end. `progress` is called now and then with the share that is done."""
        while not self.finished:
            try:
                self.step(_CHUNK)
            except RunError as error:
                error.result = self.result()
                raise
            if progress:
                progress(self._recorder.steps / self._steps)
        return self.result()

    def result(self) -> Result:
        """What has been simulated so far. For a day that has settled, the totals are that day's."""
        recorder, weather = self._recorder, self._weather
        days = slice(recorder.days - (self._cycle or recorder.days), recorder.days)
        data = {
            "format_version": FORMAT_VERSION,
            **summary.figures(recorder, self.scenario._wiring.crossings, days, bool(self._cycle)),
            "days": recorder.days,
            "steps": recorder.steps,
            "stepping_seconds": self._stepping_seconds,
            "master": self._master.effort,
            "monthly": summary.totals_by_period(recorder, weather, self._start, "%Y-%m"),
        }
        if self._timing.until_periodic:
            data["periodic"] = {
                "converged": bool(self._cycle),
                "cycle_days": self._cycle,
                "daily": summary.totals_by_period(recorder, weather, self._start, "%Y-%m-%d"),
            }
        if not data["part_balance_errors"]:
            ends = zip(recorder.columns, recorder.latest.tolist(), strict=True)
            data["final"] = {str(end): value for end, value in ends if end.part != "weather"}
        if self._failure:
            data["failure"] = str(self._failure)
        logs = self._master.instances.items()
        data["warnings"] = [
            *self._notices,
            *summary.warnings(recorder, data),
            *(f"{name}: {message}" for name, instance in logs for message in instance.log.warnings),
        ]
        data |= {"scenario": self.scenario.resolved(), **summary.provenance(weather)}
        series = recorder.series()
        series.index = weather.stamps(series.index.to_numpy())
        return Result(data, series)

    def close(self) -> None:
        if self._master.close.alive and not self._failure:
            self._master.terminate()
        self._master.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _advance(self, count: int) -> None:
        recorder, per_day = self._recorder, round(DAY / self._timing.step)
        if self._timing.until_periodic:
            count = min(count, per_day - recorder.steps % per_day)
        times, rows = self._times(recorder.steps, count), recorder.buffer(count)
        weather = self._sample(recorder.steps, count)
        self._failure = RunError("this simulation was interrupted within a step; start a new one")
        try:
            self._master.advance(times, weather, rows)
        except PartError as error:
            done = error.steps_done
            recorder.commit(times[: done + 1], rows[:done])
            when = f"{self._weather.stamps(np.array([error.time]))[0]:%m-%d %H:%M:%S}"
            when += f" ({error.time:.10g} s)"
            self._failure = RunError(f"{error.part} failed in the step from {when}: {error}")
            raise self._failure from None
        recorder.commit(times, rows)
        self._failure = None

        if self._timing.until_periodic and recorder.steps % per_day == 0:
            self._cycle = periodic.cycle_length(recorder)
            if self._cycle:
                self._steps = recorder.steps
            elif self.finished:
                self._notices.append(
                    f"the day did not settle in {recorder.days} days; the totals are for them all"
                )

    def _times(self, first_step: int, count: int) -> Array:
        """The last step of a run is shortened to end at midnight."""
        steps = np.arange(first_step, first_step + count + 1)
        times = self._start + self._timing.step * steps
        return np.where(times > self._end - 1e-6 * self._timing.step, self._end, times)

    def _sample(self, first_step: int, count: int) -> Array:
        """A row for each step: its weather, and then that of each longer step that it lies in."""
        blocks = []
        for rate in (1, *self._master.slow_rates):
            own_steps = np.arange(first_step, first_step + count) // rate
            edges = self._times(own_steps[0] * rate, (own_steps[-1] + 1 - own_steps[0]) * rate)[
                ::rate
            ]
            signals = self._weather.sample(edges)
            block = np.column_stack([signals[name] for name in WEATHER_SIGNALS])
            blocks.append(block if rate == 1 else block[own_steps - own_steps[0]])
        return np.hstack(blocks) if blocks[1:] else blocks[0]

    def _outputs(self) -> dict[End, Output]:
        return {End("weather", name): each for name, each in WEATHER_SIGNALS.items()} | {
            End(name, scalar): output
            for name, part in self.scenario.parts.items()
            for scalar, output in scalars(part, Output).items()
        }

    def _stride(self, width: int) -> int:
        """Steps to a row of the series."""
        step, asked = self._timing.step, self._timing.record_interval
        if asked is None:
            intervals = (step, 60, 300, 900, 3600, DAY)
            strides = [max(round(interval / step), 1) for interval in intervals]
            fitting = (s for s in strides if self._steps / s * width <= _MOST_VALUES_UNASKED)
            stride = next(fitting, strides[-1])
            if stride > 1:
                self._notices.append(
                    f"the series has a row every {stride * step:g} s to save memory; totals are "
                    "from every step (see simulation.record_interval)"
                )
        else:
            stride = max(round(asked / step), 1)
        if self._steps / stride * width > MOST_RECORDED_VALUES:
            raise InputError(
                f"{self.scenario.name}: the series would pass the limit of "
                f"{MOST_RECORDED_VALUES:,} values; set a longer simulation.record_interval"
            )
        return stride

"""Run a scenario, all at once or a piece at a time."""

import copy
import inspect
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from cosim.bench.logbook import Logbook
from cosim.bench.trials import Trials, forecast_error
from cosim.economics.appraisal import appraise
from cosim.errors import InputError, RunError
from cosim.master.assembly import shortcomings, started_master
from cosim.master.feed import Feed, dim
from cosim.master.helper import Helper
from cosim.master.master import Master, MasterState, PartError
from cosim.results import periodic, summary
from cosim.results.recorder import Recorder, choose_stride
from cosim.results.result import FORMAT_VERSION, Result
from cosim.scenario.document import Source
from cosim.scenario.end import End
from cosim.scenario.loading import Scenario, load
from cosim.scenario.wiring import WEATHER_SIGNALS
from fmus import Consumption, Generation, Input, Output, SettingError
from fmus.declaration.component import scalars
from fmus.declaration.profiles import Profile
from fmus.declaration.variables import Variable
from fmus.errors import blame, suggest
from weather.sun import DAY, Array
from weather.table import JOULES_PER_KWH

_CHUNK = 4096
_INTERRUPTED = "this simulation was interrupted within a step; start a new one"


def run(scenario: Scenario | Source = "reference", **changes: Any) -> Result:
    """Simulate a scenario to its end. The keywords are those of `load`."""
    with Simulation(scenario, **changes) as simulation:
        return simulation.run()


@dataclass(frozen=True, repr=False)
class Snapshot:
    """A moment of a simulation, with its results so far. It can be restored any number of times."""

    time: float
    _scenario: Scenario
    _master: MasterState
    _rest: dict[str, Any]


class Simulation:
    """A plant that is built and initialised, and can be stepped. The keywords are those of `load`.

    Use it in a `with` block, or `close` it, to unload its FMUs at once.
    """

    def __init__(self, scenario: Scenario | Source = "reference", **changes: Any) -> None:
        if isinstance(scenario, Scenario) and changes:
            raise InputError(f"{', '.join(changes)}: a loaded scenario is fixed; pass this to load")
        self.scenario = scenario if isinstance(scenario, Scenario) else load(scenario, **changes)
        self._timing = self.scenario._timing
        self._feed = feed = Feed(self.scenario)
        self._steps = feed.steps
        parts = self.scenario.parts.items()
        self._notices = [
            *(f"weather: {each}" for each in feed.weather.repairs),
            *feed.weather.notices,
        ]
        self._notices += feed.disturbances.notices
        for _, part in parts:
            profiles = (each for each in part.settings.values() if isinstance(each, Profile))
            self._notices += (repair for profile in profiles for repair in profile.repairs)
        width = len(WEATHER_SIGNALS) + sum(len(scalars(part, Output)) for _, part in parts)
        stride = choose_stride(self.scenario.name, self._timing, feed.steps, width, self._notices)

        self._master = started_master(self.scenario, feed)
        self._notices += shortcomings(self.scenario, self._master)
        signals, days = self._master.signals, math.ceil(feed.duration / DAY)
        self._recorder = Recorder(
            signals.outputs, signals.row, feed.start, feed.steps, days, stride
        )
        self._logbook = Logbook(self.scenario, signals.outputs)
        self._outputs = {
            str(end): (signals.places[end], each) for end, each in signals.outputs.items()
        }
        self._inputs = {
            f"{name}.{key}": (End(name, key), each)
            for name, part in parts
            for key, each in scalars(part, Input).items()
        }
        self._electric = np.array(
            [
                isinstance(o, Generation) - isinstance(o, Consumption)
                for o in signals.outputs.values()
            ]
        )
        self._supervisor = self.scenario._supervisor and self.scenario._supervisor.create()
        self._trials: dict[tuple[float, int], Trials] = {}
        self._moment = object()  # a new one whenever the plant changes
        self._cycle: int | None = None
        self._failure: RunError | None = None
        self._stepping_seconds = 0.0

    @property
    def time(self) -> float:
        """Seconds since the weather's first midnight, in local standard time."""
        return float(self._feed.times(self._recorder.steps, 0)[0])

    @property
    def finished(self) -> bool:
        return self._recorder.steps == self._steps

    @property
    def net_electricity(self) -> float:
        """So far, in kWh."""
        integrals = self._recorder.integrals[: self._recorder.days]
        return float((integrals @ self._electric).sum()) / JOULES_PER_KWH

    def read(self, name: str) -> float | bool | str:
        """The present value of an output or a weather signal, such as "store.top_temperature"."""
        if name not in self._outputs:
            raise InputError(f"no output is '{name}'; {suggest(name, self._outputs)}")
        place, output = self._outputs[name]
        value = self._master.signals.row[place]
        if output.options:
            return output.options[int(value) - 1]
        return bool(value) if output.type == "Boolean" else float(value)

    def override(self, name: str, value: object) -> None:
        """From the next step, hold an input such as "pump.speed" at `value`; None releases it.

        An output's name stands for all the inputs that it feeds.
        """
        self._check_open()
        self._override_in(self._master, name, value)
        self._moment = object()

    def snapshot(self) -> Snapshot:
        self._check_open()
        if self._failure:
            raise self._failure
        return Snapshot(self.time, self.scenario, self._master.save(), _copied(vars(self)))

    def restore(self, snapshot: Snapshot) -> None:
        """Go to a snapshot of any simulation of this loaded scenario, even after a failure."""
        self._check_open()
        if snapshot._scenario is not self.scenario:
            raise InputError(
                "that snapshot is of another scenario; load once, and share the result"
            )
        self._master.restore(snapshot._master)
        vars(self).update(_copied(snapshot._rest), _failure=None, _moment=object())
        self._recorder.detach()

    def forecast(self, horizon: float, *, error: float = 0.0, seed: int = 0) -> pd.DataFrame:
        """The weather of each step in the next `horizon` seconds, without any disturbances.

        `error` is the relative spread of the beam a day ahead; 0 is a perfect forecast.
        """
        feed = self._feed
        if not 0 < horizon <= 1e6 * feed.step:
            raise InputError(
                f"forecast: a horizon of {horizon} s will not do; give 1 to a million steps"
            )
        edges = self.time + feed.step * np.arange(math.ceil(horizon / feed.step) + 1)
        signals = feed.weather.sample(edges)
        dim(signals, forecast_error(self.time, error, seed)(edges))
        return pd.DataFrame(signals, feed.weather.stamps(edges[1:]))[list(WEATHER_SIGNALS)]

    def trials(self, *, error: float = 0.0, seed: int = 0) -> Trials:
        """A copy of the plant that tries plans from the present moment, under that forecast."""
        if (error, seed) not in self._trials:
            self._trials[error, seed] = Trials(self, error, seed)
        return self._trials[error, seed]

    def step(self, count: int = 1) -> None:
        """Take `count` steps, or as many as are left."""
        self._step_to(self._recorder.steps + count)

    def run(self, progress: Callable[[float], object] | None = None) -> Result:
        """Step to the end. `progress` is called now and then with the share that is done."""
        try:
            if not self.finished:
                self._step_to(self._steps, progress)
        except RunError as error:
            error.result = self.result()
            raise
        return self.result()

    def result(self) -> Result:
        """What has been simulated so far. For a day that has settled, the totals are that day's."""
        recorder, weather, start = self._recorder, self._feed.weather, self._feed.start
        days = slice(recorder.days - (self._cycle or recorder.days), recorder.days)
        data = {
            "format_version": FORMAT_VERSION,
            **summary.figures(recorder, self.scenario._wiring.crossings, days, bool(self._cycle)),
            **self._logbook.figures(weather),
            "days": recorder.days,
            "steps": recorder.steps,
            "stepping_seconds": self._stepping_seconds,
            "master": self._master.effort,
            "monthly": summary.totals_by_period(recorder, weather, start, "%Y-%m"),
        }
        simulated = 1 if self._cycle else (self.time - start) / DAY
        data["economics"] = appraise(self.scenario._economics, self.scenario.parts, data, simulated)
        if self._timing.until_periodic:
            data["periodic"] = {
                "converged": bool(self._cycle),
                "cycle_days": self._cycle,
                "daily": summary.totals_by_period(recorder, weather, start, "%Y-%m-%d"),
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
            *(f"{name}: {message}" for name, each in logs for message in each.log.warnings),
        ]
        data |= {"scenario": self.scenario.resolved(), **summary.provenance(weather)}
        series = recorder.series()
        series.index = weather.stamps(series.index.to_numpy())
        return Result(data, series, self._logbook.transitions(weather))

    def close(self) -> None:
        for trials in self._trials.values():
            trials.close()
        if self._master.close.alive and not self._failure:
            self._master.terminate()
        self._master.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_open(self) -> None:
        if not self._master.close.alive:
            raise RunError("this simulation is closed; start a new one")

    def _variable(self, name: str) -> Variable:
        if found := self._inputs.get(name) or self._outputs.get(name):
            return found[1]
        raise InputError(f"no signal is '{name}'; {suggest(name, [*self._inputs, *self._outputs])}")

    def _override_in(self, master: Master, name: str, value: object) -> None:
        self._variable(name)
        links = self.scenario._wiring.signals
        names = (
            [name] if name in self._inputs else [str(to) for to in links if str(links[to]) == name]
        )
        if not names:
            raise InputError(f"{name} feeds no input, so there is nothing to override")
        for target, variable in map(self._inputs.__getitem__, names):
            try:
                number = None if value is None else variable.number(variable.read(value))
            except SettingError as error:
                raise InputError(f"{name}: {error}") from None
            default = self.scenario.parts[target.part].settings[variable.name]
            master.override(target, number, variable.number(default))

    def _supervise(self) -> int:
        """Let a supervisor decide, if it is due. Returns the steps until it next is."""
        if not self._supervisor:
            return self._steps
        every = max(round(getattr(self._supervisor, "sample_time", 0) / self._feed.step), 1)
        if self._recorder.steps % every == 0:
            try:
                self._supervisor.supervise(self)
            except Exception as error:
                file = Path(inspect.getfile(self._supervisor.supervise))
                raise self._fail("the supervisor", self.time, blame(error, file)) from error
        return every - self._recorder.steps % every

    def _fail(self, who: str, time: float, cause: str) -> RunError:
        when = f"{self._feed.weather.stamps(np.array([time]))[0]:%m-%d %H:%M:%S} ({time:.10g} s)"
        self._failure = RunError(f"{who} failed in the step from {when}: {cause}")
        return self._failure

    def _step_to(self, goal: int, progress: Callable[[float], object] | None = None) -> None:
        if self._failure:
            raise self._failure
        self._check_open()
        recorder, per_day = self._recorder, round(DAY / self._timing.step)
        began = time.perf_counter()
        try:
            while (count := min(goal, self._steps) - recorder.steps) > 0:
                if self._timing.until_periodic:
                    count = min(count, per_day - recorder.steps % per_day)
                self._advance(min(count, self._supervise()), progress)
                if self._timing.until_periodic and recorder.steps % per_day == 0:
                    self._end_if_settled()
        finally:
            self._stepping_seconds += time.perf_counter() - began

    def _advance(self, count: int, progress: Callable[[float], object] | None) -> None:
        """While the master steps one chunk, a helper books the last and samples the next."""
        recorder, feed, rates = self._recorder, self._feed, self._master.signals.slow_rates
        goal = recorder.steps + count
        chunks = [(at, min(_CHUNK, goal - at)) for at in range(recorder.steps, goal, _CHUNK)]

        def book(times: Array, rows: Array) -> None:
            self._logbook.watch(times, rows)
            recorder.commit(times, rows)

        with Helper(is_needed=len(chunks) > 1) as helper:
            sampled = helper.ahead(feed.rows, ((*chunk, rates) for chunk in chunks))
            for (first, size), weather in zip(chunks, sampled, strict=True):
                times, rows = feed.times(first, size), recorder.buffer(first, size)
                self._failure = RunError(_INTERRUPTED)
                self._moment = object()
                try:
                    self._master.advance(times, weather, rows)
                except PartError as error:
                    helper.start(book, times[: error.steps_done + 1], rows[: error.steps_done])
                    raise self._fail(error.part, error.time, str(error)) from error.__cause__
                helper.start(book, times, rows)
                self._failure = None
                if progress:
                    progress((first + size) / self._steps)

    def _end_if_settled(self) -> None:
        self._cycle = periodic.cycle_length(self._recorder)
        if self._cycle:
            self._steps = self._recorder.steps
        elif self.finished:
            self._notices.append(
                f"the day did not settle in {self._recorder.days} days; the totals are for them all"
            )


def _copied(state: dict[str, Any]) -> dict[str, Any]:
    """What a snapshot keeps beside the master's state."""
    return {
        "_recorder": state["_recorder"].copy(),
        "_logbook": state["_logbook"].copy(),
        "_supervisor": copy.deepcopy(state["_supervisor"]),
        "_notices": list(state["_notices"]),
        **{name: state[name] for name in ("_steps", "_cycle")},
    }

"""A plant's FMU instances, wired together and stepped by the C loop."""

import ctypes
import weakref
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from cosim.master import native
from cosim.master.instance import Instance
from cosim.master.order import Schedule
from cosim.scenario.conditions import Timing
from cosim.scenario.end import End
from cosim.scenario.wiring import WEATHER_SIGNALS
from weather.sun import Array


class PartError(Exception):
    """An FMU failed at `time`, after `steps_done` whole steps of the call."""

    def __init__(self, part: str, cause: str, time: float = 0, steps_done: int = 0) -> None:
        super().__init__(cause)
        self.part, self.time, self.steps_done = part, time, steps_done


class Master:
    """`instances` are in stepping order. Closing the master closes `resources`, which frees them.

    `columns` names the values in `signals`, and in each row that `advance` writes. Parts with
    longer steps have their own weather: a further set of columns for each of `slow_rates`.
    """

    def __init__(
        self,
        instances: Mapping[str, Instance],
        links: Mapping[End, End],
        schedule: Schedule,
        timing: Timing,
        resources: ExitStack,
    ) -> None:
        self._loop, self.instances = native.loop_library(), instances
        self.close = weakref.finalize(self, resources.close)
        self.columns = [End("weather", name) for name in WEATHER_SIGNALS]
        self.columns += [
            End(name, each) for name in instances for each in instances[name].outputs()
        ]
        self.slow_rates = sorted({timing.rate_of(name) for name in instances} - {1})
        self._places = {column: place for place, column in enumerate(self.columns)}
        late = list(dict.fromkeys(schedule.late.values()))
        slow_weather = len(self.slow_rates) * len(WEATHER_SIGNALS)
        self._all_signals = np.zeros(len(self.columns) + slow_weather + len(late))
        self.signals = self._all_signals[: len(self.columns)]

        def place_of(target: End, source: End) -> int:
            if timing.method == "iterative" and target in schedule.late:
                return len(self.columns) + slow_weather + late.index(source)
            if source.part == "weather" and (rate := timing.rate_of(target.part)) > 1:
                block = self.slow_rates.index(rate) * len(WEATHER_SIGNALS)
                return len(self.columns) + block + self._places[source]
            return self._places[source]

        parts = []
        for name, instance in instances.items():
            fed = {to.name: place_of(to, source) for to, source in links.items() if to.part == name}
            parts.append(self._wire(instance, fed))
            parts[-1].every = timing.rate_of(name)
            parts[-1].repeats = timing.method == "iterative" and name in schedule.repeating
        nominals = [instances[end.part].bindings[end.name].nominal for end in late]
        self._plan = native.Plan(
            part_count=len(parts),
            row_size=len(self.columns),
            weather_count=len(WEATHER_SIGNALS),
            slow_weather_count=slow_weather,
            late_count=len(late),
            parts=native.array(native.Part, parts),
            late=native.array(
                native.Late, list(zip(map(self._places.get, late), nominals, strict=True))
            ),
            is_mean=native.array(ctypes.c_ubyte, [end in schedule.means for end in self.columns]),
            signals=self._all_signals.ctypes.data_as(ctypes.POINTER(ctypes.c_double)),
            scratch=_room(max(len(instance.bindings) for instance in instances.values())),
            saved=_room(3 * len(self.columns)),
            iteration=_room((3 * native.ANDERSON_DEPTH + 4) * len(late)),
            method=native.METHODS.index(timing.method),
            can_reject=all(instance.can_roll_back for instance in instances.values()),
            step=timing.step,
            advice=timing.step
            if all(each.can_roll_back for each in instances.values())
            else timing.shortest_step,
            loop_tolerance=timing.loop_tolerance,
            step_tolerance=timing.step_tolerance or 0,
            min_step=timing.shortest_step,
        )
        resources.callback(_free_states, self._plan, list(instances.values()))

    @property
    def effort(self) -> dict[str, int]:
        plan = self._plan
        return {"sweeps": plan.sweeps, "rejected": plan.rejections, "unconverged": plan.unconverged}

    def initialise(
        self, starts: Mapping[str, Mapping[str, Any]], span: tuple[float, float], weather: Array
    ) -> None:
        """Set each part's start values, then pass outputs to inputs in two sweeps.

        The second sweep serves the parts that read from later ones.
        """
        time, self._plan.end_time = span
        own = len(WEATHER_SIGNALS)
        self.signals[:own] = weather[:own]
        self._all_signals[len(self.signals) :][: len(weather) - own] = weather[own:]
        for name, instance in self.instances.items():
            try:
                instance.begin_initialising(starts[name], time)
            except Exception:  # FMPy raises nothing narrower
                raise self._error(instance, time) from None
        for with_inputs in (False, True, True):
            for index, instance in enumerate(self.instances.values()):
                if not self._loop.heliocosim_exchange(self._plan, index, with_inputs):
                    raise self._error(instance, time)
        for index, instance in enumerate(self.instances.values()):
            try:
                instance.fmu.exitInitializationMode()
            except Exception:
                raise self._error(instance, time) from None
            # Some exporters compute their outputs only now.
            if instance.is_foreign and not self._loop.heliocosim_exchange(self._plan, index, False):
                raise self._error(instance, time)

    def advance(self, times: Array, weather: Array, rows: Array) -> None:
        """Step through `times`, with a row of `weather` for each step, and fill `rows`."""
        steps, plan = len(times) - 1, self._plan
        assert self.close.alive and rows.shape == (steps, len(self.columns))
        assert weather.shape == (steps, plan.weather_count + plan.slow_weather_count)
        done = self._loop.heliocosim_advance(plan, steps, times, weather, rows)
        if done < steps:
            raise self._error(
                list(self.instances.values())[plan.failed_part], plan.failed_time, done
            )

    def terminate(self) -> None:
        for instance in self.instances.values():
            with suppress(Exception):  # the results are in; what it says is in its log
                instance.fmu.terminate()

    def _error(self, instance: Instance, time: float, steps_done: int = 0) -> PartError:
        cause = instance.last_message
        for end, value in zip(self.columns, self.signals, strict=True):
            if end.part == instance.name and not np.isfinite(value):
                cause = f"its output {end.name} is {value}"
        return PartError(instance.name, cause, time, steps_done)

    def _wire(self, instance: Instance, fed: Mapping[str, int]) -> native.Part:
        places = {name: self._places[End(instance.name, name)] for name in instance.outputs()}
        inputs, outputs = instance.groups("Set", fed), instance.groups("Get", places)
        return native.Part(
            instance=instance.fmu.component,
            version=instance.version,
            is_foreign=instance.is_foreign,
            first_output=min(places.values(), default=0),
            output_count=len(places),
            input_groups=len(inputs),
            output_groups=len(outputs),
            inputs=native.array(native.Group, inputs),
            outputs=native.array(native.Group, outputs),
            do_step=instance.address("DoStep"),
            get_state=instance.address("GetFMUState"),
            set_state=instance.address("SetFMUState"),
        )


def _room(count: int) -> Any:
    return (ctypes.c_double * max(count, 1))()


def _free_states(plan: native.Plan, instances: list[Instance]) -> None:
    for index, instance in enumerate(instances):
        if (state := plan.parts[index].state) and not instance.log.is_fatal:
            free = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
            pointer = ctypes.c_void_p(state)
            free(instance.address("FreeFMUState") or 0)(
                instance.fmu.component, ctypes.byref(pointer)
            )

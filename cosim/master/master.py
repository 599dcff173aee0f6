"""A plant's FMU instances, wired together and stepped by the C loop."""

import ctypes
import weakref
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cosim.master import native
from cosim.master.instance import VALUE_TYPES, Instance, value_type
from cosim.scenario.end import End
from cosim.scenario.wiring import WEATHER_SIGNALS
from weather.sun import Array


class PartError(Exception):
    """An FMU returned an error, after `steps_done` whole steps of the call."""

    def __init__(self, instance: Instance, steps_done: int = 0) -> None:
        super().__init__(instance.last_message)
        self.part, self.steps_done = instance.name, steps_done


class Master:
    """`folders` holds each part's unzipped FMU, in stepping order.

    `columns` names the values in `signals`, and in each row that `advance` writes.
    """

    def __init__(self, folders: Mapping[str, Path], links: Mapping[End, End]) -> None:
        self._loop = native.loop_library()
        self.instances: dict[str, Instance] = {}
        self.close = weakref.finalize(self, _free, self.instances)
        for name, folder in folders.items():
            self.instances[name] = Instance(name, folder)
        self.columns = [End("weather", name) for name in WEATHER_SIGNALS] + [
            End(name, variable.name)
            for name, instance in self.instances.items()
            for of_type in VALUE_TYPES
            for variable in instance.outputs(of_type)
        ]
        self.signals = np.zeros(len(self.columns))

        parts = [self._wire(instance, links) for instance in self.instances.values()]
        room = max(len(instance.variables) for instance in self.instances.values())
        self._plan = native.Plan(
            len(parts),
            len(self.columns),
            len(WEATHER_SIGNALS),
            (native.Part * len(parts))(*parts),
            self.signals.ctypes.data_as(ctypes.POINTER(ctypes.c_double)),
            (ctypes.c_double * room)(),
            (ctypes.c_int * room)(),
        )

    def initialise(
        self, starts: Mapping[str, Mapping[str, float]], time: float, weather: Array
    ) -> None:
        """Set each part's start values, then pass outputs to inputs in two sweeps.

        The second sweep serves the parts that read from later ones.
        """
        self.signals[: len(weather)] = weather
        for name, instance in self.instances.items():
            instance.fmu.setupExperiment(startTime=time)
            instance.fmu.enterInitializationMode()
            instance.set(starts[name])
        for with_inputs in (False, True, True):
            for index, instance in enumerate(self.instances.values()):
                if not self._loop.heliocosim_exchange(self._plan, index, with_inputs):
                    raise PartError(instance)
        for instance in self.instances.values():
            try:
                instance.fmu.exitInitializationMode()
            except Exception:  # FMPy raises nothing narrower
                raise PartError(instance) from None

    def advance(self, times: Array, weather: Array, rows: Array) -> None:
        """Step through `times`, with a row of `weather` for each step, and fill `rows`."""
        steps = len(times) - 1
        assert self.close.alive and weather.shape == (steps, len(WEATHER_SIGNALS))
        assert rows.shape == (steps, len(self.columns))
        done = self._loop.heliocosim_advance(self._plan, steps, times, weather, rows)
        if done < steps:
            raise PartError(list(self.instances.values())[self._plan.failed_part], done)

    def terminate(self) -> None:
        for instance in self.instances.values():
            instance.fmu.terminate()

    def _wire(self, instance: Instance, links: Mapping[End, End]) -> native.Part:
        places = {column: place for place, column in enumerate(self.columns)}
        fed = [
            (instance.variables[to.name], end)
            for to, end in links.items()
            if to.part == instance.name
        ]
        part = native.Part(instance.fmu.component, tuple(map(instance.address, native.FUNCTIONS)))
        for index, of_type in enumerate(VALUE_TYPES):
            part.inputs[index] = native.Group.of(
                [
                    (each.valueReference, places[end])
                    for each, end in fed
                    if value_type(each) == of_type
                ]
            )
            part.outputs[index] = native.Group.of(
                [
                    (each.valueReference, places[End(instance.name, each.name)])
                    for each in instance.outputs(of_type)
                ]
            )
        return part


def _free(instances: Mapping[str, Instance]) -> None:
    for instance in instances.values():
        instance.fmu.freeInstance()

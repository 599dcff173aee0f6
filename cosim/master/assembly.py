"""From a scenario to a master."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from cosim.errors import InputError, RunError
from cosim.foreign.fmu import ForeignFmu
from cosim.master.instance import Instance
from cosim.master.master import Master, PartError
from cosim.master.native import loop_library
from cosim.master.order import Schedule, schedule
from cosim.scenario.loading import Scenario
from fmus import BuildError, Component, DeclarationError, SettingError
from fmus.export.build import start_values, unpacked_fmu
from weather.sun import Array


@contextmanager
def building() -> Iterator[ThreadPoolExecutor]:
    """A pool to compile in, with what goes wrong there reported in the master's terms."""
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        yield pool
    except (DeclarationError, SettingError) as error:
        raise InputError(str(error)) from error
    except BuildError as error:
        raise RunError(str(error)) from error
    finally:
        pool.shutdown(cancel_futures=True)


def assemble(scenario: Scenario) -> Master:
    links, timing = scenario._wiring.signals, scenario._timing
    plan = schedule(scenario.parts, links, timing.method == "jacobi")
    with ExitStack() as resources:

        def folder_of(part: Component) -> Path:
            if not isinstance(part, ForeignFmu):
                return unpacked_fmu(part)
            # A copy each, for FMUs that write to their folder or allow only one instance.
            folder = tempfile.TemporaryDirectory(prefix="heliocosim-", ignore_cleanup_errors=True)
            return part.archive.extract(Path(resources.enter_context(folder)))

        with building() as pool:
            loop = pool.submit(loop_library)
            folders = list(pool.map(folder_of, (scenario.parts[name] for name in plan.order)))
            loop.result()
        instances = {}
        for name, folder in zip(plan.order, folders, strict=True):
            is_foreign = isinstance(scenario.parts[name], ForeignFmu)
            instances[name] = Instance(name, folder, is_foreign=is_foreign)
            resources.callback(_free, instances[name])
        _check_abilities(scenario, instances, plan)
        return Master(instances, links, plan, timing, resources.pop_all())


def initialise(
    master: Master, scenario: Scenario, span: tuple[float, float], weather: Array
) -> None:
    starts: dict[str, Mapping[str, Any]] = {
        name: part.given_values() if isinstance(part, ForeignFmu) else start_values(part)
        for name, part in scenario.parts.items()
    }
    try:
        master.initialise(starts, span, weather)
    except PartError as error:
        master.close()
        raise scenario._document.error(("parts", error.part), str(error)) from None


def shortcomings(scenario: Scenario, master: Master, duration: float) -> Iterator[str]:
    """What the run goes on with, although an FMU lacks an ability or a connection."""
    timing = scenario._timing
    for name, part in scenario.parts.items():
        if not isinstance(part, ForeignFmu):
            continue
        instance, steps = master.instances[name], duration / (timing.rate_of(name) * timing.step)
        if not instance.can_vary_step and abs(steps - round(steps)) > 1e-6:
            master.close()
            problem = "this FMU cannot vary its step; make the run a whole number of its steps"
            raise scenario._document.error(("parts", name), problem)
        if timing.step_tolerance and not instance.can_roll_back:
            yield f"{name} cannot restore its state, so a step that proves too long is not repeated"
        fed = {*part.given, *(to.name for to in scenario._wiring.signals if to.part == name)}
        if loose := [each for each in part.unsaid_inputs if each not in fed]:
            yield f"{name}: not connected, so at their start values: {', '.join(loose[:12])}"


def _free(instance: Instance) -> None:
    if instance.log.is_fatal:
        return
    if instance.is_foreign:  # unloading crashes some, such as those that embed Python
        getattr(instance.fmu, f"fmi{instance.version}FreeInstance")(instance.fmu.component)
    else:
        instance.fmu.freeInstance()


def _check_abilities(scenario: Scenario, instances: Mapping[str, Instance], plan: Schedule) -> None:
    timing = scenario._timing
    for name, instance in instances.items():
        problem = ""
        if timing.method == "iterative" and name in plan.repeating and not instance.can_roll_back:
            problem = "save and restore its state, so its loop cannot be iterated; use gauss-seidel"
        elif timing.step_tolerance and not instance.can_vary_step:
            problem = "vary its step; remove simulation.step_tolerance"
        if problem:
            raise scenario._document.error(("parts", name), f"this FMU cannot {problem}")

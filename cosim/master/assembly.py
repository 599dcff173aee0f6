"""From a scenario to an initialised master."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from cosim.errors import InputError, RunError
from cosim.master.master import Master, PartError
from cosim.master.native import loop_library
from cosim.master.order import stepping_order
from cosim.scenario.loading import Scenario
from fmus import BuildError, DeclarationError
from fmus.export.build import start_values, unpacked_fmu
from weather.sun import Array


@contextmanager
def building() -> Iterator[ThreadPoolExecutor]:
    """A pool to compile in, with what goes wrong there reported in the master's terms."""
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        yield pool
    except DeclarationError as error:
        raise InputError(str(error)) from error
    except BuildError as error:
        raise RunError(str(error)) from error
    finally:
        pool.shutdown(cancel_futures=True)


def assemble(scenario: Scenario, time: float, weather: Array) -> Master:
    links = scenario._wiring.signals
    order = stepping_order(scenario.parts, links)
    with building() as pool:
        loop = pool.submit(loop_library)
        folders = list(pool.map(unpacked_fmu, (scenario.parts[name] for name in order)))
        loop.result()
    master = Master(dict(zip(order, folders, strict=True)), links)
    try:
        master.initialise(
            {n: start_values(part) for n, part in scenario.parts.items()}, time, weather
        )
    except PartError as error:
        master.close()
        raise scenario._document.error(("parts", error.part), str(error)) from None
    return master

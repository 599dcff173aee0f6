"""The method of coupling, for a scenario that names none."""

from dataclasses import replace

from cosim.foreign.fmu import ForeignFmu
from cosim.master.order import schedule
from cosim.scenario.checked import Scenario
from cosim.scenario.endpoint import Endpoint
from cosim.scenario.python_part import PythonPart
from fmus.declaration.component import declared
from fmus.declaration.ports import Port

LOOP_TOLERANCE = 1e-5
"""Some 4 mK. Any closer, and the iteration chases the noise of the parts' own solvers."""


def with_suitable_method(scenario: Scenario) -> Scenario:
    """It iterates if fluid would arrive at last step's temperature, which makes or loses heat."""
    timing, parts = scenario.timing, scenario.parts
    stated = scenario.document.table("simulation")
    if "method" in stated or timing.step_tolerance or timing.part_steps:
        return scenario
    plan = schedule(parts, scenario.wiring.signals, jacobi=False)
    is_cut = any(
        Endpoint(name, port).signal("temperature") in plan.late
        for name in plan.repeating
        for port in declared(parts[name], Port)
    )
    # Only our own parts are sure to restore their state.
    if not is_cut or any(isinstance(parts[n], ForeignFmu | PythonPart) for n in plan.repeating):
        return scenario
    tolerance = timing.loop_tolerance if "loop_tolerance" in stated else LOOP_TOLERANCE
    return replace(scenario, timing=replace(timing, method="iterative", loop_tolerance=tolerance))

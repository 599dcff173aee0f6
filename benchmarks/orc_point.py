"""Time one off-design point of an R245fa cycle beside TESPy's.

    python benchmarks/orc_point.py

TESPy's cycle is the simpler: one expander on the cone law, and exchangers of fixed conductance.
"""

import time

import numpy as np
from tespy.components import (
    CycleCloser,
    HeatExchanger,
    Pump,
    SimpleHeatExchanger,
    Sink,
    Source,
    Turbine,
)
from tespy.connections import Connection
from tespy.networks import Network

from cosim.master.standalone import StandaloneFmu
from fmus.components import OrganicRankineCycle

SOURCE_TEMPERATURES = 423.15 + 5 * np.sin(np.arange(40))


def tespy_seconds() -> float:
    boiler, recuperator = HeatExchanger("boiler"), HeatExchanger("recuperator")
    closer, expander, pump = CycleCloser("closer"), Turbine("expander"), Pump("pump")
    condenser = SimpleHeatExchanger("condenser")
    live = Connection(closer, "out1", expander, "in1")
    liquid = Connection(condenser, "out1", pump, "in1")
    hot = Connection(Source("loop"), "out1", boiler, "in1")
    network = Network(iterinfo=False)
    network.add_conns(
        live,
        Connection(expander, "out1", recuperator, "in1"),
        Connection(recuperator, "out1", condenser, "in1"),
        liquid,
        Connection(pump, "out1", recuperator, "in2"),
        Connection(recuperator, "out2", boiler, "in2"),
        Connection(boiler, "out2", closer, "in1"),
        hot,
        Connection(boiler, "out1", Sink("return"), "in1"),
    )
    expander.set_attr(eta_s=0.75, offdesign=["cone"])
    pump.set_attr(eta_s=0.85)
    condenser.set_attr(pr=1)
    boiler.set_attr(pr1=1, pr2=1, offdesign=["UA"])
    recuperator.set_attr(pr1=1, pr2=1, ttd_l=8, design=["ttd_l"], offdesign=["UA"])
    live.set_attr(fluid={"R245fa": 1}, m=0.15, p=23.4e5, td_dew=5, design=["m", "p"])
    liquid.set_attr(T=303.15, x=0)
    hot.set_attr(fluid={"water": 1}, m=0.45, p=10e5, T=423.15)
    network.solve("design")
    design = network.save(as_dict=True)
    began = time.perf_counter()
    for temperature in SOURCE_TEMPERATURES:
        hot.set_attr(T=temperature)
        network.solve("offdesign", design_path=design)
        assert network.converged
    return (time.perf_counter() - began) / len(SOURCE_TEMPERATURES)


def our_seconds() -> float:
    """Through FMPy, one call from Python at a time."""
    with StandaloneFmu(OrganicRankineCycle()) as engine:
        engine.settle(inlet_mass_flow=0.68, inlet_temperature=423.15)
        temperatures = SOURCE_TEMPERATURES.tolist() * 100
        began = time.perf_counter()
        for temperature in temperatures:
            assert engine.step(60, inlet_temperature=temperature)["net_power"] > 0
        return (time.perf_counter() - began) / len(temperatures)


if __name__ == "__main__":
    print(f"TESPy {1e6 * tespy_seconds():,.0f} µs a point; heliocosim {1e6 * our_seconds():.0f} µs")

"""The master's own cost: seven trivial FMUs in a ring, beside a FMPy loop and libcosim.

    pip install -e ".[benchmark]"
    python benchmarks/master.py

Exits with 1 if a step takes 2 µs or more.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import fmpy
from fmpy.simulation import instantiate_fmu

import cosim
from fmus import Component, Input, Output, build_fmu

PARTS, ROUNDS = 7, 3


class Halver(Component):
    signal = Input(1, "1", "In")
    result = Output("1", "Out")

    def equations(self) -> None:
        self.result = self.signal / 2 + 1


def ours(file: Path, steps: int) -> float:
    scenario = {
        "format_version": 1,
        "simulation": {"step": 1, "duration": steps},
        "weather": {"source": "none"},
        "parts": {f"p{n}": {"type": str(file)} for n in range(PARTS)},
        "connections": {f"p{n}.signal": f"p{(n - 1) % PARTS}.result" for n in range(PARTS)},
    }
    return cosim.run(scenario).summary["stepping_seconds"]


def fmpy_loop(file: Path, steps: int) -> float:
    folder = fmpy.extract(str(file), tempfile.mkdtemp(dir=file.parent))
    ring = [instantiate_fmu(str(folder), fmpy.read_model_description(folder)) for _ in range(PARTS)]
    for fmu in ring:
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
    value, began = [1.0], time.perf_counter()
    for step in range(steps):
        for fmu in ring:
            fmu.setReal([0], value)
            fmu.doStep(step, 1)
            value = fmu.getReal([1])
    return time.perf_counter() - began


def libcosim(file: Path, steps: int) -> float:
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
    from libcosimpy.CosimSlave import CosimLocalSlave

    log_output_level(CosimLogLevel.ERROR)
    execution = CosimExecution.from_step_size(10**9)
    ring = [execution.add_local_slave(CosimLocalSlave(str(file), f"p{n}")) for n in range(PARTS)]
    for n in range(PARTS):
        execution.connect_real_variables(ring[n - 1], 1, ring[n], 0)
    execution.step()
    began = time.perf_counter()
    execution.step(steps)
    return time.perf_counter() - began


def main() -> int:
    masters = {ours: 1_000_000, fmpy_loop: 20_000, libcosim: 20_000}
    with tempfile.TemporaryDirectory() as scratch:
        file = build_fmu(Halver(), Path(scratch) / "halver.fmu")
        rounds = [[1e6 * run(file, n) / n for run, n in masters.items()] for _ in range(ROUNDS)]
    medians = list(map(statistics.median, zip(*rounds, strict=True)))
    for label, cost in zip(("heliocosim", "FMPy loop", "libcosim"), medians, strict=True):
        print(f"{label:12}{cost:8.2f} µs a step")
    return int(medians[0] >= 2)


if __name__ == "__main__":
    sys.exit(main())

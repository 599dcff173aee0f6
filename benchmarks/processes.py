"""Run a command or a peer in its own process, and measure it. Memory needs Linux or macOS."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

_SAM_YEAR = """
import sys, time
from PySAM import TroughPhysicalIph
model = TroughPhysicalIph.default("PhysicalTroughIPHNone")
model.Weather.file_name = sys.argv[1]
began = time.perf_counter()
model.execute()
print(time.perf_counter() - began)
"""


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*arguments: str, **environment: str) -> Process:
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        env=os.environ | environment,
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"python {' '.join(arguments)} failed; run it alone to see why")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Process(time.perf_counter() - began, peak_bytes / 1e6, output)


def sam_year(weather: str) -> float:
    """Seconds that SAM's physical trough takes to simulate, without its imports."""
    return float(measure("-c", _SAM_YEAR, weather).output.split()[-1])


def report(rows: list[tuple[str, float, float | None]]) -> int:
    """Print each label, figure and upper limit. Returns 1 if any is missed."""
    for label, value, limit in rows:
        verdict = f"{'under' if value <= limit else 'MISSES'} {limit:.3g}" if limit else ""
        print(f"{label:44}{value:9.2f}  {verdict}")
    return int(any(limit and value > limit for _, value, limit in rows))

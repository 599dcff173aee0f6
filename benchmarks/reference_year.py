"""Time the reference plant's year beside SAM's physical trough, on one file in one run.

    pip install -e ".[benchmark]"
    python benchmarks/reference_year.py [WEATHER_FILE]

Exits with 1 if a target is missed. The memory figure needs Linux or macOS.
"""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from weather.files import shipped_file

ROUNDS = 3

SAM_YEAR = """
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


def measure(*arguments: str, cache: str = "") -> Process:
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        env=os.environ | {"HELIOCOSIM_CACHE": cache},
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"python {' '.join(arguments)} failed; run it alone to see why")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Process(time.perf_counter() - began, peak_bytes / 1e6, output)


def main() -> int:
    weather = sys.argv[1] if len(sys.argv) > 1 else str(shipped_file("greensboro"))
    command = "-m", "cosim", "run", "--weather", weather, "--json"
    sam, warm, saving = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        cache = f"{scratch}/cache"
        first = measure(*command, cache=cache)
        for round_ in range(ROUNDS):  # interleaved, so that a busy spell slows both alike
            sam.append(float(measure("-c", SAM_YEAR, weather).output.split()[-1]))
            warm.append(measure(*command, cache=cache))
            saving.append(measure(*command, "--out", f"{scratch}/{round_}", cache=cache))

    median = statistics.median
    stepping = median(json.loads(run.output)["stepping_seconds"] for run in warm)
    rows = [
        ("SAM, hourly year (s)", median(sam), None),
        ("Stepping, 300 s year (s)", stepping, median(sam) / 10),
        ("Warm command (s)", median(run.seconds for run in warm), 5),
        ("Warm command (MB)", max(run.megabytes for run in warm), 500),
        ("Warm command with --out (s)", median(run.seconds for run in saving), 5),
        ("Warm command with --out (MB)", max(run.megabytes for run in saving), 500),
        ("First command, empty cache (s)", first.seconds, 60),
    ]
    print(f"{Path(weather).name}, {platform.machine()}, {os.cpu_count()} cores, median of {ROUNDS}")
    for label, value, limit in rows:
        verdict = f"{'under' if value <= limit else 'MISSES'} {limit:.3g}" if limit else ""
        print(f"{label:32}{value:8.2f}  {verdict}")
    print(f"SAM takes {median(sam) / stepping:.1f} times as long as the stepping")
    return int(any(limit and value > limit for _, value, limit in rows))


if __name__ == "__main__":
    sys.exit(main())

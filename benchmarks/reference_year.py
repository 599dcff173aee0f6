"""Time the reference plant's year beside SAM's physical trough, on one file in one run.

    pip install -e ".[benchmark]"
    python benchmarks/reference_year.py [WEATHER_FILE]

Exits with 1 if a target is missed.
"""

import json
import os
import platform
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from processes import Process, measure, report, sam_year

from weather.files import shipped_file

ROUNDS = 5


def main() -> int:
    weather = sys.argv[1] if len(sys.argv) > 1 else str(shipped_file("greensboro"))
    sam, runs = [], defaultdict[str, list[Process]](list)
    with tempfile.TemporaryDirectory() as scratch:

        def run(*options: str, **environment: str) -> Process:
            command = "-m", "cosim", "run", "--weather", weather, "--json", *options
            return measure(*command, HELIOCOSIM_CACHE=f"{scratch}/cache", **environment)

        first = run()
        for round_ in range(ROUNDS):  # interleaved, so that a busy spell slows both alike
            sam.append(sam_year(weather))
            runs["minute"].append(run("--step", "60"))
            runs["one thread"].append(run("--step", "60", OMP_NUM_THREADS="1"))
            runs["series"].append(run("--step", "60", "--set", "simulation.record_interval=300"))
            runs["warm"].append(run())
            runs["saving"].append(run("--out", f"{scratch}/{round_}"))
            runs["decade"].append(run("--days", "3650"))
            runs["help"].append(measure("-m", "cosim", "--help"))

    def stepping(name: str) -> float:
        return median(json.loads(each.output)["stepping_seconds"] for each in runs[name])

    def seconds(name: str) -> float:
        return median(each.seconds for each in runs[name])

    def megabytes(name: str) -> float:
        return max(each.megabytes for each in runs[name])

    print(f"{Path(weather).name}, {platform.machine()}, {os.cpu_count()} cores, median of {ROUNDS}")
    return report(
        [
            ("SAM, hourly year (s)", median(sam), None),
            ("Stepping a year at 60 s (s)", stepping("minute"), median(sam) / 10),
            ("The same on one thread (s)", stepping("one thread"), None),
            ("The same, keeping a series (s)", stepping("series"), median(sam) / 10),
            ("Stepping a year at 300 s (s)", stepping("warm"), median(sam) / 10),
            ("Stepping ten years, over one", stepping("decade") / stepping("warm"), 11),
            ("Warm command (s)", seconds("warm"), median(sam) / 5),
            ("Warm command (MB)", megabytes("warm"), 500),
            ("The same for ten years (MB)", megabytes("decade"), 1.25 * megabytes("warm")),
            ("Warm command with --out (s)", seconds("saving"), 5),
            ("Warm command with --out (MB)", megabytes("saving"), 500),
            ("--help (s)", seconds("help"), 0.3),
            ("First command, empty cache (s)", first.seconds, 60),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

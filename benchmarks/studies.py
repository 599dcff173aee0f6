"""Time 200 years of the reference plant on one core and on two, beside SAM's year.

    python benchmarks/studies.py

Exits with 1 if a target is missed.
"""

import sys
import tempfile
from statistics import median

from processes import Process, measure, report, sam_year

from weather.files import shipped_file


def sweep(cases: int, workers: int, *options: str) -> Process:
    with tempfile.TemporaryDirectory() as folder:
        command = "-m", "cosim", "sweep", "--vary", f"collector.length=20:40:{cases}"
        return measure(*command, "--workers", str(workers), "--out", folder, *options)


def main() -> int:
    sweep(2, 1)
    sam, one, two = [], [], []
    for _ in range(3):  # interleaved, so that a busy spell slows all alike
        sam.append(sam_year(str(shipped_file("greensboro"))))
        one.append(sweep(200, 1).seconds)
        two.append(sweep(200, 2).seconds)
    few, many = (sweep(count, 2, "--days", "2").megabytes for count in (200, 4000))
    return report(
        [
            ("Ten of SAM's years (s)", 10 * median(sam), None),
            ("200 years on one core (s)", median(one), None),
            ("200 years on two cores (s)", median(two), min(10 * median(sam), median(one) / 1.8)),
            ("Largest process, 200 short cases (MB)", few, None),
            ("Largest process, 4,000 short cases (MB)", many, 1.2 * few),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

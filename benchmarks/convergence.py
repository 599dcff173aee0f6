"""The reference plant's net electricity in kWh, by site, step, nodes and method.

python benchmarks/convergence.py [WEATHER_FILE]...
"""

import sys
from pathlib import Path

import cosim

OPEN: dict[str, object] = {"store.closed_loop": False}
CASES: dict[str, dict[str, object]] = {
    "As shipped: 300 s": {},
    **{f"{step} s": {"simulation.step": step} for step in (30, 900, 1800)},
    "40 trough nodes": {"collector.nodes": 40},
    "40 store layers": {"store.nodes": 40},
    "Without `closed_loop`, so iterated": OPEN,
    "That, `gauss-seidel`": OPEN | {"simulation.method": "gauss-seidel"},
    "That, `step_tolerance` 0.001": OPEN | {"simulation.step_tolerance": 1e-3},
    **{
        f"`jacobi`, {step} s": {"simulation.method": "jacobi", "simulation.step": step}
        for step in (300, 60, 10)
    },
}


def net_electricity(weather: str, overrides: dict[str, object]) -> str:
    result = cosim.run(weather=weather, overrides=overrides | {"simulation.record_interval": 86400})
    return f"{result.summary['net_electricity_kwh']:,.1f}"


if __name__ == "__main__":
    sites = ["greensboro", "miami", "sand-point", *sys.argv[1:]]
    print("| |", " | ".join(Path(site).stem for site in sites), "|")
    print("| --- |" + " ---: |" * len(sites))
    for label, overrides in CASES.items():
        print(f"| {label} |", " | ".join(net_electricity(site, overrides) for site in sites), "|")

"""The clinic and its rivals: each one's year, and its stepping time beside the reference plant's.

    python benchmarks/clinic.py [WEATHER]

Exits with 1 if the clinic takes more than twice as long as the reference plant.
"""

import statistics
import sys

import cosim

PLANTS = "clinic", "diesel", "diesel-battery", "pv-lpg", "pv-solar-heat"
SERVICES = "electricity", "heating", "cooling", "hot_water"
ROUNDS = 5


def year(plant: str, weather: str) -> dict:
    return cosim.run(
        plant, weather=weather, overrides={"simulation.record_interval": 86400}
    ).summary


def main(weather: str = "miami") -> int:
    print("| | Solar share of", " | ".join(SERVICES), "| Unmet kWh | Diesel L | LPG kg | CO₂ kg |")
    for plant in PLANTS:
        summary = year(plant, weather)
        services = [summary["services"][name] for name in SERVICES]
        cells = [f"{service['solar_fraction']:.0%}" for service in services]
        cells.append(f"{sum(service['unmet_kwh'] for service in services):,.0f}")
        totals = (summary["totals"].get(name, 0) for name in ("diesel_litres", "lpg_kg", "co2_kg"))
        print(f"| `{plant}` |", " | ".join([*cells, *(f"{total:,.0f}" for total in totals)]), "|")

    rounds = [
        [year(plant, weather)["stepping_seconds"] for plant in ("clinic", "reference")]
        for _ in range(ROUNDS)
    ]
    clinic, reference = map(statistics.median, zip(*rounds, strict=True))
    print(
        f"Stepping: clinic {clinic:.2f} s, reference {reference:.2f} s, {clinic / reference:.2f}×"
    )
    return int(clinic > 2 * reference)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

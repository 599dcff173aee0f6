"""What the bed is for: three measured days of passing clouds, with it and without.

python benchmarks/clouds.py lyngby_1min.csv
"""

import sys

import cosim

LYNGBY = {"weather.latitude": 55.791, "weather.longitude": 12.525}
FREE_TO_CYCLE = {"controller.min_run_time": 0, "controller.min_rest_time": 0}
BUFFER = {"store.height": 0.5, "store.diameter": 0.3, "store.porosity": 1}  # 35 L of glycol
STEP = 10


def figures(file: str, store: dict[str, float]) -> dict[str, float]:
    # A hot start, or the bed would spend the first day warming up.
    warm = {"store.initial_temperature": "140 degC"}
    result = cosim.run(weather=file, step=STEP, overrides=LYNGBY | FREE_TO_CYCLE | warm | store)
    running = result.series["orc.running"] > 0
    supply = result.series["store.bottom_temperature"].rolling("10min")
    swings = (supply.max() - supply.min())[running]
    return {
        "starts": result.summary["starts"]["orc.running"],
        "hours": result.summary["hours"]["orc.running"],
        "mean_swing": swings.mean(),
        "largest_swing": swings.max(),
        "net_kwh": result.summary["net_electricity_kwh"],
    }


if __name__ == "__main__":
    for label, store in {"With the bed": {}, "With a 35 L tank instead": BUFFER}.items():
        cells = (f"{value:.3g}" for value in figures(sys.argv[1], store).values())
        print(f"| {label} |", " | ".join(cells), "|")

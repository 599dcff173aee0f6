"""The thesis's two design problems, and what the clinic's supply options cost.

python benchmarks/optima.py [WEATHER]
"""

import sys

import pandas as pd

import cosim

TABLE_5_1 = {  # the range searched, and the thesis's answer
    "store.diameter": ("0.5:3", 2.5),
    "controller.working_fluid_flow+orc.rated_flow": ("0.06:0.2", 0.15),
    "controller.evaporating_temperature": ("105 degC:140 degC", "130 degC"),
    "pump.volume_flow": ("15 L/min:60 L/min", "30 L/min"),
    "collector.width": ("1.5:3", 2),
}
CLINIC = {
    "collector.length": "10:100",
    "store.diameter": "0.8:3",
    "battery.capacity": "5 kWh:80 kWh",
    "generator.rating": "1 kW:5 kW",
    "chiller.capacity": "1 kW:25 kW",
}
PV = {"pv.peak_power": "4 kW:15 kW", "battery.capacity": "10 kWh:80 kWh"}
OPTIONS = "clinic", "diesel", "diesel-battery", "pv-lpg", "pv-solar-heat"
COSTS = ["capital_cost", "net_present_cost", "levelised_cost_per_kwh", "lifetime_co2_tonnes"]


def main(weather: str = "miami") -> None:
    costs = {name: cosim.run(name, weather=weather).summary["economics"] for name in OPTIONS}
    print(pd.DataFrame(costs).T[COSTS].to_string())
    for scenario in "average-day", "reference":
        ranges, theirs = ({name: each[i] for name, each in TABLE_5_1.items()} for i in (0, 1))
        at_theirs = cosim.sweep(scenario, cases=pd.DataFrame([theirs])).cases
        best = cosim.optimize(scenario, vary=ranges, minimize="cost_per_daily_kwh").summary["best"]
        print(scenario, "at the thesis's answer:", at_theirs["cost_per_daily_kwh"][0], best)
    for scenario, sizes in ("clinic", CLINIC), ("pv-lpg", PV):
        cases = cosim.optimize(
            scenario,
            vary=sizes,
            weather=weather,
            minimize="net_present_cost",
            constraints=["unmet_share<0.01", "electricity_unmet_share<0.01"],
        ).cases
        print(cases[cases["best"]].iloc[0][[*sizes, *COSTS, "unmet_share"]])


if __name__ == "__main__":
    main(*sys.argv[1:])

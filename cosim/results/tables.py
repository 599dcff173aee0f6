"""A summary as the short tables that the command line prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from cosim.results.blocks import table

_PERIOD_COLUMNS = {
    "dni_kwh_per_m2": "DNI\nkWh/m²",
    "collected_heat_kwh": "Collected\nkWh",
    "gross_electricity_kwh": "Generated\nkWh",
    "parasitic_electricity_kwh": "Parasitic\nkWh",
    "net_electricity_kwh": "Net\nkWh",
}
_NOTABLE_FLAGS = (".running", ".derated", ".tripped", ".locked_out", ".too_cold", ".too_hot")


def run_report(name: str, summary: Mapping[str, Any]) -> Iterator[RenderableType]:
    site, step = summary["weather"], summary["scenario"]["simulation"]["step"]
    if site["source"] != "none":
        name += f" at {site['name']} ({site['latitude']:.2f}°, {site['longitude']:.2f}°)"
    yield Text(f"{name}: {summary['steps']:,} steps of {step:g} s\n")
    if not summary["part_balance_errors"] and not summary["services"]:  # no part keeps accounts
        ends = [[output, f"{value:.6g}"] for output, value in summary["final"].items()]
        yield table(["Output", "At the end"], ends)
        return
    periodic = summary.get("periodic")
    if periodic:
        periods = [(str(day), row) for day, row in enumerate(periodic["daily"], start=1)]
    else:
        periods = [(row["period"], row) for row in summary["monthly"]]
    rows = [[label, *(_figure(row[key]) for key in _PERIOD_COLUMNS)] for label, row in periods]
    if not periodic:
        rows.append(["All", *(_figure(summary[key]) for key in _PERIOD_COLUMNS)])
    yield table(["Day" if periodic else "Month", *_PERIOD_COLUMNS.values()], rows)
    yield ""
    cycle = periodic and periodic["cycle_days"]
    if cycle:
        which = "that day" if cycle == 1 else f"the mean of its cycle of {cycle} days"
        yield Text(f"The plant settled on day {summary['days']}. What follows is for {which}.\n")
    yield table(["Where the energy went", "kWh", "%"], energy_rows(summary))
    yield ""
    flags = [
        [
            flag,
            _figure(hours),
            f"{summary['starts'][flag]:,.4g}" if cycle else f"{summary['starts'][flag]:,.0f}",
        ]
        for flag, hours in summary["hours"].items()
        if flag.endswith(_NOTABLE_FLAGS) and hours
    ]
    if flags:
        yield from (table(["State", "Hours", "Times"], flags), "")
    if summary.get("economics"):
        yield from (_costs(summary["economics"]), "")
    if summary["services"]:
        yield from _supply_report(summary)
        return
    yield Text(f"Energy balance error: {summary['energy_balance_error']:.1e} of the collected heat")
    yield Text(
        f"Net electricity: {_figure(summary['net_electricity_kwh'])} "
        f"{'kWh a day' if cycle else 'kWh'}, "
        f"{summary['solar_to_electric_efficiency']:.2%} of the direct sunlight",
        style="bold",
    )


def cost_rows(costs: Mapping[str, Any]) -> list[list[str]]:
    kinds = "capital", "maintenance", "replacements", "fuel", "carbon"
    rows = [
        [kind.capitalize(), f"{costs[f'{kind}_cost']:,.0f}"]
        for kind in kinds
        if costs[f"{kind}_cost"]
    ]
    rows.append(["= Net present cost", f"{costs['net_present_cost']:,.0f}"])
    if costs["levelised_cost_per_kwh"] is not None:
        rows.append(["Levelised, a kWh of electricity", f"{costs['levelised_cost_per_kwh']:,.3f}"])
        rows.append(["Capital for each daily kWh", f"{costs['cost_per_daily_kwh']:,.0f}"])
    return rows


def _costs(costs: Mapping[str, Any]) -> RenderableType:
    days = costs["days_simulated"]
    title = "Costs" if days >= 365 else f"Costs, if all days were like these {days:g}"
    return table([title, costs["currency"]], cost_rows(costs))


def total_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    named = ((*name.rpartition("_")[::2], amount) for name, amount in summary["totals"].items())
    return [
        [_words(what), _figure(amount), unit.replace("kwh", "kWh")] for what, unit, amount in named
    ]


def service_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    return [
        [
            _words(name),
            *(_figure(sums[f"{figure}_kwh"]) for figure in ("demand", "served", "unmet")),
            _figure(100 * sums["solar_fraction"]),
        ]
        for name, sums in summary["services"].items()
    ]


def _supply_report(summary: Mapping[str, Any]) -> Iterator[RenderableType]:
    if summary["totals"]:
        yield from (table(["Total", "", ""], total_rows(summary)), "")
    headings = ["Service", "Demand\nkWh", "Served\nkWh", "Unmet\nkWh", "Solar\n%"]
    yield table(headings, service_rows(summary))
    errors = f"{summary['energy_balance_error']:.1e} of the heat"
    if "electric_balance_error" in summary:
        errors += f", {summary['electric_balance_error']:.1e} of the electricity"
    yield Text(f"\nEnergy balance error: {errors}")


def _words(name: str) -> str:
    return {"co2": "CO₂", "lpg": "LPG"}.get(name, name.replace("_", " ").capitalize())


def comparison_report(frame: Any) -> Iterator[RenderableType]:
    for headings, rows in comparison_tables(frame):
        yield from (table(headings, rows), "")


def comparison_tables(frame: Any) -> Iterator[tuple[list[str], list[list[str]]]]:
    """For each weather, a column for each controller, with its differences from the first."""
    figures = [name for name in frame if not name.endswith("_change")]
    for weather, runs in frame.groupby(level="weather", sort=False):

        def cell(name: str, place: int, runs: Any = runs) -> str:
            value, change = runs[name].iloc[place], runs[f"{name}_change"].iloc[place]
            if value != value:  # a state that this controller does not have
                return ""
            digits = 1 if name.endswith(("kwh", "litres", "kg", "hours")) else 0
            shown = f"{value:z,.{digits}f}"
            if not place or change != change:
                return shown
            if name == "net_electricity_kwh" and value != change:
                return f"{shown} ({change / abs(value - change):+z.1%})"
            return f"{shown} ({change:+z,.{digits}f})"

        rows = [[name, *(cell(name, place) for place in range(len(runs)))] for name in figures]
        yield [weather, *runs.index.get_level_values("controller")], rows


def weather_report(summary: Mapping[str, Any]) -> Iterator[RenderableType]:
    yield Text(
        f"{summary['name']} ({summary['format']}): {summary['latitude']:.3f}° north, "
        f"{summary['longitude']:.3f}° east, {summary['altitude']:g} m, "
        f"UTC{summary['utc_offset']:+g}\n"
        f"Covers {summary['span']}; {summary['convention']}\n"
    )
    sums = "dni_kwh_per_m2", "tracked_beam_kwh_per_m2"
    rows = [
        [
            "-".join(f"{month[key]:02}" for key in ("year", "month") if key in month),
            *("" if month[k] is None else _figure(month[k]) for k in (*sums, "air_temperature_c")),
        ]
        for month in summary["monthly"]
    ]
    rows.append(["All", *(_figure(summary[key]) for key in sums)])
    yield table(["Month", "DNI\nkWh/m²", "Beam, north–south axis\nkWh/m²", "Air\n°C"], rows)
    yield Text("\nRepairs:" if summary["repairs"] else "\nNothing was repaired.")
    yield from (Text(f"- {repair}") for repair in summary["repairs"])


def energy_rows(summary: Mapping[str, Any]) -> Iterator[list[str]]:
    gains = sum(line["kwh"] for line in summary["energy"] if line["role"] == "gain")
    sunlight = summary["dni_kwh_per_m2"] * summary["aperture_m2"]
    whole = gains if summary.get("services") or not sunlight else sunlight

    def row(label: str, kwh: float) -> list[str]:
        return [label, _figure(kwh), _figure(100 * kwh / whole) if whole else ""]

    def rows(sign: str, *roles: str) -> Iterator[list[str]]:
        alike: dict[str, float] = {}
        for line in summary["energy"]:
            if line["role"] in roles:
                alike[line["description"]] = alike.get(line["description"], 0) + line["kwh"]
        for description, kwh in sorted(alike.items(), key=lambda item: -item[1] * (sign == "+")):
            if kwh or "coupling" in roles:
                yield row(f"{sign} {description}", kwh)

    yield from rows("+", "gain")
    yield from rows("−", "loss")
    yield from rows("−", "storage", "coupling")
    if max(summary["part_balance_errors"].values(), default=0) > 1e-6:
        yield from rows("−", "residual")
    yield row("= Generated", summary["gross_electricity_kwh"])
    yield from rows("−", "consumption")
    yield row("= Net electricity", summary["net_electricity_kwh"])
    if books := summary.get("electricity_kwh"):
        if books["unpowered_auxiliaries"]:
            yield row("+ Auxiliaries that had no supply", books["unpowered_auxiliaries"])
        yield row("− Lost or left in the battery", -books["to_battery"] - books["from_battery"])
        yield row("− Dumped", -books["dumped"])
        yield row("= Served", -books["served"])


def _figure(value: float) -> str:
    return f"{value:z,.1f}"

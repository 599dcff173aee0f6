"""The report of one run."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cosim.report import diagram, timelines, totals
from cosim.report.page import Section, Table, render
from cosim.report.signals import Signals
from cosim.results.blocks import shown
from cosim.results.result import Result
from cosim.results.tables import cost_rows, energy_rows, service_rows, total_rows


def run_page(result: Result, week: str | None) -> str:
    summary = result.summary
    site, scenario = summary["weather"], summary["scenario"]
    about = [f"{summary['steps']:,} steps of {scenario['simulation']['step']:g} s"]
    if site["source"] != "none":
        place = f"{site['name']} ({site['latitude']:.2f}°, {site['longitude']:.2f}°)"
        about = [place, site["format"], f"{summary['days']:,} days", *about]
    failure = (
        [f"the run failed, so this is only its beginning: {summary['failure']}"]
        if "failure" in summary
        else []
    )
    return render(
        scenario.get("description") or "A run of heliocosim",
        " · ".join(about),
        [] if "final" in summary else list(_headline(summary)),
        failure + summary["warnings"],
        _sections(result, week),
    )


def _headline(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    kwh = "kWh a day" if summary.get("periodic", {}).get("converged") else "kWh"
    yield "Net electricity", shown(summary["net_electricity_kwh"]), kwh
    if summary["collected_heat_kwh"]:
        yield (
            "Collected heat",
            shown(summary["collected_heat_kwh"]),
            f"{kwh}, from {summary['aperture_m2']:,.4g} m²",
        )
    if services := summary.get("services", {}).values():
        demand, solar, unmet = (
            sum(e[f"{k}_kwh"] for e in services) for k in ("demand", "solar", "unmet")
        )
        yield "Solar share", f"{solar / (demand or 1):.0%}", "of all demand"
        yield "Unmet", f"{unmet:z,.1f}", f"{kwh}, {unmet / (demand or 1):z.2%} of demand"
    else:
        yield (
            "Solar to electric",
            f"{summary['solar_to_electric_efficiency']:.2%}",
            "of the direct sunlight",
        )
    if costs := summary.get("economics"):
        yield "Net present cost", f"{costs['net_present_cost']:,.0f}", costs["currency"]
        if costs["levelised_cost_per_kwh"] is not None:
            yield (
                "Levelised cost",
                f"{costs['levelised_cost_per_kwh']:,.2f}",
                f"{costs['currency']} a kWh",
            )
    yield "Energy balance error", f"{summary['energy_balance_error']:.0e}", "of the heat"


def _sections(result: Result, week: str | None) -> Iterator[Section]:
    summary, signals = result.summary, Signals(result)
    has_accounts = "final" not in summary
    yield Section(
        "Plant",
        "Drawn from its connections, without the weather's.",
        [diagram.plant_figure(result)],
    )
    if has_accounts and any(line["kwh"] for line in summary["energy"]):
        note = f"In kWh. Flows under {totals.SMALLEST_FLOW:.1%} of all are only in the table."
        table = Table(["", "kWh", "%"], list(energy_rows(summary)), "The accounts")
        yield Section("Energy", note, [totals.energy_figure(summary)], [table])
        yield Section(
            "Days" if "periodic" in summary else "Months", figures=[totals.months_figure(summary)]
        )
    if has_accounts and summary["days"] > 1 and signals.interval <= pd.Timedelta(hours=1):
        names = [
            "weather.dni",
            *(name for name, kw in signals.powers().items() if abs(kw).max() > 1e-6),
        ]
        cut = (
            f" of the first {timelines.MOST_DAYS:,} days"
            if summary["days"] > timelines.MOST_DAYS
            else ""
        )
        maps = [timelines.heat_map_figure(signals, name) for name in names]
        yield Section("Hour by day", f"Hourly means{cut}, in local standard time.", maps)
    note = "Drag to zoom, and double-click to return. Point at a controller's bar for its state."
    yield Section(
        "A week" if summary["days"] >= 7 else "Signals",
        note,
        [timelines.week_figure(signals, week)],
        list(_states(summary)),
    )
    for part in timelines.layered_parts(signals)[:4]:
        yield Section(
            f"Inside {part}",
            "The fluid's temperature over the same days.",
            [timelines.store_figure(signals, part, week)],
        )
    if summary.get("services"):
        is_short = any(each["unmet_kwh"] > 1e-3 for each in summary["services"].values())
        tables = [
            Table(
                ["Service", "Demand, kWh", "Served, kWh", "Unmet, kWh", "Solar, %"],
                service_rows(summary),
            )
        ]
        tables.append(Table(["Total", "", ""], total_rows(summary), "Fuel, CO₂ and other totals"))
        figures = [timelines.unmet_figure(signals)] if is_short else []
        yield Section("Loads", "" if is_short else "All demand was met.", figures, tables)
    if costs := summary.get("economics"):
        days = costs["days_simulated"]
        note = "" if days >= 365 else f"As if every day were like these {days:g}."
        yield Section(
            "Costs",
            note,
            [totals.costs_figure(summary)],
            [Table(["", costs["currency"]], cost_rows(costs))],
        )
    yield Section("Inputs", "Every setting as it was run, in SI.", tables=list(_inputs(summary)))


def _states(summary: Mapping[str, Any]) -> Iterator[Table]:
    modes = summary.get("time_in_state", {}).items()
    if rows := [
        [mode, state, f"{hours:,.1f}"] for mode, states in modes for state, hours in states.items()
    ]:
        yield Table(["Mode", "State", "Hours"], rows, "Time in each state, over the whole run")
    if breaches := summary.get("violations"):
        yield Table(
            list(breaches[0]),
            [list(map(shown, each.values())) for each in breaches],
            "Breaches of the limits",
        )


def _inputs(summary: Mapping[str, Any]) -> Iterator[Table]:
    scenario = summary["scenario"]
    groups = {
        name: table
        for name, table in scenario.items()
        if isinstance(table, dict) and name != "parts"
    }
    groups |= {f"parts.{name}": table for name, table in scenario["parts"].items()}
    groups |= {"weather": scenario["weather"] | summary["weather"], "versions": summary["versions"]}
    for name, table in groups.items():
        rows = [
            [key, f"{value:.10g}" if isinstance(value, float) else value]
            for key, value in table.items()
        ]
        yield Table(["Name", "Value"], rows, name)

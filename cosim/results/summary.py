"""A run's figures, warnings and provenance, as plain data for JSON."""

import platform
from collections.abc import Collection, Mapping
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from itertools import groupby
from typing import Any

import numpy as np

from cosim.results.ledger import Ledger
from cosim.results.recorder import Recorder
from cosim.scenario.end import End
from fmus import Alarm, Consumption, Generation
from weather import Weather
from weather.sun import DAY

_LIBRARIES = ("heliocosim", "casadi", "CoolProp", "FMPy", "numpy", "pandas", "pvlib", "ziglang")
_NOTABLE_COUPLING, _NOTABLE_RESIDUAL = 1e-3, 1e-6


def figures(
    recorder: Recorder, crossings: Collection[End], days: slice, per_day: bool
) -> dict[str, Any]:
    """Totals over `days`; with `per_day`, for their mean day."""
    ledger = Ledger(recorder, crossings, days)
    count = days.stop - days.start if per_day else 1
    residuals = ledger.residuals()
    hours = recorder.integrals[days].sum(axis=0) / 3600 / count
    rises = recorder.rises[days].sum(axis=0) / count
    flags = {
        str(end): place
        for place, (end, output) in enumerate(recorder.columns.items())
        if output.type == "Boolean"
    }
    return {
        **{name: kwh / count for name, kwh in _totals(ledger).items()},
        "aperture_m2": ledger.aperture,
        "solar_to_electric_efficiency": ledger.solar_to_electric_efficiency,
        "energy_balance_error": ledger.share(ledger.coupling + sum(residuals.values())),
        "coupling_error": ledger.share(ledger.coupling),
        "part_balance_errors": {part: ledger.share(kwh) for part, kwh in residuals.items()},
        "hours": {name: float(hours[place]) for name, place in flags.items()},
        "starts": {name: float(rises[place]) for name, place in flags.items()},
        "energy": [line._replace(kwh=line.kwh / count)._asdict() for line in ledger.lines()],
        "totals": {name: amount / count for name, amount in ledger.tallies().items()},
        **_supply(ledger, count),
    }


def _supply(ledger: Ledger, days: int) -> dict[str, Any]:
    services = {
        name: {figure: kwh / days for figure, kwh in sums.items()}
        | {"solar_fraction": sums["solar_kwh"] / sums["demand_kwh"] if sums["demand_kwh"] else 0.0}
        for name, sums in ledger.services().items()
    }
    books = ledger.electricity()
    if books is None:
        return {"services": services}
    turnover = sum(map(abs, books.values())) / 2
    return {
        "services": services,
        "electricity_kwh": {name: kwh / days + 0.0 for name, kwh in books.items()},
        "electric_balance_error": abs(sum(books.values())) / turnover if turnover else 0.0,
    }


def totals_by_period(
    recorder: Recorder, weather: Weather, start_time: float, period_format: str
) -> list[dict[str, Any]]:
    """A row for each run of days whose dates read the same in `period_format`."""
    labels = weather.stamps(start_time + DAY * np.arange(recorder.days)).strftime(period_format)
    rows = []
    for label, group in groupby(range(recorder.days), key=list(labels).__getitem__):
        days = list(group)
        ledger = Ledger(recorder, {}, slice(days[0], days[-1] + 1))
        rows.append({"period": label, **_totals(ledger)})
    return rows


def warnings(recorder: Recorder, summary: Mapping[str, Any]) -> list[str]:
    found = []
    hours = recorder.integrals[: recorder.days].sum(axis=0) / 3600
    for (end, output), its_hours in zip(recorder.columns.items(), hours, strict=True):
        if isinstance(output, Alarm) and its_hours:
            found.append(f"{end.part}, for {its_hours:.4g} h: {output.description}")
    if summary["coupling_error"] > _NOTABLE_COUPLING:
        found.append(
            f"the coupling makes or loses {summary['coupling_error']:.2%} of the collected heat; "
            "shorten the step, and set closed_loop on a store that feeds a pump"
        )
    if summary.get("electric_balance_error", 0) > _NOTABLE_COUPLING:
        found.append(
            f"{summary['electric_balance_error']:.2%} of the electricity is unaccounted for; "
            "check that battery and generator are connected to the switchboard both ways"
        )
    for name, count in summary["clipped"].items():
        found.append(f"{name}: {count:,} commands were beyond its range, and were clipped")
    for name, count in summary["violation_counts"].items():
        first = next((v["time"][5:16] for v in summary["violations"] if v["limit"] == name), "")
        if count:
            when = f", first at {first.replace('T', ' ')}" if first else ""
            found.append(f"the limit {name} was broken {count:,} times{when}")
    if count := summary["master"]["unconverged"]:
        found.append(f"the loops did not converge in {count:,} steps; shorten the step")
    for part, error in summary["part_balance_errors"].items():
        if error > _NOTABLE_RESIDUAL:
            found.append(
                f"{part}: its energy flows miss its stored energy by {error:.2g} of the heat"
            )
    return found


def provenance(weather: Weather) -> dict[str, Any]:
    return {"weather": _about(weather), "versions": dict(_versions())}


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def weather_summary(weather: Weather) -> dict[str, Any]:
    months = weather.monthly()
    return {
        **_about(weather),
        **months[["dni_kwh_per_m2", "tracked_beam_kwh_per_m2"]].sum().to_dict(),
        "days": weather.period / DAY,
        "interval_seconds": weather.interval,
        "span": weather.span,
        "convention": weather.convention,
        "monthly": months.astype(object)
        .where(months.notna(), None)
        .reset_index()
        .to_dict("records"),
        "repairs": weather.repairs,
        "warnings": [
            *weather.notices,
            *(
                f"{fault} (for a plant that reads it)"
                for fault in dict.fromkeys(weather.defects.values())
            ),
        ],
    }


def _about(weather: Weather) -> dict[str, Any]:
    origin = {"source": weather.source, "format": weather.format, "sha256": weather.checksum}
    return origin | asdict(weather.site)


def _totals(ledger: Ledger) -> dict[str, float]:
    return {
        "dni_kwh_per_m2": ledger.dni,
        "collected_heat_kwh": ledger.collected_heat,
        "gross_electricity_kwh": ledger.total(Generation),
        "parasitic_electricity_kwh": ledger.total(Consumption),
        "net_electricity_kwh": ledger.net_electricity,
    }

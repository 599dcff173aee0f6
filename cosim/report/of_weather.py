"""What `heliocosim weather` shows of a file."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from cosim.display.terminal import table
from cosim.report.rows import one_decimal
from cosim.results.summarising import origin_of
from cosim.summary import Plain
from weather.sun import DAY
from weather.table import Weather


def weather_summary(weather: Weather) -> Plain:
    months = weather.monthly()
    return {
        **asdict(origin_of(weather)),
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
            *(
                "" if month[k] is None else one_decimal(month[k])
                for k in (*sums, "air_temperature_c")
            ),
        ]
        for month in summary["monthly"]
    ]
    rows.append(["All", *(one_decimal(summary[key]) for key in sums)])
    yield table(["Month", "DNI\nkWh/m²", "Beam, north–south axis\nkWh/m²", "Air\n°C"], rows)
    yield Text("\nRepairs:" if summary["repairs"] else "\nNothing was repaired.")
    yield from (Text(f"- {repair}") for repair in summary["repairs"])

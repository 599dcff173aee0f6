"""Figures against time. Each is thinned to a size that does not depend on the step."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from cosim.errors import InputError
from cosim.figures.run_data import RunData
from cosim.figures.style import COLOURS, GREY, HEAT, POWER, SUN, Figure, new_figure, plain, words
from fmus.declaration.roles import Role
from fmus.units import ZERO_CELSIUS

MOST_DAYS = 1100

_MOST_POINTS, _MOST_LINES, _MOST_CELLS = 2016, 8, 40_000
_SCALES = {"weather.dni": SUN, "collected_heat": HEAT, "net_electricity": POWER, "unmet": "#b00020"}


def heat_map_figure(run: RunData, name: str) -> Figure:
    if run.interval > pd.Timedelta(hours=1):
        raise InputError(
            "a heat map needs rows an hour apart or less; set simulation.record_interval"
        )
    values, unit = run.named(name)
    middles = run.starts + run.interval / 2
    days, dates = pd.factorize(middles.normalize())
    cells = days * 24 + middles.hour.to_numpy()
    sums, counts = (np.bincount(cells, each, 24 * len(dates)) for each in (values, None))
    means = np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)
    trace = {
        "type": "heatmap",
        "x": dates[:MOST_DAYS] + pd.Timedelta(hours=12),
        "y": np.arange(24) + 0.5,
        "z": means.reshape(-1, 24)[:MOST_DAYS].T.astype(np.float32),
        "colorscale": [[0, "#f7f8f9"], [0.7, _SCALES.get(name, POWER)], [1, "#30202a"]],
        "zmin": 0 if name in _SCALES else None,
        "zmax": np.nanmax(means, initial=1e-9) if name in _SCALES else None,
        "colorbar": {"title": unit, "thickness": 12},
        "hovertemplate": "%{x|%d %b}, %{y} h: %{z:.4g}<extra></extra>",
    }
    return new_figure(
        trace,
        height=230,
        margin={"r": 90},
        title={"text": "DNI" if name == "weather.dni" else words(name), "font": {"size": 14}},
        xaxis={"tickformat": "%d %b"},
        yaxis={"title": "Hour", "tickvals": [0, 6, 12, 18, 24]},
    )


def week_figure(run: RunData, start: str | None) -> Figure:
    rows, panels = run.week(start), {unit: lines for unit, lines in _panels(run) if lines}
    modes = list(run.series.iloc[:0].select_dtypes("category"))[:_MOST_LINES]
    heights = [150] * len(panels) + [30 + 22 * len(modes)] * bool(modes) or [150]
    figure = new_figure(
        height=sum(heights) + 110,
        hovermode="x",
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
    )
    figure.set_subplots(
        len(heights), 1, shared_xaxes=True, row_heights=heights, vertical_spacing=0.03
    )
    colours = cycle([*COLOURS[2:3], *COLOURS[4:], "#1d2730", "#8c564b"])
    for row, (unit, lines) in enumerate(panels.items(), start=1):
        for name, values in list(lines.items())[:_MOST_LINES]:
            y, along = _thinned(run, rows, values[rows], _MOST_POINTS)
            line = {"width": 1.5, "color": _SCALES.get(name) or next(colours)}
            label = "DNI" if name == "weather.dni" else words(name)
            figure.add_scatter(
                y=y,
                **along,
                name=label,
                line=line,
                mode="lines",
                yhoverformat=".4g",
                row=row,
                col=1,
            )
        figure.update_yaxes(title=unit, row=row)
    for mode in modes:
        figure.add_bar(**_spells(run, rows, mode), row=len(heights), col=1)
    if modes:
        figure.update_yaxes(autorange="reversed", row=len(heights))
    figure.update_layout(barmode="overlay", uniformtext={"minsize": 10, "mode": "hide"})
    return figure.update_xaxes(type="date", **_time_axis(run, rows))


def layered_parts(run: RunData) -> dict[str, list[str]]:
    """For each store with layers, their columns from the top down."""
    found: dict[str, list[str]] = {}
    for name in run.legend.columns(Role.LAYER_TEMPERATURES):
        found.setdefault(name.partition(".")[0], []).append(name)
    return {part: layers for part, layers in found.items() if layers[1:]}


def store_figure(run: RunData, part: str | None, start: str | None) -> Figure:
    stores = layered_parts(run)
    if not stores or part not in (None, *stores):
        raise InputError(
            f"there is no such store with layers; this plant has {', '.join(stores) or 'none'}"
        )
    rows = run.week(start)
    layers = run.series.iloc[rows][stores[part or next(iter(stores))]].to_numpy()
    celsius, along = _thinned(
        run, rows, layers - ZERO_CELSIUS, min(_MOST_CELLS // layers.shape[1], _MOST_POINTS)
    )
    trace = {
        "type": "heatmap",
        "z": celsius.T,
        **along,
        "y0": 1,
        "colorscale": "RdYlBu",
        "reversescale": True,
        "colorbar": {"title": "°C", "thickness": 12},
        "hovertemplate": "%{x|%d %b %H:%M}, layer %{y}: %{z:.1f} °C<extra></extra>",
    }
    yaxis = {"title": "Layer, from the top", "autorange": "reversed"}
    return new_figure(
        trace, height=280, xaxis={"type": "date", **_time_axis(run, rows)}, yaxis=yaxis
    )


def unmet_figure(run: RunData) -> Figure:
    services = run.of_services("unmet")
    if not services:
        raise InputError("this plant serves no load, so none is unmet")
    hours = run.interval / pd.Timedelta(hours=1)
    kwh = {name: run.total(*columns) * hours / 1000 for name, columns in services.items()}
    days = pd.DataFrame(kwh, run.starts).resample("D").sum()[:MOST_DAYS]
    bars = ({"type": "bar", "name": words(name), "x": days.index, "y": days[name]} for name in days)
    axes = {
        "yaxis": {"title": "Unmet, kWh a day", "rangemode": "nonnegative"},
        "xaxis": {"tickformat": "%d %b"},
    }
    return new_figure(*bars, height=260, barmode="stack", bargap=0, **axes)


def _panels(run: RunData) -> Iterator[tuple[str, dict[str, Any]]]:
    def columns(names: list[str], scale: float = 1, offset: float = 0) -> dict[str, Any]:
        return {name: run.total(name) * scale + offset for name in names[:_MOST_LINES]}

    if run.summary.final is not None:  # no part keeps accounts, so nothing is known of its outputs
        numeric = run.series.iloc[:0].select_dtypes("number")
        for name in [name for name in numeric if not name.startswith("weather.")][:_MOST_LINES]:
            yield plain(name[-18:]), columns([name])
        return
    yield "W/m²", columns([name for name in run.series if name.endswith("weather.dni")])
    powers = {name: values for name, values in run.powers().items() if values.any()}
    yield "Heat, kW", {name: powers.pop(name) for name in ["collected_heat"] if name in powers}
    served = run.of_services("served").get("electricity")
    yield "kW", powers | ({"electric_load": run.total(*served) / 1000} if served else {})
    yield "°C", columns(run.legend.columns(Role.KEY_TEMPERATURE), offset=-ZERO_CELSIUS)
    yield "%", columns(run.legend.columns(Role.STATE_OF_CHARGE), 100)


def _thinned(run: RunData, rows: slice, values: Any, most: int) -> tuple[Any, dict[str, Any]]:
    """Means over runs of rows, and where they lie on an axis of dates."""
    firsts = np.arange(0, len(values), stride := -(-len(values) // most))
    means = (np.add.reduceat(values, firsts).T / np.diff(firsts, append=len(values))).T
    spacing = run.interval * stride
    first = run.starts[rows][0] + spacing / 2
    return means.astype(np.float32), {
        "x0": first.isoformat(),
        "dx": spacing / pd.Timedelta(1, "ms"),
    }


def _time_axis(run: RunData, rows: slice) -> dict[str, Any]:
    first, last = run.starts[rows][[0, -1]]
    stops = [
        {"dtickrange": [6e4, 8e7], "value": "%H:%M<br>%d %b"},
        {"dtickrange": [8e7, None], "value": "%d %b"},
    ]
    return {"range": [first, last + run.interval], "tickformatstops": stops}


def _spells(run: RunData, rows: slice, mode: str) -> dict[str, Any]:
    """A bar for each stay in a state. The first state, which is rest, is pale."""
    column = run.series[mode].iloc[rows]
    stride = -(-len(column) // (5 * _MOST_POINTS))
    codes = column.cat.codes.to_numpy()[::stride]
    firsts = np.flatnonzero(np.diff(codes, prepend=-2))[:_MOST_POINTS]
    lengths = np.diff(firsts, append=len(codes)) * stride
    palette = ["#e8ebee", *COLOURS[2:], GREY]
    return {
        "orientation": "h",
        "base": run.starts[rows][firsts * stride].strftime("%Y-%m-%d %H:%M:%S.%f"),
        "x": lengths * (run.interval / pd.Timedelta(1, "ms")),
        "y": [plain(mode.removeprefix("controller."))] * len(firsts),
        "text": [plain(state) for state in column.cat.categories[codes[firsts]]],
        "marker": {
            "color": [palette[min(code, len(palette) - 1)] for code in codes[firsts]],
            "line": {"width": 0},
        },
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertemplate": "%{y}: %{text}<extra></extra>",
        "showlegend": False,
    }

"""The plant, drawn from its connections."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cosim.report.layout import Link, place
from cosim.report.style import GREY, HEAT, POWER, SUN, Figure, new_figure, plain
from cosim.results.result import Result

_KINDS = {
    "signal": ("Signals", {"color": GREY, "width": 1, "dash": "dot"}),
    "electricity": ("Electricity", {"color": POWER, "width": 2}),
    "heat": ("Heat or cooling on request", {"color": SUN, "width": 2}),
    "fluid": ("Fluid, steam or light", {"color": HEAT, "width": 2.5}),
}
_HALF_BOX = np.array([0.39, 0.27])
_LONGEST_LABEL = 20


def links(result: Result) -> Iterator[Link]:
    """Weather, which nearly every part reads, is left out."""
    scenario = result.summary["scenario"]
    for sink, sources in scenario["connections"].items():
        for source in sources if isinstance(sources, list) else [sources]:
            is_port = source not in result.series or f"{sink}_taken" in result.series
            kind = "heat" if isinstance(sources, list) else "fluid" if is_port else "signal"
            ends = source.partition(".")[0], sink.partition(".")[0]
            if ends[0] != ends[1] and set(ends) <= scenario["parts"].keys():
                yield Link(*ends, kind)
    types = {name: part["type"] for name, part in scenario["parts"].items()}
    making = {
        e["name"].partition(".")[0] for e in result.summary["energy"] if e["role"] == "generation"
    }
    for board in (name for name in types if types[name] == "switchboard"):
        yield from (Link(name, board, "electricity") for name in types if name in making)
        users = (name for name in types if types[name] in ("electric-load", "battery"))
        yield from (Link(board, name, "electricity") for name in users)


def plant_figure(result: Result) -> Figure:
    parts, found = result.summary["scenario"]["parts"], list(dict.fromkeys(links(result)))
    strong = {frozenset(link[:2]) for link in found if link.kind != "signal"}
    found = [link for link in found if link.kind != "signal" or frozenset(link[:2]) not in strong]
    cells = {name: np.array(cell) for name, cell in place(list(parts), found).items()}
    low, high = np.min(list(cells.values()), axis=0), np.max(list(cells.values()), axis=0)

    traces: list[dict[str, Any]] = []
    for kind, (label, line) in _KINDS.items():
        ends = [_between(cells[a], cells[b]) for a, b, its_kind in found if its_kind == kind]
        if ends:
            x, y = np.concatenate([[a, b, [np.nan, np.nan]] for a, b in ends]).T
            heads = {"symbol": "arrow", "angleref": "previous", "size": [0, 12, 0] * len(ends)}
            mode = "lines" if kind == "signal" else "lines+markers"
            marker = heads | {"opacity": 1, "line": {"width": 0}}
            traces.append(
                {
                    "x": x,
                    "y": y,
                    "name": label,
                    "mode": mode,
                    "line": line,
                    "marker": marker,
                    "hoverinfo": "skip",
                }
            )
    boxes = [
        {
            **dict(
                zip(("x0", "y0", "x1", "y1"), [*cell - _HALF_BOX, *cell + _HALF_BOX], strict=True)
            ),
            "type": "rect",
            "fillcolor": "#f4f6f8",
            "line": {"color": "#66717b", "width": 1},
        }
        for cell in cells.values()
    ]
    labels = [
        {"x": x, "y": y, "showarrow": False, "text": _label(name, str(parts[name]["type"]))}
        for name, (x, y) in cells.items()
    ]
    spare = max(4 - (high[0] - low[0]), 0) / 2
    return new_figure(
        *traces,
        height=int(70 + 82 * (high[1] - low[1] + 1)),
        shapes=boxes,
        annotations=labels,
        xaxis={"visible": False, "range": [low[0] - 0.5 - spare, high[0] + 0.5 + spare]},
        yaxis={"visible": False, "range": [high[1] + 0.5, low[1] - 0.5]},
        legend={"orientation": "h", "y": 0},
        showlegend=True,
    )


def _between(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the edge of one box to the edge of the other."""
    way = end - start
    inside = way * np.min(_HALF_BOX / np.maximum(np.abs(way), 1e-9))
    return start + inside, end - inside


def _label(name: str, kind: str) -> str:
    name, kind = (plain(text[-_LONGEST_LABEL:]) for text in (name, kind))
    return f"<b style='font-size:12px'>{name}</b><br><span style='font-size:11px'>{kind}</span>"

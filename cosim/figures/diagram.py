"""The plant, drawn from its connections."""

from typing import Any

import numpy as np

from cosim.figures.layout import place
from cosim.figures.style import GREY, HEAT, POWER, SUN, Figure, new_figure, plain
from cosim.legend import Legend
from fmus import Look
from fmus.declaration.traits import OUTLINES

_KINDS = {
    "signal": ("Signals", {"color": GREY, "width": 1, "dash": "dot"}),
    "electricity": ("Electricity", {"color": POWER, "width": 2}),
    "heat": ("Heat or cooling on request", {"color": SUN, "width": 2}),
    "fluid": ("HTF, steam or radiation", {"color": HEAT, "width": 2.5}),
}
_HALF_BOX = np.array([0.39, 0.27])
_LONGEST_LABEL = 20


def plant_figure(legend: Legend) -> Figure:
    parts, found = legend.symbols, legend.links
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
    boxes = [_outline(cell, parts[name].look) for name, cell in cells.items()]
    labels = [
        {"x": x, "y": y, "showarrow": False, "text": _label(name, parts[name].label)}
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


def _outline(centre: np.ndarray, look: Look) -> dict[str, object]:
    corners = centre + _HALF_BOX * np.array(OUTLINES[look.shape])
    return {
        "type": "path",
        "path": "M" + "L".join(f"{x:.3f},{y:.3f}" for x, y in corners) + "Z",
        "fillcolor": look.fill,
        "line": {"color": "#66717b", "width": 1},
    }


def _between(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the edge of one box to the edge of the other."""
    way = end - start
    inside = way * np.min(_HALF_BOX / np.maximum(np.abs(way), 1e-9))
    return start + inside, end - inside


def _label(name: str, kind: str) -> str:
    name, kind = (plain(text[-_LONGEST_LABEL:]) for text in (name, kind))
    return f"<b style='font-size:12px'>{name}</b><br><span style='font-size:11px'>{kind}</span>"

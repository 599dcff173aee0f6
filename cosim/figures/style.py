"""One look for every interactive figure."""

import html
from typing import Any, TypeAlias

import plotly.graph_objects as go

Figure: TypeAlias = Any

SUN, HEAT, POWER, COLD, GREY = "#e0a100", "#d55e00", "#0072b2", "#56b4e9", "#9aa3ab"
COLOURS = [POWER, HEAT, "#009e73", SUN, "#cc79a7", COLD, "#6b5b95", "#7f7f2a"]

_AXIS = {"gridcolor": "#e8ebee", "zerolinecolor": "#c9ced3", "automargin": True}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1d2730"},
        "colorway": COLOURS,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "xaxis": _AXIS,
        "yaxis": _AXIS | {"title": {"standoff": 10}},
        "hoverlabel": {"namelength": -1},
    }
}


def new_figure(*traces: dict[str, Any], height: int = 340, **layout: Any) -> Figure:
    return go.Figure(list(traces), {"template": _TEMPLATE, "height": height, **layout})


def plain(text: object) -> str:
    """Plotly reads tags in a label, and a user's text must stay text."""
    return html.escape(str(text), quote=False)


def words(name: str) -> str:
    return plain(name.replace("_", " ").replace(".", " ").capitalize())

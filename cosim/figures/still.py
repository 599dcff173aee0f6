"""Still figures, in one style, without a display."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure


def new_figure(
    x_label: str, y_label: str, size: tuple[float, float] = (6, 4)
) -> tuple[Figure, Any]:
    figure = Figure(size, layout="constrained")
    axes = figure.add_subplot()
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def svg_text(figure: Figure) -> str:
    """The same figure gives the same text."""
    buffer = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "heliocosim"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()

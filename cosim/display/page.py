"""One HTML file that needs nothing from outside. The template escapes all text."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

MOST_ROWS = 500

_LONGEST_CELL = 400


class Table(NamedTuple):
    """One with a `caption` is folded away under it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""


class Section(NamedTuple):
    """`picture` is SVG, and `figures` are Plotly's."""

    title: str
    note: str = ""
    figures: Sequence[Any] = ()
    tables: Sequence[Table] = ()
    picture: str = ""


def render(
    title: str,
    subtitle: str,
    headline: Sequence[tuple[str, str, str]],
    warnings: Sequence[str],
    sections: Iterable[Section],
) -> str:
    """`headline` has a label, a figure and its unit for each tile."""
    sections, script = list(sections), ""
    if any(each.figures for each in sections):
        from plotly.offline import get_plotlyjs

        script = get_plotlyjs()
    pages = Environment(
        loader=PackageLoader("cosim.display"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    pages.filters["base64"] = lambda text: b64encode(text.encode()).decode()
    return pages.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        headline=headline,
        warnings=warnings,
        sections=sections,
        plotly=script,
        most_rows=MOST_ROWS,
        longest=_LONGEST_CELL,
    )

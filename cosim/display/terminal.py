"""Plain data as tables for the terminal. A name ends in its unit, so it is its own heading."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """Cells are Text, so that brackets in a user's names are not taken for markup."""
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        made.add_column(
            Text(heading), justify="right" if index else "left", overflow="fold", no_wrap=not index
        )
    for row in rows:
        made.add_row(*map(Text, row))
    return made


def plain_report(data: Mapping[str, Any]) -> Iterator[RenderableType]:
    """A table for each list of rows and each group of figures, and the loose figures last."""
    loose = {}
    for name, value in data.items():
        if name in ("warnings", "format_version"):
            continue
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            headings = list(dict.fromkeys(key for row in value for key in row))
            made = table(
                [key.replace("_", "\n", 1).replace("_", " ") for key in headings],
                ([shown(row.get(key)) for key in headings] for row in value),
            )
            made.columns[0].no_wrap = max(len(shown(row.get(headings[0]))) for row in value) < 24
            yield from (made, "")
        elif isinstance(value, Mapping) and any(
            isinstance(v, list | Mapping) for v in value.values()
        ):
            yield from (Text(name, style="bold"), *plain_report(value), "")
        elif isinstance(value, Mapping):
            yield from (table([name, ""], ([k, shown(v)] for k, v in value.items())), "")
        else:
            loose[name] = value
    width = max(map(len, loose), default=0)
    yield from (Text(f"{name:{width}}  {shown(value)}") for name, value in loose.items())


def shown(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(shown, value))
    if isinstance(value, float):
        return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
    return "" if value is None else str(value)

"""What a check reports."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple


class Row(NamedTuple):
    """`is_met` is None where there is no target, or the check could not run."""

    case: str
    published: str
    ours: str
    difference: str
    target: str
    is_met: bool | None
    fitted: str = "Nothing"

    @property
    def verdict(self) -> str:
        return {True: "met", False: "MISSED", None: "reported"}[self.is_met]


class Parity(NamedTuple):
    """`groups` maps a label to its published values and ours."""

    name: str
    quantity: str
    groups: dict[str, tuple[Any, Any]]


class Section(NamedTuple):
    """`notes` is Markdown."""

    title: str
    rows: list[Row]
    notes: str
    plots: Sequence[Parity] = ()


def weather_file(name: str) -> Path | None:
    """A real year that is not ours to ship, if it is at hand."""
    file = Path(os.environ.get("HELIOCOSIM_TEST_DATA", ""), "weather", name)
    return file if file.is_file() else None


def not_run(case: str, needed: str) -> Row:
    return Row(case, "", "Not run", f"Needs {needed}", "", None)


def within_share(case: str, published: float, ours: float, share: float, form: str) -> Row:
    """`form` shows a value, as in "{:.1f} kW"."""
    miss = ours / published - 1
    shown = form.format(published), form.format(ours), f"{100 * miss:+z.2g} %"
    return Row(case, *shown, f"{100 * share:g} %", bool(abs(miss) <= share))


def within(
    case: str, published: float, ours: float, margin: float, unit: str, digits: int = 1
) -> Row:
    gap = ("point" if margin == 1 else "points") if unit == "%" else unit
    shown = f"{published:.{digits}f} {unit}", f"{ours:.{digits}f} {unit}"
    miss = f"{ours - published:+z.{digits}f}"
    return Row(case, *shown, miss, f"{margin:g} {gap}", bool(abs(ours - published) <= margin))


def markdown_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)

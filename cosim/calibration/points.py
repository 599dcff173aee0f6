"""A table of measured points, as people save it."""

import csv
import io
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosim.errors import InputError
from fmus.errors import suggest
from weather import WeatherError
from weather.errors import naming
from weather.layout import MOST_ROWS_ABOVE, Layout, layout_under
from weather.sheet import Lines, Sheet, number, read_sheet
from weather.sun import Array
from weather.text import read_at_most

LARGEST_FILE, MOST_POINTS = 20_000_000, 20_000

_MISSING_CODES = (-999, -9999, 9999, 99999)


class Field(NamedTuple):
    """A column's bounds as written, and what makes it SI."""

    low: float
    high: float
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Points:
    """Columns go by their headings in lower case, with _ between words."""

    source: str
    headings: list[str]
    lines: Lines
    texts: dict[str, np.typing.NDArray[np.str_]]
    numbers: dict[str, Array]

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.texts

    def take(self, rows: np.typing.NDArray[np.bool_]) -> "Points":
        return replace(
            self,
            lines=self.lines[rows],
            texts={name: each[rows] for name, each in self.texts.items()},
            numbers={name: each[rows] for name, each in self.numbers.items()},
        )

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.lines[row]}: {problem}")

    def words(self, name: str) -> list[str]:
        self._require([name])
        return [text.lower() for text in self.texts[name]]

    def read(self, choices: Mapping[str, Field]) -> tuple[str, Array]:
        """The first of the columns that it has, in SI."""
        name = self._require(choices)
        field, values = choices[name], self.numbers[name]
        is_sound = (values >= field.low) & (values <= field.high) & ~np.isin(values, _MISSING_CODES)
        if not is_sound.all():
            row = int(is_sound.argmin())
            raise self.error(
                row,
                f"{name} {str(self.texts[name][row])!r:.30} is missing or outside {field.low:g} to "
                f"{field.high:g}; correct it, or remove the row",
            )
        return name, values * field.scale + field.offset

    def csv_with(self, heading: str, values: Array) -> str:
        """Every row with one more field. Text that a spreadsheet would run stays text."""
        columns = {
            written: [
                text
                if np.isnan(value) or ("," not in text and number(text) == value)
                else f"{value:.12g}"
                for text, value in zip(self.texts[name], self.numbers[name], strict=True)
            ]
            for name, written in zip(self.texts, self.headings, strict=True)
            if name != heading
        } | {heading: [f"{value:.6g}" for value in values]}
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(map(inert, row) for row in rows)
        return buffer.getvalue()

    def _require(self, names: Collection[str]) -> str:
        for name in names:
            if name in self:
                return name
        near = suggest(next(iter(names)), self.texts)
        hint = f" (there is {near[13:-1]})" if near.startswith("did") else ""
        raise InputError(f"{self.source}: no column is {' or '.join(names)}{hint}; add one")


def inert(text: str) -> str:
    is_formula = text.startswith(("=", "+", "-", "@", "\t", "\r")) and np.isnan(number(text))
    return f"'{text}" if is_formula else text


def read_points(file: str | os.PathLike[str], known: Collection[str]) -> Points:
    """The headings are the first row that has one of the `known` ones."""
    return _read(file, lambda heading: _key(heading) in known, ", ".join(known), layout_under)


def read_table(file: str | os.PathLike[str]) -> dict[str, list[float | str]]:
    """Columns of numbers and words, under headings like collector.length."""
    is_setting = re.compile(r"[A-Za-z]\w*\.[A-Za-z][\w.+]*|weather|controller").fullmatch
    table = _read(file, is_setting, "like collector.length", _every_row)
    columns = zip(table.headings, table.texts.values(), table.numbers.values(), strict=True)
    return {
        heading: [
            text if np.isnan(value) else float(value) for text, value in zip(*cells, strict=True)
        ]
        for heading, *cells in columns
    }


def _every_row(sheet: Sheet, first: int) -> Layout:
    """A case may be all words, so no row is taken for units or for a footer."""
    heading, data = sheet.row(first), sheet[first + 1 :].without_comments()
    headings = list(heading.fields)
    while not headings[-1]:
        headings.pop()
    if not len(data):
        raise WeatherError("there is nothing under the headings; give a row for each case")
    return Layout([], heading.line, headings, data)


def _read(
    file: str | os.PathLike[str],
    is_heading: Callable[[str], object],
    wanted: str,
    lay_out: Callable[[Sheet, int], Layout],
) -> Points:
    with naming(file, InputError):
        try:
            content = read_at_most(Path(file), LARGEST_FILE)
        except ValueError as error:
            raise WeatherError(f"{error}; give a CSV file") from None
        sheet = read_sheet(content, MOST_POINTS)
        rows = enumerate(sheet[:MOST_ROWS_ABOVE])
        first = next((i for i, row in rows if any(map(is_heading, row.fields))), None)
        if first is None:
            raise WeatherError(f"no row has the headings; name the columns {wanted}")
        layout = lay_out(sheet, first)
        headings = [*sheet.row(first).fields, *[""] * len(layout.headings)][: len(layout.headings)]
        names = [_key(heading) or str(place) for place, heading in enumerate(headings)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise WeatherError(f"line {layout.line}: two columns are {twice[0]!r:.40}; rename one")
        cells = layout.data.columns(range(len(names)), len(names))
        return Points(
            str(file),
            [heading or name for heading, name in zip(headings, names, strict=True)],
            layout.data.lines,
            {name: np.array(cells[i].to_pylist(), dtype=object) for i, name in enumerate(names)},
            {name: layout.data.numbers(cells[i]) for i, name in enumerate(names)},
        )


def _key(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", heading[:200]).lower().replace("/", " per ")
    return "_".join(re.findall(r"[^\W_]+", spaced.replace("²", "2").replace("³", "3")))

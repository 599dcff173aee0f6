"""A machine's map: a table on an even grid, compiled into the FMU."""

from typing import Any, NamedTuple

import numpy as np

from fmus.declaration.component import Component
from fmus.maths import Expr, clip, floor


class Grid(NamedTuple):
    first: float
    last: float
    size: int

    @property
    def points(self) -> Any:
        return np.linspace(*self)

    def locate(self, value: Expr) -> tuple[Expr, Expr]:
        """The cell, and the share of the way through it. Beyond the grid the last cell goes on."""
        position = (value - self.first) * ((self.size - 1) / (self.last - self.first))
        cell = clip(floor(position), 0, self.size - 2)
        return cell, position - cell


class Map(NamedTuple):
    rows: Grid
    columns: Grid
    values: list[float]

    def at(self, part: Component, row: Expr, column: Expr) -> Expr:
        (i, down), (j, along) = self.rows.locate(row), self.columns.locate(column)

        def on_row(index: Expr) -> Expr:
            left, right = (
                part.lookup(self.values, index * self.columns.size + j + k) for k in (0, 1)
            )
            return left + along * (right - left)

        return on_row(i) + down * (on_row(i + 1) - on_row(i))

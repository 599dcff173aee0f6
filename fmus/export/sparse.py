"""LU factorisation of a sparse matrix of expressions, unrolled so that no zero costs anything."""

from collections.abc import Callable
from typing import NamedTuple

from fmus.maths import Expr


class Pivot(NamedTuple):
    """One step of the elimination."""

    position: int
    reciprocal: Expr
    lower: dict[int, Expr]
    upper: dict[int, Expr]


def factorise(rows: list[dict[int, Expr]], keep: Callable[[Expr], Expr]) -> list[Pivot]:
    """Eliminate on the diagonal, always where it fills in least (Markowitz's rule).

    Ties go to the shortest chain of dependence, which lets a processor work on several at once.
    The matrix is I − γhJ, which a short enough sub-step h makes diagonally dominant, so no
    numerical pivoting is needed. `keep` stores a factor and returns what stands for it.
    """
    remaining = {index: dict(row) for index, row in enumerate(rows)}
    below: dict[int, set[int]] = {index: set() for index in remaining}
    for index, row in remaining.items():
        for column in row.keys() - {index}:
            below[column].add(index)
    pivots, depths = [], dict.fromkeys(remaining, 0)
    while remaining:
        index = min(remaining, key=lambda i: ((len(remaining[i]) - 1) * len(below[i]), depths[i]))
        upper = remaining.pop(index)
        reciprocal = 1 / upper.pop(index)
        lower = {}
        for other in sorted(below.pop(index)):
            row = remaining[other]
            lower[other] = row.pop(index) * reciprocal
            for column, value in upper.items():
                row[column] = row.get(column, 0) - lower[other] * value
                if column != other:
                    below[column].add(other)
        for other in (*lower, *upper):
            depths[other] = max(depths[other], depths[index] + 1)
        for column in upper:
            below[column].discard(index)
        pivots.append(
            Pivot(
                index,
                keep(reciprocal),
                {row_index: keep(value) for row_index, value in lower.items()},
                {column: keep(value * reciprocal) for column, value in upper.items()},
            )
        )
    return pivots


def substitute(pivots: list[Pivot], right_side: list[Expr]) -> list[Expr]:
    """The solution for one right-hand side."""
    values, places = list(right_side), {pivot.position: n for n, pivot in enumerate(pivots)}
    for pivot in pivots:
        for row, factor in pivot.lower.items():
            values[row] = values[row] - factor * values[pivot.position]
    for pivot in reversed(pivots):
        values[pivot.position] = values[pivot.position] * pivot.reciprocal
        for column in sorted(pivot.upper, key=places.__getitem__, reverse=True):
            values[pivot.position] -= pivot.upper[column] * values[column]
    return values

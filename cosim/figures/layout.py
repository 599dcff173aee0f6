"""Place a plant's parts on a grid: its longest loop as a ring, and the rest near their links."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from cosim.legend import Link

Cell: TypeAlias = tuple[int, int]

_MOST_PATHS = 2000
_THROUGH_A_BOX = 6  # costs as much as so many cells of length


def place(parts: Sequence[str], links: Sequence[Link]) -> dict[str, Cell]:
    path, is_ring = _longest_path(parts, [link for link in links if link.kind == "fluid"])
    half = (len(path) + 1) // 2 if is_ring or len(path) > 6 else len(path)
    cells = [(x, 0) for x in range(half)] + [(half - 1 - x, 2) for x in range(len(path) - half)]
    if is_ring:
        cells[-1] = 0, 2
    turns = range(len(path) if is_ring and len(parts) <= 40 else 1)
    options = [
        _with_the_rest(dict(zip(path[turn:] + path[:turn], cells, strict=True)), parts, links)
        for turn in turns
    ]
    return min(options, key=lambda option: option[0])[1]


def _longest_path(parts: Sequence[str], pipes: list[Link]) -> tuple[list[str], bool]:
    best, pending = (list(parts[:1]), False), [[part] for part in reversed(parts)]
    for _ in range(_MOST_PATHS):
        if not pending:
            break
        path = pending.pop()
        following = [link.target for link in pipes if link.source == path[-1]]
        found = path, path[0] in following and len(path) > 2
        best = max(best, found, key=lambda each: (len(each[0]), each[1]))
        pending += [[*path, part] for part in following if part not in path]
    return best


def _with_the_rest(
    cells: dict[str, Cell], parts: Sequence[str], links: Sequence[Link]
) -> tuple[float, dict[str, Cell]]:
    weights: dict[str, dict[str, float]] = {part: {} for part in parts}
    for source, target, kind in links:
        weight = max(weights[source].get(target, 0), 0.15 if kind == "signal" else 1)
        weights[source][target] = weights[target][source] = weight
    width = max(max(x for x, _ in cells.values()) + 1, int(len(parts) ** 0.5) + 1)
    grid = list(product(range(width), range(-2, 5 + len(parts) // width)))
    lines = [
        (cells[a], cells[b]) for a, b, kind in links if kind != "signal" and {a, b} <= cells.keys()
    ]
    total = sum(float(_costs(np.array([a]), b, cells)[0]) for a, b in lines)
    while rest := [part for part in parts if part not in cells]:
        ties = {p: {q: w for q, w in weights[p].items() if q in cells} for p in rest}
        part = max(rest, key=lambda each: sum(ties[each].values()))
        free = np.array([cell for cell in grid if cell not in cells.values()])
        costs = 0.05 * np.abs(free - [(width - 1) / 2, 1]).sum(axis=1)
        for other, weight in ties[part].items():
            costs += weight * _costs(free, cells[other], cells)
        for start, end in lines:
            costs += _THROUGH_A_BOX * _covers(np.array([start]), end, free)[0]
        x, y = free[costs.argmin()].tolist()
        cells[part], total = (x, y), total + costs.min()
        lines += [((x, y), cells[other]) for other, weight in ties[part].items() if weight == 1]
    return total, cells


def _costs(starts: np.ndarray, end: Cell, cells: Mapping[str, Cell]) -> np.ndarray:
    """Of a straight line from each start."""
    crossed = _covers(starts, end, np.array(list(cells.values()))).sum(axis=1)
    return np.hypot(*((starts - end) * [1, 0.8]).T) + _THROUGH_A_BOX * crossed


def _covers(starts: np.ndarray, end: Cell, boxes: np.ndarray) -> np.ndarray:
    """For each start and box: whether the line passes through that box on its way."""
    along, to_box = (starts - end)[:, None], (boxes - end)[None]
    squared = np.maximum((along**2).sum(axis=2), 1)
    share = (along * to_box).sum(axis=2) / squared
    miss = np.abs(to_box - share[..., None] * along)
    return (share > 0) & (share < 1) & (miss[..., 0] < 0.4) & (miss[..., 1] < 0.3)

"""Fill short gaps and count them; refuse long ones with their lines."""

import numpy as np
from numpy.typing import NDArray

from heliotables.arrays import Array
from heliotables.errors import TableError
from heliotables.timeline import LONGEST_GAP, Timeline, duration


def filled(
    name: str,
    written: Array,
    is_usable: NDArray[np.bool_],
    timeline: Timeline,
    repairs: list[str],
    *,
    rule: str,
    is_dark: NDArray[np.bool_] | None = None,
) -> Array:
    """A column by slot, with straight lines across its gaps, and zero in those that are dark.

    `written` and `is_usable` go by row. `rule` says what a usable value is.
    """
    values = timeline.spread(np.where(is_usable, written, np.nan))
    missing = np.flatnonzero(np.isnan(values))
    if not missing.size:
        return values

    def found(slot: int) -> str:
        row = timeline.row(slot)
        if timeline.slots[row] != slot:
            return "no row"
        return "no number" if np.isnan(written[row]) else f"{written[row]:g}, which is not {rule}"

    if is_dark is not None:
        values[missing[is_dark[missing]]] = 0
    is_gap = np.isnan(values)
    starts, ends = np.flatnonzero(np.diff(is_gap, prepend=False, append=False)).reshape(-1, 2).T
    is_long = ((ends - starts) * timeline.interval > LONGEST_GAP) | is_gap.all()
    if is_long.any():
        start, end = starts[is_long][0], ends[is_long][0]
        others = f" (and in {is_long.sum() - 1:,} more long gaps)" if is_long.sum() > 1 else ""
        raise TableError(
            f"{timeline.place(start, end - 1)}: {name} is missing for "
            f"{duration((end - start) * timeline.interval)}{others}, beginning with "
            f"{found(start)}; only {duration(LONGEST_GAP)} are filled, so supply real values"
        )
    slots = np.arange(len(values))
    values[is_gap] = np.interp(slots[is_gap], slots[~is_gap], values[~is_gap])
    repairs.append(
        f"{name}: {missing.size:,} missing {'values are' if missing.size > 1 else 'value is'} "
        f"filled; {timeline.place(missing[0], missing[0])} has the first: {found(missing[0])}"
    )
    return values

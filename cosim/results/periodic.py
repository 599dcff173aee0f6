"""Tell when a repeated day has settled."""

import numpy as np

from cosim.results.balance import EnergyBalance
from cosim.results.recorder import Recorder
from fmus import Gain, StoredEnergy
from weather.table import JOULES_PER_KWH

LONGEST_CYCLE = 14
TOLERANCE = 0.002
"""Of a day's collected heat: how far the stored energies may differ between two midnights."""


def cycle_length(recorder: Recorder) -> int | None:
    """The fewest days after which the plant is again as it was at the last midnight.

    It need not be one: a small field may take two days to heat the store for one run.
    """
    stores = [isinstance(output, StoredEnergy) for output in recorder.columns.values()]
    held = np.vstack([recorder.initial, recorder.day_ends[: recorder.days]])[:, stores]
    for length in range(1, min(LONGEST_CYCLE, recorder.days - 1) + 1):
        balance = EnergyBalance(recorder, {}, slice(recorder.days - length, recorder.days))
        daily = (abs(balance.collected_heat) or balance.total(Gain)) / length
        drift = np.abs(held[-1] - held[-1 - length]).sum() / JOULES_PER_KWH
        if drift <= TOLERANCE * daily + 1e-3:
            return length
    return None

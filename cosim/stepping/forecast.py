"""The error of a forecast."""

from collections.abc import Callable

import numpy as np

from cosim.errors import InputError
from weather.sun import DAY, Array

CORRELATION_TIME = 3 * 3600.0


def forecast_error(issued: float, error: float, seed: int) -> Callable[[Array], Array]:
    """The factor on the beam between edges: 1 now, and log-normal about 1 further ahead.

    Its spread grows with the root of the lead, to `error` after a day. One seed and time of issue
    always give the same forecast.
    """
    if not (0 <= error <= 2 and seed >= 0):
        raise InputError(
            f"forecast: error {error} or seed {seed} will not do; give 0 to 2, and 0 or more"
        )

    def factor(edges: Array) -> Array:
        lead = np.maximum((edges[:-1] + edges[1:]) / 2 - issued, 0)
        node, share = np.divmod(lead / CORRELATION_TIME, 1)
        draws = np.random.default_rng([seed, round(issued)]).standard_normal(int(node[-1]) + 2)
        index = node.astype(int)
        noise = (
            np.cos(share * np.pi / 2) * draws[index] + np.sin(share * np.pi / 2) * draws[index + 1]
        )
        spread = error * np.sqrt(np.minimum(lead / DAY, 1))
        return np.exp(spread * noise - spread**2 / 2)

    return factor

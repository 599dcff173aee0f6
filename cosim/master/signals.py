"""Where each value lies in the array that the C loop works on."""

from collections.abc import Mapping, Sequence

import numpy as np

from cosim.scenario.end import End
from cosim.scenario.wiring import WEATHER_SIGNALS
from fmus import Output

FILTER_CONTROLS = 3


class Signals:
    """In order: a row of results; the extras that arrive with the weather; and working places.

    The extras are a set of the weather's columns for each of `slow_rates`, then the controls for
    each of the `filtered` inputs. The working places are the guesses for `late` outputs, and one
    for each filtered input, and one for each of `inputs`, to override it.
    """

    def __init__(
        self,
        outputs: Mapping[End, Output],
        slow_rates: Sequence[int],
        filtered: Sequence[End],
        late: Sequence[End],
        inputs: Sequence[End],
    ) -> None:
        self.outputs, self.slow_rates = outputs, slow_rates
        self.places = {end: place for place, end in enumerate(outputs)}
        self._size = len(outputs)
        self._slow = self._take(slow_rates, len(WEATHER_SIGNALS))
        self.controls = self._take(filtered, FILTER_CONTROLS)
        self.extra_count = self._size - len(outputs)
        self.guesses, self.filtered, self.overrides = map(self._take, (late, filtered, inputs))
        self.values = np.zeros(self._size)
        self.row = self.values[: len(outputs)]

    def of_weather(self, name: str, rate: int) -> int:
        return self._slow.get(rate, 0) + self.places[End("weather", name)]

    def _take(self, keys: Sequence[End] | Sequence[int], each: int = 1) -> dict[object, int]:
        first, self._size = self._size, self._size + each * len(keys)
        return {key: first + each * number for number, key in enumerate(keys)}

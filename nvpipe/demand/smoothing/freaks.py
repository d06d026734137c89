"""One-off periods: a catering order, a typing slip, a day when the till was down."""

import numpy as np

from nvpipe.arrays import Bools, Floats

ERRORS_AWAY = 6
ABOVE_RECORD = 1.5
FEWEST_UNITS = 4


class FreakWatch:
    """A freak is far outside the usual errors and, if high, well above anything seen lately.

    The same thing twice running, or on the same weekday twice, is a change and is believed.
    """

    def __init__(self, series: int, cycle: int, period_days: int) -> None:
        self._record = np.zeros(series, dtype=np.float32)
        self._fading = np.float32(0.998**period_days)
        self._last = np.zeros(series, dtype=np.int8)
        self._last_on_day = np.zeros((cycle, series), dtype=np.int8)

    def spot(
        self, day: int, demand: Floats, forecast: Floats, scale: Floats, index: Floats, judged: Bools, counted: Bools
    ) -> Bools:
        error = demand - forecast
        far = judged & (np.abs(error) > np.maximum(ERRORS_AWAY * scale, FEWEST_UNITS))
        on_average_day = demand / np.maximum(index, 0.3)
        high = far & (error > 0) & (on_average_day > ABOVE_RECORD * self._record)
        low = far & (demand < 0.3 * forecast)
        direction = high.astype(np.int8) - low
        freak = (high | low) & (direction != self._last) & (direction != self._last_on_day[day])
        np.copyto(self._last, direction, where=counted)
        np.copyto(self._last_on_day[day], direction, where=counted)
        # A freak lifts the record by a step only, so spikes that keep coming are soon believed.
        believed = np.where(
            freak, np.minimum(on_average_day, ABOVE_RECORD * self._record + FEWEST_UNITS), on_average_day
        )
        self._record = np.maximum(self._record * self._fading, believed * counted)
        return np.asarray(freak)

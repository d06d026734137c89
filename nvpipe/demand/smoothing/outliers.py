"""One-off periods: a catering order, a typing slip, a day when the till was down."""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints

NEW_FOR = 10  # Periods observed, until which a series' own errors say little.
ERRORS_AWAY = 6
FEWEST_UNITS = 4
# Times the highest demand of late: from which a period may be a freak, and the most that is believed of any.
ABOVE_RECORD, ABOVE_RECORD_WHEN_NEW, MOST_BELIEVED = 1.5, 8, 2.5


class FreakWatch:
    """A freak is far outside the usual errors and, if high, well above anything seen lately.

    The same thing twice running, or on the same weekday twice, is a change, and is believed a step at a time.
    """

    def __init__(self, series: int, cycle: int, period_days: int) -> None:
        self._record = np.zeros(series, dtype=np.float32)
        self._fading = np.float32(0.998**period_days)
        self._last = np.zeros(series, dtype=np.int8)
        self._last_on_day = np.zeros((cycle, series), dtype=np.int8)

    def spot(
        self, day: int, demand: Floats, forecast: Floats, scale: Floats, index: Floats, observed: Ints, usable: Bools
    ) -> tuple[Bools, Floats]:
        """Which series had a freak, and the demand that can be believed of each."""
        error, settled = demand - forecast, observed >= NEW_FOR
        size, weight = np.abs(error), np.maximum(index, np.float32(0.3))
        far = usable & (size > np.maximum(ERRORS_AWAY * scale, FEWEST_UNITS))
        record = self._record * weight
        startling = (observed >= 3) & (record > 0) & (demand > ABOVE_RECORD_WHEN_NEW * record)
        high = far & (error > 0) & ((settled & (demand > ABOVE_RECORD * record)) | startling)
        low = far & settled & (demand < 0.3 * forecast)
        direction = high.astype(np.int8) - low
        freak = (high | low) & (direction != self._last) & (direction != self._last_on_day[day])
        np.copyto(self._last, np.sign(error).astype(np.int8) * (size > ERRORS_AWAY / 2 * scale), where=usable)
        np.copyto(self._last_on_day[day], direction, where=usable)
        most = np.where(freak, ABOVE_RECORD, MOST_BELIEVED).astype(np.float32) * np.maximum(record, forecast)
        believed = np.where(high, np.minimum(demand, most + FEWEST_UNITS), demand)
        self._record = np.maximum(self._record * self._fading, believed / weight * usable)
        return freak, believed

"""One-off periods: a catering order, a typing slip, a day when the till was down."""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.smoothing.new_items import NEW_FOR

# Set by judgement, so that ordinary noise makes next to no outliers, a slow mover's included.
ERRORS_AWAY, FEWEST_UNITS, LOW_SHARE = 6, 4, 0.3
RECORD_FADING, LEAST_INDEX = 0.998, np.float32(0.3)  # a day; a quiet weekday's luck must not set the record
# Times the highest demand of late: from which a period may be an outlier, and the most that is believed of any.
ABOVE_RECORD, ABOVE_RECORD_WHEN_NEW, MOST_BELIEVED = 1.5, 8, 2.5


class OutlierFilter:
    """An outlier is far outside the usual errors and, if high, well above anything seen lately.

    The same thing twice running, or on the same weekday twice, is a change, and is believed a step at a time.
    """

    LEARNT = "_record", "_last", "_last_on_day"

    def __init__(self, series: int, cycle: int, period_days: int) -> None:
        self._record = np.zeros(series, dtype=np.float32)
        self._fading = np.float32(RECORD_FADING**period_days)
        self._last = np.zeros(series, dtype=np.int8)
        self._last_on_day = np.zeros((cycle, series), dtype=np.int8)

    def screen(
        self, day: int, demand: Floats, forecast: Floats, scale: Floats, index: Floats, observed: Ints, usable: Bools
    ) -> tuple[Bools, Floats]:
        """Which series had an outlier, and the demand that can be believed of each."""
        error, established = demand - forecast, observed >= NEW_FOR
        size, weight = np.abs(error), np.maximum(index, LEAST_INDEX)
        far = usable & (size > np.maximum(ERRORS_AWAY * scale, FEWEST_UNITS))
        record = self._record * weight
        startling = (observed >= 3) & (record > 0) & (demand > ABOVE_RECORD_WHEN_NEW * record)
        high = far & (error > 0) & ((established & (demand > ABOVE_RECORD * record)) | startling)
        low = far & established & (demand < LOW_SHARE * forecast)
        direction = high.astype(np.int8) - low
        outlier = (high | low) & (direction != self._last) & (direction != self._last_on_day[day])
        np.copyto(self._last, np.sign(error).astype(np.int8) * (size > ERRORS_AWAY / 2 * scale), where=usable)
        np.copyto(self._last_on_day[day], direction, where=usable)
        most = np.where(outlier, ABOVE_RECORD, MOST_BELIEVED).astype(np.float32) * np.maximum(record, forecast)
        believed = np.where(high, np.minimum(demand, most + FEWEST_UNITS), demand)
        self._record = np.maximum(self._record * self._fading, believed / weight * usable)
        return outlier, believed

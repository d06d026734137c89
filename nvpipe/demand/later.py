"""Tonight's forecast as a later order would read it: the same demand, with the periods counted from that order's."""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.uncertainty import error_growth
from nvpipe.demand.uncertainty.outcomes import COUNT, outcomes_of
from nvpipe.demand.uncertainty.stacked import Stacked


class LaterViews:
    """The orders of one day and the next look at much the same periods, so each period's paths are drawn once."""

    def __init__(self, tonight: Forecast) -> None:
        self.tonight = tonight
        self._drawn: dict[int, tuple[Bools, Floats]] = {}
        self._usual = np.full(tonight.series_count, np.nan)

    def seen_from(self, ahead: int) -> Forecast:
        """The paths of earlier periods are let go."""
        self._drawn = {period: drawn for period, drawn in self._drawn.items() if period >= ahead}
        return _Later(self, ahead)

    def draw(self, first: int, periods: Ints, series: Ints) -> list[Floats]:
        """For each period from `first` on, of shape (all series, paths). Only the rows asked for are filled."""
        tonight, count, missing = self.tonight, self.tonight.series_count, {}
        for ahead in (asked := range(first, first + periods.max(initial=0))):
            if ahead not in self._drawn:
                self._drawn[ahead] = np.zeros(count, dtype=bool), np.empty((1, count, COUNT), dtype=np.float32)
            if len(new := series[(ahead < first + periods) & ~self._drawn[ahead][0][series]]):
                missing[ahead] = new
        if missing:  # A call of the models costs as much as hundreds of cells, so all periods share one.
            sizes, correlation = [*map(len, missing.values())], np.zeros(count)
            correlation[series] = tonight._correlation(series)
            outcomes = outcomes_of(tonight.demand(np.repeat([*missing], sizes), np.concatenate([*missing.values()])))
            for (ahead, new), own in zip(missing.items(), np.split(outcomes, np.cumsum(sizes)[:-1]), strict=True):
                known, paths = self._drawn[ahead]
                error_growth.spread_over_paths(own, (np.full(len(new), ahead), new), correlation, paths, ahead)
                known[new] = True
        return [self._drawn[ahead][1][0] for ahead in asked]

    def usual_demand(self, series: Ints) -> Floats:
        if len(new := series[np.isnan(self._usual[series])]):
            self._usual[new] = self.tonight.usual_demand(new)
        return self._usual[series]


class _Later(Forecast):
    def __init__(self, views: LaterViews, ahead: int) -> None:
        tonight = views.tonight
        vars(self).update(vars(tonight), closed=tonight.closed[ahead:], on_sale=tonight.on_sale[ahead:])
        self.cutoff, self.horizon = tonight.cutoff + ahead, tonight.horizon - ahead
        self._views, self._ahead = views, ahead

    def demand(self, ahead: Ints | int, series: Ints) -> Stacked:
        return self._views.tonight.demand(ahead + self._ahead, series)

    def foresee(self, periods: Ints, series: Ints) -> None:
        self._views.draw(self._ahead, periods, series)

    def paths(self, periods: Ints, series: Ints) -> Floats:
        paths = np.empty((periods.max(initial=0), len(series), COUNT), dtype=np.float32)
        for ahead, drawn in enumerate(self._views.draw(self._ahead, periods, series)):
            drawn.take(series, axis=0, out=paths[ahead], mode="clip")
            paths[ahead, ahead >= periods] = 0
        return paths

    def usual_demand(self, series: Ints) -> Floats:
        return self._views.usual_demand(series)

    def _correlation(self, series: Ints) -> Floats:
        return self._views.tonight._correlation(series)

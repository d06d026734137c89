"""All that a model may know at a cutoff."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

from nvpipe.cache import Cache
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.smoothing.smoother import smooth
from nvpipe.demand.smoothing.track import Track
from nvpipe.recall import recalled

Fit = TypeVar("Fit")
MANY_SERIES = 500  # With fewer, the smoother works its parts out about as fast as it would look them up.
REFIT_DAYS = 56  # Eight more weeks change a fit little, and a year's backtest then needs only seven.


@dataclass
class _Shared:
    """What all views of one history have in common, worked out when it is first asked for."""

    whole: History
    cache: Cache
    refit_offset: int
    fits: dict[Hashable, Any] = field(default_factory=dict)

    @cached_property
    def track(self) -> Track:
        return (
            smooth(self.whole, self.cache) if self.whole.series_count >= MANY_SERIES else recalled(smooth, self.whole)
        )


@dataclass(frozen=True)
class AsOf:
    """A view of history, with the fits that belong to it."""

    history: History
    history_days: int
    cache: Cache
    _shared: _Shared
    notes: dict[str, Any] = field(default_factory=dict)
    """For a model to keep what it has worked out from this view."""

    @classmethod
    def of(cls, history: History, history_days: int, cache: Cache, partition: int = 0) -> Self:
        """Each partition refits in a week of its own, so that no night has to refit a whole catalogue."""
        offset = history.timeline.periods(7) * (partition % (REFIT_DAYS // 7))
        return cls(history, history_days, cache, _Shared(history, cache, offset))

    def until(self, cutoff: int) -> Self:
        if cutoff > self.history.cutoff:
            raise ValueError("A view cannot see further than the one it is taken from.")
        return self if cutoff == self.history.cutoff else replace(self, history=self.history.until(cutoff), notes={})

    @property
    def track(self) -> Track:
        return self._shared.track.until(self.history.cutoff, self.history.series_count)

    def running(self, compute: Callable[[History, Track], Fit]) -> Fit:
        """A running statistic, worked out once for all views. Its row t may depend only on periods before t."""
        if compute not in self._shared.fits:
            self._shared.fits[compute] = compute(self._shared.whole, self._shared.track)
        statistic: Fit = self._shared.fits[compute]
        return statistic

    def fitted(self, fit: Callable[..., Fit], *arguments: Hashable) -> Fit:
        """`fit(view, *arguments)` on the view at the last grid point, worked out once for all views that share it."""
        offset = self._shared.refit_offset
        cutoff = self.history.timeline.on_grid(self.history.last_traded + offset, REFIT_DAYS) - offset
        # While history is short, every week adds much to it.
        if cutoff * self.history.timeline.period_days < 2 * REFIT_DAYS:
            cutoff = max(0, self.history.timeline.on_grid(self.history.last_traded, 7))
        key = fit, cutoff, arguments
        if key not in self._shared.fits:
            self._shared.fits[key] = fit(self.until(cutoff), *arguments)
        result: Fit = self._shared.fits[key]
        return result

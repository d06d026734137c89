"""Gives each view of a history its states, going through no more of the past than that view needs."""

from functools import cached_property

from nvpipe.cache import Cache
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.smoothing.resume_point import LATELY_DAYS, ResumePoint
from nvpipe.demand.smoothing.smoother import resume, smooth
from nvpipe.demand.smoothing.states import States


class LazyStates:
    def __init__(self, history: History, cache: Cache) -> None:
        self._history, self._cache = history, cache
        self._states: States | None = None
        self._serves_from, self._is_new = 0, False
        """The earliest cutoff from which `_states` can forecast, and whether it is from a pass over all history."""
        self._view: States | None = None

    def of(self, view: History, in_full: bool) -> States:
        """With every row if `in_full`, and else at least with those that a forecast from that view reads."""
        long_idle = view.cutoff - view.last_traded > view.timeline.periods(LATELY_DAYS)
        states = self._reaching(0 if in_full or long_idle else view.last_traded)
        if self._view is None or self._view.occasions is not states.occasions or self._view.cutoff != view.cutoff:
            self._view = states.until(view.cutoff, view.series_count)
        return self._view

    def put_away(self) -> None:
        """Frees most of a partition's memory, and keeps what it takes to replay the last months again."""
        if self._states and self._is_new and self._point.row:
            self._cache.put(self._point.months_key, self._point.saved_months(self._states))
        self._states = self._view = None

    @cached_property
    def _point(self) -> ResumePoint:
        return ResumePoint(self._history)

    def _reaching(self, cutoff: int) -> States:
        point = self._point
        if self._states is None and cutoff >= point.months_row and (entry := self._cache.get(point.key)):
            self._states, self._serves_from, self._is_new = resume(self._history, point, entry), point.row, False
        within_months = point.months_row <= cutoff < self._serves_from
        if self._states and within_months and (entry := self._cache.get(point.months_key)):
            point.restore_months(entry, self._states)
            self._serves_from = point.months_row
        if self._states is None or cutoff < self._serves_from:
            self._states = self._view = None  # Or two would be in memory.
            self._states, self._serves_from, self._is_new = smooth(self._history, self._cache), 0, True
        return self._states

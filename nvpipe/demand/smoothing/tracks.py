"""Gives each view of a history its track, going through no more of the past than that view needs."""

from functools import cached_property

from nvpipe.cache import Cache
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.smoothing.bookmark import LATELY_DAYS, Bookmark
from nvpipe.demand.smoothing.smoother import resume, smooth
from nvpipe.demand.smoothing.track import Track


class Tracks:
    def __init__(self, history: History, cache: Cache) -> None:
        self._history, self._cache = history, cache
        self._track: Track | None = None
        self._serves_from, self._is_new = 0, False
        """The earliest cutoff from which `_track` can forecast, and whether it is from a pass over all history."""
        self._view: Track | None = None

    def of(self, view: History, in_full: bool) -> Track:
        """With every row if `in_full`, and else at least with those that a forecast from that view reads."""
        long_idle = view.cutoff - view.last_traded > view.timeline.periods(LATELY_DAYS)
        track = self._reaching(0 if in_full or long_idle else view.last_traded)
        if self._view is None or self._view.occasions is not track.occasions or self._view.cutoff != view.cutoff:
            self._view = track.until(view.cutoff, view.series_count)
        return self._view

    def put_away(self) -> None:
        """Frees most of a partition's memory, and keeps what it takes to replay the last months again."""
        if self._track and self._is_new and self._bookmark.row:
            self._cache.put(self._bookmark.months_key, self._bookmark.saved_months(self._track))
        self._track = self._view = None

    @cached_property
    def _bookmark(self) -> Bookmark:
        return Bookmark(self._history)

    def _reaching(self, cutoff: int) -> Track:
        bookmark = self._bookmark
        if self._track is None and cutoff >= bookmark.months_row and (entry := self._cache.get(bookmark.key)):
            self._track, self._serves_from, self._is_new = resume(self._history, bookmark, entry), bookmark.row, False
        within_months = bookmark.months_row <= cutoff < self._serves_from
        if self._track and within_months and (entry := self._cache.get(bookmark.months_key)):
            bookmark.restore_months(entry, self._track)
            self._serves_from = bookmark.months_row
        if self._track is None or cutoff < self._serves_from:
            self._track = self._view = None  # Or two would be in memory.
            self._track, self._serves_from, self._is_new = smooth(self._history, self._cache), 0, True
        return self._track

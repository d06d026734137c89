"""The days on which no sales are expected."""

from collections.abc import Container
from datetime import date
from functools import cached_property

import polars as pl

from nvpipe.workspace.settings import Settings


class Closures:
    """Days that the calendar marks as closed for a whole location, and public holidays."""

    def __init__(self, settings: Settings, calendar: pl.DataFrame | None) -> None:
        self._settings = settings
        self._marked: dict[tuple[date, str | None], bool] = {}
        if calendar is not None and "closed" in calendar.columns:
            rows = calendar.filter(pl.col("sku").is_null(), pl.col("closed").is_not_null())
            self._marked = {(day, place): shut for day, place, shut in rows.select("date", "location", "closed").rows()}

    def excuses(self, day: date, location: str | None) -> bool:
        """Whether it is no surprise that the location has no rows on that day."""
        marked = self._marked.get((day, location), self._marked.get((day, None)))
        return self._settings.country is not None and day in self._holidays if marked is None else marked

    @cached_property
    def _holidays(self) -> Container[date]:
        import holidays  # slow, and seldom needed here

        return holidays.country_holidays(self._settings.country or "", self._settings.subdivision)

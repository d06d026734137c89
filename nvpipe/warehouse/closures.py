"""The days on which no sales are expected."""

from datetime import date

import polars as pl

from nvpipe.workspace.settings import Settings


class Closures:
    """Days that the calendar marks as closed for a whole location, and public holidays."""

    def __init__(self, settings: Settings, calendar: pl.DataFrame | None) -> None:
        self._settings = settings
        self._holidays: dict[int, set[date]] = {}
        self._marked: dict[tuple[date, str | None], bool] = {}
        if calendar is not None and "closed" in calendar.columns:
            rows = calendar.filter(pl.col("sku").is_null(), pl.col("closed").is_not_null())
            self._marked = {(day, place): shut for day, place, shut in rows.select("date", "location", "closed").rows()}

    def excuses(self, day: date, location: str | None) -> bool:
        """Whether it is no surprise that the location has no rows on that day."""
        marked = self._marked.get((day, location), self._marked.get((day, None)))
        return day in self._holidays_of(day.year) if marked is None else marked

    def _holidays_of(self, year: int) -> set[date]:
        if self._settings.country is None:
            return set()
        if year not in self._holidays:
            import holidays  # slow, and seldom needed here

            found = holidays.country_holidays(self._settings.country, self._settings.subdivision, years=year)
            self._holidays[year] = set(found)
        return self._holidays[year]

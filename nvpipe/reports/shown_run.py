"""Which run the sheets and the page describe, and how fresh its sales are."""

from dataclasses import dataclass
from datetime import date

from duckdb import DuckDBPyConnection

from nvpipe.facts import Fact
from nvpipe.language import ENGLISH, Language, language_named
from nvpipe.reports.queries import fetch


@dataclass(frozen=True)
class ShownRun:
    run_id: int
    version: str | None
    made_at: int  # milliseconds since 1970, for the browser
    as_of: date
    sales_through: date
    stale_days: int
    stale_alert: str | None
    period: str
    currency: str | None
    sender: str | None = None  # of mail
    lacking_sources: list[str] | None = None
    shop_tag: str | None = None  # the setting `language`

    @property
    def shop_language(self) -> Language:
        return language_named(self.shop_tag or "") or ENGLISH

    @property
    def period_days(self) -> int:
        return 7 if self.period == "week" else 1

    @property
    def warning(self) -> str | None:
        """What stands at the top of everything when the sales are stale, or a source's are missing."""
        lacks = str(Fact("sheet_lacks_sources", sources=self.lacking_sources)) if self.lacking_sources else None
        return " ".join(filter(None, (self._stale_sales, lacks))) or None

    @property
    def _stale_sales(self) -> str | None:
        if self.stale_days <= 0:
            return self.stale_alert  # The orders follow on from the sales, but their date may have passed.
        return str(Fact("staff.stale_sales", period=self.period, date=self.sales_through, days=self.stale_days))


def read_shown_run(connection: DuckDBPyConnection) -> ShownRun:
    """The newest run that ordered or, if there is none, the newest backtest."""
    return ShownRun(**fetch(connection, "shown_run").row(0, named=True))

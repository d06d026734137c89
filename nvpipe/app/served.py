"""What the routes work with."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from nvpipe.app.results import Results
from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.app.safety.attempts import Attempts
from nvpipe.app.safety.guard import Exposure
from nvpipe.app.safety.journal_watch import JournalWatch
from nvpipe.editing.tables import Editor
from nvpipe.flows.scheduler import Scheduler
from nvpipe.pipeline.order_book.placing import overrides_are_newer
from nvpipe.pipeline.request import MAX_DAYS_PAST_SALES
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.trading_days import trading_day


@dataclass(frozen=True)
class Served:
    workspace: Path
    editor: Editor
    results: Results
    scheduler: Scheduler
    accounts: Accounts
    attempts: Attempts
    cookie: str
    journal_watch: JournalWatch
    exposure: Exposure

    def settings(self) -> Settings:
        """A slip in the settings is the run's to report. It must not stop a count, or move it to another day."""
        return self.scheduler.settings()

    def failure_that_holds_quantities_back(self) -> str | None:
        """After a failed replan the page shows the old sheet, but with the quantities that were typed since."""
        error = self.scheduler.status().error
        return error if error and self.results.latest() and overrides_are_newer(self.workspace) else None

    def business_day(self) -> date:
        return trading_day(datetime.now(UTC), self.settings())

    def today(self) -> date:
        """With sales from long ago, as in the demo, it is the day after them."""
        day, published = self.business_day(), self.results.last_read or self.results.latest()
        if published and (day - published.run.as_of).days > MAX_DAYS_PAST_SALES:
            return published.run.as_of + timedelta(published.run.period_days)
        return day


def _served(request: Request) -> Iterator[Served]:
    """The journal is checked after the route too, before its answer goes out."""
    served: Served = request.app.state.served
    served.journal_watch.check()
    yield served
    served.journal_watch.check()


async def _user(request: Request) -> User:
    return request.state.user


Shop = Annotated[Served, Depends(_served, scope="function")]
Person = Annotated[User, Depends(_user)]

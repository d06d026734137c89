"""Whether the sheet that is due has been made from fresh sales."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Literal

from nvpipe.facts import Fact
from nvpipe.pipeline.demo import is_demo
from nvpipe.pipeline.due import SheetState
from nvpipe.pipeline.reporting.summary import STALE_SALES
from nvpipe.pipeline.request import last_finished_period
from nvpipe.pipeline.timetable import last_due
from nvpipe.stored_facts import reworded
from nvpipe.warehouse.database import has_table, single_value
from nvpipe.warehouse.intake.sources import LACKING
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.storage.run_notes import RunRecord
from nvpipe.workspace.settings import Settings

# How long after its scheduled time a run may still be at work.
GRACE = timedelta(hours=2)


@dataclass(frozen=True)
class Health:
    """`run` is the one that the state rests on."""

    state: Literal["ok", "failed", "overdue", "stale", "never_run"]
    run: RunRecord | None = None
    cause: Fact | str | None = None


def check_health(state: SheetState, settings: Settings, max_age: timedelta | None = None) -> Health:
    """It goes by the last whole run, so a replan hides no failed night and no old sales."""
    if failure := state.failure:
        return Health("failed", failure, failure.worded_error)
    if (run := state.last_whole_run) is None:
        return Health("never_run", cause=Fact("never_run"))
    lacks, order_date = _about_the_sheet(state.workspace, run, state.sheets[0])
    stale = "\n".join(dict.fromkeys(reworded(*alert) for alert in lacks)) or None
    due = last_due(settings, state.now - GRACE).astimezone(settings.zone)
    if max_age is not None and state.now - run.ended_at > max_age:
        return Health("overdue", run, Fact("run_too_old", hours=max_age / timedelta(hours=1)))
    if max_age is None and run.ended_at < due:
        return Health(
            "overdue", run, Fact("run_overdue", date=due.date(), time=f"{due:%H:%M}", zone=str(settings.zone))
        )
    has_passed = order_date and order_date <= last_finished_period(due, settings)
    if run.dated_by == "user" and has_passed and not is_demo(state.workspace):
        return Health("overdue", run, Fact("sheet_has_passed", date=order_date))
    return Health("stale" if stale else "ok", run, stale)


@lru_cache(1)
def _about_the_sheet(workspace: Path, whole: RunRecord, last: RunRecord) -> tuple[list[tuple[str, str]], date | None]:
    """The message and the details of each alert about missing sales, and the sheet's date."""
    # Each replan looks at the age of the sales again, and the missing days may since have been marked closed.
    query = """SELECT message, {details} FROM alerts
        WHERE (code = $1 AND run_id = $3) OR (list_contains($4, code) AND run_id IN ($2, $3))
        ORDER BY code <> $1, message"""
    with open_published(workspace) as connection:
        query = query.format(details="details" if has_table(connection, "stored_facts") else "NULL")
        lacks = connection.execute(query, [STALE_SALES, whole.run_id, last.run_id, LACKING]).fetchall()
        return lacks, single_value(connection, "SELECT min(order_date) FROM latest_orders")

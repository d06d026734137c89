"""Whether a workspace's nightly runs are going well."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from nvpipe.pipeline.reporting.summary import STALE_SALES
from nvpipe.pipeline.timetable import last_due
from nvpipe.reading.settings_file import read_settings
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.runs import Run, last_run

# How long after its scheduled time a run may still be at work.
GRACE = timedelta(hours=2)


@dataclass(frozen=True)
class Health:
    """`cause` is a sentence, unless all is well."""

    state: Literal["ok", "failed", "overdue", "stale", "never_run"]
    run: Run | None = None
    age: timedelta | None = None
    cause: str | None = None


def check_health(workspace: Path, now: datetime, max_age: timedelta | None = None) -> Health:
    run = last_run(workspace, kind="run")
    if run is None:
        return Health("never_run", cause="There is no run on record.")
    finished_at = run.finished_at or run.started_at
    age = now - finished_at
    if run.status == "failed":
        return Health("failed", run, age, run.error)
    if max_age is None:
        settings = read_settings(workspace)
        due = last_due(settings, now - GRACE).astimezone(settings.zone)
        if finished_at < due:
            return Health("overdue", run, age, f"A run was due on {due:%Y-%m-%d at %H:%M} ({settings.zone}).")
    elif age > max_age:
        return Health("overdue", run, age, f"That is more than {max_age / timedelta(hours=1):g} hours ago.")
    with open_published(workspace) as connection:
        stale = single_value(connection, "SELECT message FROM latest_alerts WHERE code = ?", STALE_SALES)
    return Health("stale" if stale else "ok", run, age, stale)

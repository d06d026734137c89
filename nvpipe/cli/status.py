"""The `status` command."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from nvpipe.cli.options import WorkspaceOption


def status(
    workspace: WorkspaceOption = Path(),
    max_age_hours: Annotated[
        float | None,
        typer.Option(min=0, max=1e6, metavar="HOURS", help="When a run is overdue. By default the schedule decides."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show the last run and its age. Exits with 1 unless the sheet that is due has been made from fresh sales."""
    from nvpipe.errors import InputError
    from nvpipe.facts import Fact
    from nvpipe.pipeline.changes import latest_in_journal
    from nvpipe.pipeline.due import SheetState
    from nvpipe.pipeline.reporting.health import check_health
    from nvpipe.pipeline.request import require_workspace
    from nvpipe.reading.settings_file import read_settings
    from nvpipe.warehouse.runs import read_runs
    from nvpipe.words import counted, printable
    from nvpipe.workspace.settings import Settings

    require_workspace(workspace)
    state = SheetState(workspace, read_runs(workspace), datetime.now(UTC))
    try:
        settings = read_settings(workspace)
    except InputError:
        if not state.failure:  # Else that says more.
            raise
        settings = Settings()
    health = check_health(state, settings, None if max_age_hours is None else timedelta(hours=max_age_hours))
    if health.state == "ok":
        latest_in_journal(workspace)  # A journal that is damaged says so.
    run = health.run
    age = state.now - run.ended_at if run else timedelta(0)
    if as_json:
        fields = {name: getattr(run, name, None) for name in ("run_id", "as_of", "finished_at", "stale_days", "error")}
        fields = {"state": health.state, "age_hours": run and round(age / timedelta(hours=1), 2), **fields}
        print(json.dumps(fields | {"lacks_changes": state.lacks_changes}, default=lambda day: day.isoformat()))
    else:
        headline = health.state.replace("_", " ").upper()
        if run:
            unit = "minute" if age < timedelta(hours=2) else "hour" if age < timedelta(days=2) else "day"
            ago = counted(max(age // timedelta(**{f"{unit}s": 1}), 0), unit)
            headline += f": the last run {run.status} {ago} ago" + (f", as of {run.as_of}." if run.as_of else ".")
        notes = health.cause, state.lacks_changes and Fact("sheet_lacks_changes")
        print(headline, *(printable(line) for note in notes if note for line in str(note).splitlines()), sep="\n")
    raise typer.Exit(0 if health.state == "ok" else 1)

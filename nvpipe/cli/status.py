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
    """Show the last run and its age. Exits with 1 if it failed, is overdue or had stale sales."""
    from nvpipe.pipeline.reporting.health import check_health
    from nvpipe.pipeline.request import require_workspace
    from nvpipe.words import counted, printable

    require_workspace(workspace)
    health = check_health(
        workspace, datetime.now(UTC), None if max_age_hours is None else timedelta(hours=max_age_hours)
    )
    run, hours = health.run, None if health.age is None else round(health.age / timedelta(hours=1), 2)
    if as_json:
        fields = {name: getattr(run, name, None) for name in ("run_id", "as_of", "finished_at", "stale_days", "error")}
        print(json.dumps({"state": health.state, "age_hours": hours, **fields}, default=lambda day: day.isoformat()))
    else:
        headline = health.state.replace("_", " ").upper()
        if run and health.age is not None:
            unit = "minute" if health.age < timedelta(hours=2) else "hour" if health.age < timedelta(days=2) else "day"
            age = counted(max(health.age // timedelta(**{f"{unit}s": 1}), 0), unit)
            headline += f": the last run {run.status} {age} ago" + (f", as of {run.as_of}." if run.as_of else ".")
        print(headline, *map(printable, (health.cause or "").splitlines()), sep="\n")
    raise typer.Exit(0 if health.state == "ok" else 1)

"""The record of runs, failed ones included."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import duckdb
import polars as pl

import nvpipe
from nvpipe.errors import InputError
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.schema import utc_now
from nvpipe.warehouse.staging import Staging, stage
from nvpipe.warehouse.storage.failure_notes import Failure, read_failures, write_failure
from nvpipe.warehouse.storage.paths import WarehousePaths
from nvpipe.workspace.settings import Settings


@dataclass(frozen=True)
class Run:
    """Times carry their zone. `run_id` is None for a failure that the warehouse could not take yet."""

    run_id: int | None
    kind: str
    status: str
    as_of: date | None
    started_at: datetime
    finished_at: datetime | None
    error: str | None
    stale_days: int | None


def start_run(staging: Staging, as_of: date | None, kind: str, settings: Settings, hashes: Mapping[str, str]) -> int:
    _store_failures(staging)
    run_id, started_at = _next_id(staging), utc_now()
    row = {
        "run_id": run_id,
        "as_of": as_of,
        "started_at": started_at,
        "status": "running",
        "kind": kind,
        "version": nvpipe.__version__,
        "settings": settings.model_dump_json(),
        "input_hashes": json.dumps(dict(hashes)),
        "period": settings.period,
        "currency": settings.currency,
    }
    staging.append("runs", pl.DataFrame([row]))
    # The folder outlives the run only if that is killed. The next run then finds this note there.
    write_failure(staging.folder, Failure(kind, as_of, started_at, None, "The run was killed before it finished."))
    return run_id


def finish_run(staging: Staging, run_id: int, as_of: date, stale_days: int = 0) -> None:
    """Marks the run as succeeded, and adds the hashes of the sales files to those of its other inputs."""
    staging.connection.execute(
        "UPDATE runs SET status = 'succeeded', finished_at = ?, as_of = ?, stale_days = ?, input_hashes = "
        "json_merge_patch(input_hashes, (SELECT coalesce(json_group_object(file, sha256), '{}') FROM files "
        "WHERE status IN ('loaded', 'duplicate'))) WHERE run_id = ?",
        [utc_now(), as_of, stale_days, run_id],
    )


def record_failure(workspace: Path, kind: str, as_of: date | None, started_at: datetime, error: str) -> None:
    """Call it after leaving `stage`. It never raises: what the warehouse cannot take now, the next run adds."""
    if not workspace.is_dir():
        return
    if started_at.tzinfo is not None:
        started_at = started_at.astimezone(UTC).replace(tzinfo=None)
    with suppress(OSError, InputError, duckdb.Error):
        write_failure(WarehousePaths(workspace).failures, Failure(kind, as_of, started_at, utc_now(), error))
        with stage(workspace) as staging:
            _store_failures(staging)
            staging.publish()


def prune_forecasts(staging: Staging, as_of: date, keep_days: int) -> None:
    """Drops the forecasts of runs whose as-of date lies more than `keep_days` before this one's; 0 keeps them all."""
    if keep_days:
        cutoff = as_of - timedelta(min(keep_days, as_of.toordinal() - 1))
        staging.connection.execute(
            "DELETE FROM forecasts WHERE run_id IN (SELECT run_id FROM runs WHERE as_of < ?) "
            "AND run_id < (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run')",
            [cutoff],
        )


def replace_quick_runs(staging: Staging, run_id: int, as_of: date) -> None:
    """A morning's changes would otherwise leave dozens of sheets for one date."""
    earlier = "run_id IN (SELECT run_id FROM runs WHERE quick AND as_of = ?)"
    for table in "orders", "supplier_orders", "forecasts", "alerts":
        staging.connection.execute(f"DELETE FROM {table} WHERE {earlier}", [as_of])
    staging.connection.execute("UPDATE runs SET quick = true WHERE run_id = ?", [run_id])


def last_run(workspace: Path, *, kind: str | None = None, status: str | None = None) -> Run | None:
    """The newest run of that kind and status, or of any."""
    paths = WarehousePaths(workspace)
    rows = []
    if paths.newest.exists():
        with open_published(workspace) as connection:
            rows = connection.execute(
                "SELECT run_id, kind, status, as_of, started_at, finished_at, error, stale_days FROM runs "
                "ORDER BY run_id"
            ).fetchall()
    stored = {row[4] for row in rows}
    newest = max(stored, default=datetime.min)
    rows += [
        (None, failure.kind, "failed", failure.as_of, failure.started_at, failure.finished_at, failure.error, None)
        for failure in read_failures(paths.failures).values()
        if failure.started_at > newest
    ]
    for run_id, its_kind, its_status, as_of, started, finished, error, stale_days in reversed(rows):
        if kind in (None, its_kind) and status in (None, its_status):
            times = started.replace(tzinfo=UTC), finished and finished.replace(tzinfo=UTC)
            return Run(run_id, its_kind, its_status, as_of, *times, error, stale_days)
    return None


def _next_id(staging: Staging) -> int:
    return int(single_value(staging.connection, "SELECT coalesce(max(run_id), 0) + 1 FROM runs"))


def _store_failures(staging: Staging) -> None:
    """A note is deleted only once a published warehouse is seen to hold it."""
    for path, failure in read_failures(staging.paths.failures).items():
        if single_value(staging.connection, "SELECT 1 FROM runs WHERE started_at = ?", failure.started_at):
            path.unlink(missing_ok=True)
        else:
            row = {"run_id": _next_id(staging), "status": "failed", **asdict(failure)}
            staging.append("runs", pl.DataFrame([row]))

"""The record of runs, failed ones included."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields, replace
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from pathlib import Path

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.language import ENGLISH, Language, language_named
from nvpipe.warehouse.database import has_table, single_value
from nvpipe.warehouse.fact_table import fact_rows, store_facts
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.schema import utc_now
from nvpipe.warehouse.staging import Staging, is_locked, stage
from nvpipe.warehouse.storage.paths import WarehousePaths, stamp_of
from nvpipe.warehouse.storage.run_notes import RunRecord, read_notes, write_note
from nvpipe.warehouse.tables import TABLES
from nvpipe.workspace.settings import Settings


def start_run(staging: Staging, run: RunRecord, settings: Settings, hashes: Mapping[str, str]) -> int:
    _store_failures(staging)
    about = {"settings": settings.model_dump_json(), "period": settings.period, "currency": settings.currency}
    return _store(staging, replace(run, status="running"), input_hashes=json.dumps(dict(hashes)), **about)


def note_start(staging: Staging, run: RunRecord) -> None:
    """The staging folder outlives the run only if that is killed, and this note then tells of it."""
    write_note(staging.folder, run.failed(Fact("run_killed"), "crash"))


def finish_run(staging: Staging, run_id: int, as_of: date, stale_days: int = 0) -> None:
    staging.connection.execute(
        "UPDATE runs SET status = 'succeeded', finished_at = ?, as_of = ?, stale_days = ? WHERE run_id = ?",
        [utc_now(), as_of, stale_days, run_id],
    )


def record_failure(workspace: Path, run: RunRecord) -> None:
    """Call it after leaving `stage`. It never raises: what the warehouse cannot take now, the next run adds."""
    with suppress(OSError, InputError, duckdb.Error):
        if workspace.is_dir():
            write_note(WarehousePaths(workspace).failures, run)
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


def replace_replans(staging: Staging, run_id: int, as_of: date) -> None:
    """A morning's changes would otherwise leave dozens of sheets for one date."""
    earlier = "run_id IN (SELECT run_id FROM runs WHERE quick AND as_of = ? AND run_id < ?)"
    for table in "orders", "further_lines", "supplier_orders", "forecasts", "alerts":
        staging.connection.execute(f"DELETE FROM {table} WHERE {earlier}", [as_of, run_id])


def sheets_language(connection: DuckDBPyConnection) -> Language:
    """The shop's language as the shown run had it: that of its reasons and alerts, and of the files in out/."""
    query = """SELECT settings ->> 'language' FROM runs WHERE status = 'succeeded'
        ORDER BY kind = 'run' DESC, run_id DESC LIMIT 1"""
    return language_named(single_value(connection, query) or "") or ENGLISH


def read_runs(workspace: Path) -> list[RunRecord]:
    """Oldest first, with one that is at work as `running`. Of the replans that succeeded, only the newest."""
    paths = WarehousePaths(workspace)
    # Notes first: one that goes after this has been stored, and is then found below.
    notes, unfinished = read_notes(paths.failures), read_notes(paths.scratch)
    if unfinished and is_locked(paths):
        at_work = [replace(run, status="running", error=None, error_fact=None) for run in unfinished.values()]
    else:  # Read again, since a run that has just ended was not killed.
        notes, at_work = notes | (unfinished and read_notes(paths.scratch)), []
    stored = _published_runs(workspace, stamp) if (stamp := stamp_of(paths.newest)) else []
    return [*stored, *_unstored(list(notes.values()), stored), *at_work]


def stored_runs(connection: DuckDBPyConnection) -> list[RunRecord]:
    """It reads the warehouse of an earlier release too."""
    has_details = has_table(connection, "run_details")
    wanted = "|".join(field.name for field in fields(RunRecord))
    query = f"SELECT COLUMNS('^({wanted})$') FROM runs"
    if has_details:
        query += """ LEFT JOIN run_details USING (run_id)
            QUALIFY quick IS NOT true OR status <> 'succeeded' OR run_id = max(run_id) OVER (PARTITION BY status)"""
    rows = connection.execute(f"{query} ORDER BY run_id")
    names = [column[0] for column in rows.description]
    return [RunRecord(**dict(zip(names, row, strict=True))) for row in rows.fetchall()]


@lru_cache(1)
def _published_runs(workspace: Path, stamp: str) -> list[RunRecord]:
    with open_published(workspace) as connection:
        return stored_runs(connection)


def _unstored(notes: list[RunRecord], stored: list[RunRecord]) -> list[RunRecord]:
    """A killed run's own note says nothing new once the process that waited for it has recorded the crash."""
    times, crashes = {run.started_at for run in stored}, [run for run in [*stored, *notes] if run.fault == "crash"]

    def is_told(note: RunRecord) -> bool:
        return note.finished_at is None and any(run.started_at <= note.started_at < run.ended_at for run in crashes)

    return [note for note in notes if note.started_at not in times and not is_told(note)]


def _store_failures(staging: Staging) -> None:
    """A note is deleted only once a published warehouse is seen to hold it."""
    if notes := read_notes(staging.paths.failures):
        new = _unstored(list(notes.values()), stored_runs(staging.connection))
        for path, note in notes.items():
            if note in new:
                _store(staging, note)
            else:
                with suppress(FileNotFoundError, PermissionError):  # On Windows, the app may be reading it.
                    path.unlink()


def _store(staging: Staging, run: RunRecord, **more: object) -> int:
    run_id = int(single_value(staging.connection, "SELECT coalesce(max(run_id), 0) + 1 FROM runs"))
    row = {
        name: value.astimezone(UTC).replace(tzinfo=None) if isinstance(value, datetime) else value
        for name, value in (asdict(run) | more | {"run_id": run_id}).items()
    }
    for table in "runs", "run_details":
        staging.append(table, pl.DataFrame([{name: row.get(name) for name in TABLES[table].column_names}]))
    if run.error and run.error_fact:
        store_facts(staging, fact_rows([(run.error, ENGLISH.tag, run.error_fact)]))
    return run_id

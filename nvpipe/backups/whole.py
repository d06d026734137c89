"""A workspace into one archive, and back into an empty folder. Each is done whole or not at all."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from nvpipe.backups.archive import Manifest, read_manifest, unpack, write_archive
from nvpipe.backups.copying import copy_sqlite, copy_warehouse
from nvpipe.backups.mail_gap import note_restore
from nvpipe.backups.nightly import COPIES_FOLDER
from nvpipe.editing.file_swaps import REPLACED_FOLDER
from nvpipe.errors import InputError, refusal
from nvpipe.journal.database import holds, newest_keys, open_journal
from nvpipe.journal.sqlite_files import ACCOUNTS, JOURNAL
from nvpipe.reports.build import write_outputs
from nvpipe.system.whole_files import patiently, put_in_place
from nvpipe.warehouse.published import has_current_results, open_published
from nvpipe.warehouse.storage.paths import WarehousePaths
from nvpipe.workspace.files import DEMO_MARKER, SALES_FOLDER, is_planner_table, sales_files
from nvpipe.workspace.received import LOG_FILE, RECEIVED_FOLDER, read_log
from nvpipe.workspace.settings import SETTINGS_FILE
from nvpipe.workspace.weather import WEATHER_FOLDER

WAREHOUSE = "out/warehouse.duckdb"
UNFINISHED = ".nvpipe-restoring"


@dataclass(frozen=True)
class Backup:
    manifest: Manifest
    left_out: list[str]  # what else the workspace's folder holds, which nvpipe does not read


def back_up(workspace: Path, target: Path) -> Backup:
    workspace, target = workspace.resolve(), target.resolve()
    earlier = _earlier_backup(workspace, target)
    with tempfile.TemporaryDirectory(prefix=".nvpipe-backup-", dir=target.parent, ignore_cleanup_errors=True) as folder:
        scratch, files = Path(folder), _input_files(workspace)
        # The warehouse first, so that the journal has every record that it has.
        if copy_warehouse(workspace, scratch / "warehouse.duckdb"):
            files[WAREHOUSE] = scratch / "warehouse.duckdb"
        files |= _received_files(workspace, scratch)
        for file in JOURNAL, ACCOUNTS:
            if copy_sqlite(file, workspace, scratch / file.name):
                files[file.name] = scratch / file.name
        with open_journal(scratch) as journal:
            newest = newest_keys(journal)
            if earlier:
                lost = {WAREHOUSE, ACCOUNTS.name} & earlier.files.keys() - files.keys()
                lost |= set() if holds(journal, earlier.newest_records) else {JOURNAL.name}
                if lost:
                    raise refusal("backup_would_lose", str(target), files=sorted(lost))
        manifest = write_archive(scratch / "backup.zip", files, newest)
        put_in_place(scratch / "backup.zip", target)
    ours = {SALES_FOLDER, COPIES_FOLDER, f"{JOURNAL.name}-journal", "out", *(name.split("/")[0] for name in files)}
    others = (path.name for path in workspace.glob("[!.~]*") if path.name not in ours and path != target)
    return Backup(manifest, sorted(others))


def restore(source: Path, folder: Path) -> Manifest:
    manifest, folder = read_manifest(source), folder.resolve()
    is_new = not folder.exists()
    if not is_new and {path.name for path in folder.iterdir()} - {UNFINISHED, "lost+found"}:
        raise refusal("restore_folder_in_use", folder=folder)
    # A folder that exists is filled, not replaced: it may be a disk's root, or where the user's shell stands.
    scratch = folder.with_name(f"{UNFINISHED}-{folder.name}") if is_new else folder / UNFINISHED
    shutil.rmtree(scratch, ignore_errors=True)  # what a restore left that was killed
    try:
        (scratch / SALES_FOLDER).mkdir(parents=True)
        unpack(source, manifest.files, scratch)
        with open_journal(scratch):  # Opening refuses what a newer release wrote.
            pass
        note_restore(scratch)
        if WAREHOUSE in manifest.files:
            _write_sheets(scratch)
        if is_new:
            patiently(scratch.rename, folder)
        else:
            for path in list(scratch.iterdir()):
                patiently(path.rename, folder / path.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return manifest


def _write_sheets(workspace: Path) -> None:
    """The page and the order sheets follow from the warehouse. One of an earlier release needs a run first."""
    with open_published(workspace) as warehouse:
        if has_current_results(warehouse):
            write_outputs(warehouse, WarehousePaths(workspace).out)


def _input_files(workspace: Path) -> dict[str, Path]:
    beside = (
        path for path in workspace.iterdir() if path.name in (SETTINGS_FILE, DEMO_MARKER) or is_planner_table(path.name)
    )
    paths = [*sorted(beside), *sales_files(workspace), *sorted((workspace / REPLACED_FOLDER).glob("*"))]
    paths += sorted((workspace / WEATHER_FOLDER).glob("*.csv"))
    return {path.relative_to(workspace).as_posix(): path for path in paths if path.is_file()}


def _received_files(workspace: Path, scratch: Path) -> dict[str, Path]:
    """Each source's log as it is now, with the pieces that it lists, since a pull may be at work."""
    files = {}
    for log in sorted((workspace / RECEIVED_FOLDER).glob(f"*/{LOG_FILE}")):
        folder = log.parent.relative_to(workspace)
        (scratch / folder).mkdir(parents=True)
        files[(folder / LOG_FILE).as_posix()] = Path(shutil.copy2(log, scratch / folder))
        pieces = (folder / piece.file for piece in read_log(scratch / folder).pieces)
        files |= {piece.as_posix(): workspace / piece for piece in pieces if (workspace / piece).is_file()}
    return files


def _earlier_backup(workspace: Path, target: Path) -> Manifest | None:
    """Refuses a `target` that is some other file, or that a run would take for one of its own."""
    is_ours = is_planner_table(target.name) or target.name in (SETTINGS_FILE, JOURNAL.name, ACCOUNTS.name)
    inside = any(
        target.is_relative_to((workspace / name).resolve())
        for name in (SALES_FOLDER, REPLACED_FOLDER, RECEIVED_FOLDER, WEATHER_FOLDER, WAREHOUSE)
    )
    if inside or (is_ours and target.parent == workspace):
        raise refusal("backup_among_inputs", str(target))
    if not target.parent.is_dir():
        raise refusal("backup_no_folder", folder=target.parent)
    if not target.exists() or (target.is_file() and not target.stat().st_size):
        return None
    try:
        return read_manifest(target)
    except InputError:
        raise refusal("backup_over_other_file", str(target)) from None

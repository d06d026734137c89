"""A backup to download, and the nightly copies that there are."""

import tempfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends
from fastapi.responses import FileResponse

from nvpipe.app.served import Shop
from nvpipe.backups.nightly import COPIES_FOLDER, NIGHTS_KEPT, nightly_copies
from nvpipe.backups.whole import back_up
from nvpipe.journal.sqlite_files import ACCOUNTS, JOURNAL

router = APIRouter(prefix="/api/backups")


def _scratch_folder() -> Iterator[Path]:
    """It is removed once the answer has gone out, or has failed to."""
    with tempfile.TemporaryDirectory(prefix="nvpipe-backup-") as folder:
        yield Path(folder)


@router.get("")
def nightly(shop: Shop) -> dict[str, Any]:
    records, users = (nightly_copies(file, shop.workspace) for file in (JOURNAL, ACCOUNTS))
    nights = [
        {"date": folder.name, "has_records": folder in records, "has_users": folder in users}
        for folder in sorted({*records, *users}, reverse=True)
    ]
    return {"nights": nights, "nights_kept": NIGHTS_KEPT, "folder": str(shop.workspace / COPIES_FOLDER)}


@router.get("/new")
def download(shop: Shop, scratch: Annotated[Path, Depends(_scratch_folder)]) -> FileResponse:
    back_up(shop.workspace, scratch / "backup.zip")
    name = f"{shop.workspace.name}-{datetime.now(shop.settings().zone):%Y-%m-%d-%H%M}.zip"
    return FileResponse(scratch / "backup.zip", filename=name, media_type="application/zip")

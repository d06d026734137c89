"""The warehouse's copy of the edits in the journal, for SQL."""

import json
from datetime import datetime
from pathlib import Path

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.journal.database import JOURNAL_FILE, open_journal
from nvpipe.journal.edits import edits_of, latest_saves
from nvpipe.warehouse.staging import Staging
from nvpipe.warehouse.tables import TABLES
from nvpipe.workspace.editable import EDITABLE


def copy_edits(staging: Staging, workspace: Path) -> list[Alert]:
    """Adds the saves that are new. Those that the journal has lost stay, with an alert."""
    copied = {key for (key,) in staging.connection.execute("SELECT DISTINCT save_key FROM edits").fetchall()}
    rows = []
    with open_journal(workspace) as journal:
        saves = latest_saves(journal)
        for save in (save for save in reversed(saves) if save.key not in copied):
            about = save.key, datetime.fromisoformat(save.recorded_at), save.recorded_by, save.source, save.table
            for edit in edits_of(journal, save.id):
                key = dict(zip(EDITABLE[save.table].key, edit.row, strict=True)) if save.table in EDITABLE else {}
                row = key.get("location"), key.get("sku"), json.dumps(key or edit.row, ensure_ascii=False)
                rows.append((*about, *row, edit.column, edit.old, edit.new))
    schema = {name: pl.Datetime if name == "recorded_at" else pl.String for name in TABLES["edits"].column_names}
    staging.append("edits", pl.DataFrame(rows, schema, orient="row"))
    if not (lost := len(copied - {save.key for save in saves})):
        return []
    return [Alert("warning", Fact("edits_lost", file=JOURNAL_FILE, lost=lost))]

"""Orders, counts, deliveries and waste in the journal.

An entry is some lines of one kind, with who and when. Nothing is ever changed: for each date and series the latest
entry's lines hold, and a line with no quantity takes the earlier ones back.
"""

import getpass
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from sqlite3 import Connection
from typing import Literal
from uuid import uuid4

import polars as pl

from nvpipe.errors import refusal
from nvpipe.journal.database import open_journal, time_text

Kind = Literal["order", "count", "delivery", "waste"]
KEY = ("date", "location", "sku")
LINE = (*KEY, "due_date", "supplier")  # tells apart the lines of one series in an order
# The sources of entries that a run has copied from a planner's table, and which table that is.
FILE, UNDATED = "file", "undated file"
# An Undo is an entry with this before the key of the entry that it undoes. The two cancel out.
UNDO = "undo:"
TABLE_OF: dict[Kind, str] = {"count": "stock", "delivery": "deliveries", "waste": "waste"}
LINES = pl.Schema(
    {
        "date": pl.Date,
        "location": pl.String,
        "sku": pl.String,
        "quantity": pl.Float64,
        "due_date": pl.Date,
        "expires": pl.Date,
        "supplier": pl.String,
        "lead_time_days": pl.Float64,
        "note": pl.String,
        "already_open": pl.Float64,
        "missed_date": pl.Date,
    }
)
_ENTRIES = {"id": pl.Int64, **dict.fromkeys(("key", "recorded_at", "recorded_by", "source", "kind"), pl.String)}
_DATES = [name for name, dtype in LINES.items() if dtype == pl.Date]


def append(
    journal: Connection,
    kind: Kind,
    lines: pl.DataFrame,
    source: str,
    who: str | None = None,
    key: str | None = None,
    at: datetime | None = None,
) -> bool:
    """False if there are no lines, or an entry has that `key` already: what is sent twice is recorded once."""
    if lines.is_empty() or (key and journal.execute("SELECT 1 FROM entries WHERE key = ?", [key]).fetchone()):
        return False
    lines = as_lines(lines).with_columns(pl.col(_DATES).cast(pl.String))
    about = key or uuid4().hex, time_text(at), who or system_user(), source, kind, lines["date"].max()
    entry = journal.execute("INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?)", about).lastrowid
    journal.executemany(
        f"INSERT INTO lines VALUES ({entry}, ?{', ?' * len(LINES)})", lines.with_row_index().iter_rows()
    )
    return True


def record(workspace: Path, kind: Kind, rows: pl.DataFrame, source: str, who: str, key: str | None = None) -> bool:
    """One entry by itself. It is on the disk when this returns, and the next run takes it in."""
    if not rows.select((pl.col("quantity").is_finite() & (pl.col("quantity") >= 0)).all()).item():
        raise refusal("bad_quantity")
    with open_journal(workspace, writing=True) as journal:
        return append(journal, kind, rows, source, who, key)


def as_lines(rows: pl.DataFrame) -> pl.DataFrame:
    """Just the journal's columns, with nulls for those that `rows` lack."""
    return rows.select(
        (pl.col(name) if name in rows else pl.lit(None)).cast(dtype).alias(name) for name, dtype in LINES.items()
    )


def changes(wanted: pl.DataFrame, standing: pl.DataFrame) -> pl.DataFrame:
    """The lines to append, so that `wanted` holds in place of `standing`."""
    wanted, standing = as_lines(wanted), as_lines(standing)
    pairs = (wanted, standing), (standing, wanted)
    differing = pl.concat(one.join(other, on=LINES.names(), how="anti", nulls_equal=True) for one, other in pairs)
    keys = differing.select(KEY).unique(maintain_order=True)
    return keys.join(wanted, on=KEY, how="left", nulls_equal=True, maintain_order="left_right")


def is_cancelled() -> pl.Expr:
    """Among entries, marks an Undo and what was undone."""
    key = pl.col("key")
    return key.str.starts_with(UNDO) | (UNDO + key).is_in(key.implode())


def read_entries(journal: Connection) -> pl.DataFrame:
    rows = journal.execute(f"SELECT {', '.join(_ENTRIES)} FROM entries ORDER BY id").fetchall()
    return pl.DataFrame(rows, _ENTRIES, orient="row").with_columns(pl.col("recorded_at").str.to_datetime())


def read_lines(journal: Connection, entries: Sequence[int]) -> pl.DataFrame:
    """With each line's entry as `id`."""
    as_text = {"id": pl.Int64} | {name: pl.String if name in _DATES else dtype for name, dtype in LINES.items()}
    query = f"SELECT entry, {', '.join(LINES)} FROM lines WHERE entry = ? ORDER BY line"
    parts = [pl.DataFrame(journal.execute(query, [entry]).fetchall(), as_text, orient="row") for entry in entries]
    return pl.concat([pl.DataFrame(schema=as_text), *parts]).with_columns(pl.col(_DATES).str.to_date("%F"))


def standing_lines(journal: Connection, kind: Kind, since: date) -> pl.DataFrame:
    """The lines that hold now, of that date and later ones."""
    entries = journal.execute("SELECT id FROM entries WHERE kind = ? AND last_date >= ?", [kind, since.isoformat()])
    lines = read_lines(journal, [entry for (entry,) in entries.fetchall()])
    return lines.filter(pl.col("date") >= since, pl.col("id") == pl.col("id").max().over(KEY)).drop_nulls("quantity")


def take_back_copied(journal: Connection, kind: Kind, since: str, who: str) -> None:
    """Puts back what held before the entries that runs have copied from a file since that time."""
    entries = read_entries(journal).filter(kind=kind)
    is_copied = pl.col("source").is_in([FILE, UNDATED]) & (pl.col("recorded_at") > datetime.fromisoformat(since))
    about = entries.select("id", "source", copied=is_copied, cancelled=is_cancelled())
    lines = read_lines(journal, entries["id"].to_list()).join(about, on="id")

    def standing(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(pl.col("id") == pl.col("id").max().over(KEY)).drop_nulls("quantity")

    # Each source's own lines are put right first, as the next run holds the file against them.
    for source in FILE, UNDATED:
        own = lines.filter(source=source)
        before = standing(own.filter(~pl.col("copied")))
        back = changes(before, standing(own))
        if source == UNDATED:  # A series' last count comes with it, or that would be taken for a new one.
            last = before.filter(pl.col("id") == pl.col("id").max().over("location", "sku"))
            last = last.join(back, on=("location", "sku"), how="semi", nulls_equal=True)
            back = pl.concat([back, as_lines(last.join(back, on=KEY, how="anti", nulls_equal=True))])
        append(journal, kind, back, source, who)
    wanted = standing(lines.filter(~pl.col("copied"), ~pl.col("cancelled")))
    append(journal, kind, changes(wanted, standing_lines(journal, kind, date.min)), "app", who)


def system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # a container's user may have no name
        return "unknown"

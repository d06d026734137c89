"""Makes records, and reads a journal with nothing of nvpipe's."""

import sqlite3
from contextlib import closing

import polars as pl

from nvpipe.editing.tables import Change, Editor
from nvpipe.journal.records import record
from tests.shops import LAST_DAY


def count(folder, quantity, sku="milk"):
    lines = pl.DataFrame({"date": [LAST_DAY], "location": "main", "sku": sku, "quantity": float(quantity)})
    record(folder, "count", lines, "app", "kitchen")


def edit(folder, sku="bun", **cells):
    return Editor(folder).save("items", [Change({"sku": sku}, cells or None, None)], "office")[0]


def rows(folder, query):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as journal:
        return journal.execute(query).fetchall()


def counts(folder):
    return [quantity for (quantity,) in rows(folder, "SELECT quantity FROM lines ORDER BY entry")]


def everything(folder):
    return [rows(folder, f"SELECT * FROM {table} ORDER BY 1, 2") for table in ("entries", "lines", "saves", "edits")]

import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date

import polars as pl
import pytest

from nvpipe.errors import InputError
from nvpipe.journal.database import JOURNAL_FILE, open_journal
from nvpipe.journal.records import record, standing_lines

DAY = date(2025, 6, 13)


def count(folder, quantity, sku="o'brien; --", key=None):
    return record(
        folder, "count", pl.DataFrame({"date": DAY, "sku": sku, "quantity": [quantity]}), "app", "a user", key
    )


def standing(folder):
    with open_journal(folder) as journal:
        return standing_lines(journal, "count", DAY).select("sku", "quantity").rows()


def test_a_correction_is_a_new_record_and_what_is_sent_twice_counts_once(tmp_path):
    assert [count(tmp_path, 5, key="a"), count(tmp_path, 6), count(tmp_path, 5, key="a")] == [True, True, False]
    assert standing(tmp_path) == [("o'brien; --", 6)]
    with open_journal(tmp_path) as journal:
        assert journal.execute("SELECT quantity FROM lines").fetchall() == [(5,), (6,)]


def test_reading_makes_no_file_and_a_bad_quantity_no_record(tmp_path):
    with pytest.raises(InputError):
        count(tmp_path, -1)
    assert (standing(tmp_path), list(tmp_path.iterdir())) == ([], [])


def test_a_full_disk_loses_nothing(tmp_path):
    count(tmp_path, 5)
    with pytest.raises(OSError, match="full"), open_journal(tmp_path, writing=True) as journal:
        journal.execute("PRAGMA max_page_count = 1")
        journal.execute("UPDATE lines SET quantity = 0, note = zeroblob(1e6)")
    assert standing(tmp_path) == [("o'brien; --", 5)]


@pytest.mark.slow
def test_a_kill_in_the_middle_of_a_write_loses_nothing(tmp_path):
    count(tmp_path, 5)
    script = """
import os, pathlib, sys
from nvpipe.journal.database import open_journal
with open_journal(pathlib.Path(sys.argv[1]), writing=True) as journal:
    journal.execute("UPDATE lines SET quantity = 0, note = zeroblob(2e7)")
    os._exit(9)
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    assert standing(tmp_path) == [("o'brien; --", 5)]


def test_a_newer_or_damaged_journal_is_refused_untouched(tmp_path):
    count(tmp_path, 5)
    with closing(sqlite3.connect(tmp_path / JOURNAL_FILE)) as connection:
        connection.execute("PRAGMA user_version = 99")
    for content, words in (
        ((tmp_path / JOURNAL_FILE).read_bytes(), "newer release"),
        (b"not a database" * 99, "damaged"),
    ):
        (tmp_path / JOURNAL_FILE).write_bytes(content)
        with pytest.raises(InputError, match=words):
            count(tmp_path, 6)
        assert (tmp_path / JOURNAL_FILE).read_bytes() == content

"""When one of nvpipe's own files is lost or damaged, the app refuses, says what to do, and loses nothing."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.editing.tables import Change, Editor
from nvpipe.errors import InputError
from nvpipe.journal.database import open_journal
from tests.app.serving import PASSWORD, client_for
from tests.shops import LAST_DAY

pytestmark = pytest.mark.slow

COUNT = {
    "key": "a" * 16,
    "kind": "count",
    "date": str(LAST_DAY),
    "location": "main",
    "lines": [{"sku": "milk", "quantity": 3}],
}


def another_database(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE receipts (total)")


MISHAPS = {
    "removed": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "cut to a byte": lambda path: path.write_bytes(path.read_bytes()[:1]),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "overwritten": lambda path: path.write_bytes(b"not a database" * 999),
    "another database": another_database,
}


def save_cost(client, cost):
    change = {"row": {"sku": "bun"}, "cells": {"cost": cost}, "seen": None}
    return client.post("/api/tables/items", json={"changes": [change]})


def cost_shown(client):
    return client.get("/api/tables/items?sku=bun").json()["rows"][0]["cells"]["cost"]


def assert_refused(client, *words):
    """With 503, which makes a phone keep its entry and send it again."""
    page, entry = client.get("/"), client.post("/api/floor/entries", json=COUNT)
    assert (page.status_code, page.headers["content-type"].split(";")[0], entry.status_code) == (503, "text/html", 503)
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]
    for word in words:
        assert word in page.text and word in entry.json()["message"]


@pytest.mark.parametrize("mishap", [*MISHAPS, "an older one"])
def test_nothing_is_acknowledged_until_the_journal_is_back(bakery, mishap):
    client, journal = client_for(bakery), bakery.path / "journal.sqlite"
    save_cost(client, 1.2)
    older = journal.read_bytes()
    save_cost(client, 1.3)
    good = journal.read_bytes()
    MISHAPS.get(mishap, lambda path: path.write_bytes(older))(journal)
    left = journal.exists() and journal.read_bytes()

    assert save_cost(client, 1.4).status_code == 503
    assert_refused(client, "journal.sqlite", "nvpipe restore --records")
    assert (journal.exists() and journal.read_bytes()) == left

    journal.write_bytes(good)
    assert cost_shown(client) == "1.3"
    assert (save_cost(client, 1.4).status_code, cost_shown(client)) == (200, "1.4")


def test_a_table_that_is_kept_at_hand_follows_a_journal_whose_ids_are_used_again(bakery):
    editor, journal = Editor(bakery.path), bakery.path / "journal.sqlite"

    def save(editor, **cells):
        return editor.save("items", [Change({"sku": "bun"}, cells, None)], "planner")[0]

    save(editor, cost=1.2)
    older = journal.read_bytes()
    assert save(editor, cost=1.3) == 2 and save(editor, cost=1.3) is None
    journal.write_bytes(older)
    assert save(Editor(bakery.path), price=5) == 2
    with editor.open("items") as items:
        assert [items.cells(("bun", None))[name] for name in ("cost", "price")] == ["1.2", "5"]


@pytest.mark.skipif(sys.platform == "win32", reason="an open file can't be replaced there")
def test_a_write_to_a_journal_that_is_replaced_meanwhile_is_not_acknowledged(bakery):
    save_cost(client_for(bakery), 1.2)
    spare = shutil.copyfile(bakery.path / "journal.sqlite", bakery.path / "spare")
    with pytest.raises(InputError, match="replaced"), open_journal(bakery.path, writing=True) as journal:
        journal.execute("UPDATE saves SET recorded_by = 'someone else'")
        spare.replace(bakery.path / "journal.sqlite")


def test_no_command_takes_an_emptied_journal_for_a_new_one(bakery):
    bakery.write("journal.sqlite", b"")
    with pytest.raises(InputError, match="nvpipe restore --records"):
        bakery.run()
    done = bakery.command("place")
    assert (done.returncode, done.stderr.split(":")[0]) == (2, "journal.sqlite")
    assert (bakery.path / "journal.sqlite").read_bytes() == b""


@pytest.mark.parametrize("mishap", MISHAPS)
def test_sign_in_stays_on_whatever_happens_to_the_accounts(bakery, mishap):
    Accounts(bakery.path).set_password(User("office", "planner"), PASSWORD)
    client = client_for(bakery)
    MISHAPS[mishap](bakery.path / "accounts.sqlite")
    assert_refused(client, "accounts.sqlite", "nvpipe restore --records")
    assert client.post("/api/session", json={"name": "office", "password": PASSWORD}).status_code == 503
    if mishap != "removed":  # Removing it and starting again is how to do without passwords.
        assert_refused(client_for(bakery), "accounts.sqlite")


def test_the_commands_name_damaged_accounts(shop):
    shop.write("accounts.sqlite", b"")
    for arguments in ("user",), ("serve", "--port", "0", "--allow-host", "localhost"):
        done = shop.command(*arguments)
        assert (done.returncode, done.stderr.split(":")[0]) == (2, "accounts.sqlite")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda whole: b"",
        lambda whole: whole[: len(whole) // 2],
        lambda whole: whole[:12288] + bytes(len(whole) - 12288),
        lambda whole: whole.replace(b"Dairy", b"Fairy"),  # found only when a query reads that part
    ],
    ids=["emptied", "cut short", "zeroed", "one letter"],
)
def test_a_damaged_warehouse_is_named_everywhere(bakery, spoil):
    warehouse = bakery.out / "warehouse.duckdb"
    warehouse.write_bytes(spoil(warehouse.read_bytes()))
    assert_refused(client_for(bakery), "out/warehouse.duckdb", "nvpipe restore")
    with pytest.raises(InputError, match=r"^out/warehouse\.duckdb: DuckDB cannot read it"):
        bakery.run()


def test_a_query_that_comes_upon_damage_says_so(bakery):
    warehouse = bakery.out / "warehouse.duckdb"
    warehouse.write_bytes(warehouse.read_bytes().replace(b"Dairy", b"Fairy"))
    done = bakery.command("sql", "FROM items")
    assert (done.returncode, done.stderr.split(":")[0]) == (2, "out/warehouse.duckdb")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
def test_a_full_disk_is_called_that_and_loses_nothing(bakery):
    save_cost(client_for(bakery), 1.2)
    script = """
import resource, sys
from nvpipe.cli.main import main
from tests.app.test_damaged_files import client_for, save_cost
from tests.shops import Shop
client = client_for(Shop(sys.argv[1]))
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
for answer in save_cost(client, 1.3), client.put(f"/api/uploads/{'a' * 32}?name=june.csv", content=b"1" * 999):
    print(answer.status_code, answer.json()["message"], file=sys.stderr)
sys.argv = ["nvpipe", "place", "-C", sys.argv[1]]
main()
"""
    done = subprocess.run([sys.executable, "-BW", "ignore", "-c", script, bakery.path], capture_output=True, text=True)
    said = [line.split(",")[0] for line in done.stderr.splitlines()]
    assert (done.returncode, said) == (1, ["503 The disk is full", "503 The disk is full", "The disk is full"])
    assert cost_shown(client_for(bakery)) == "1.2"

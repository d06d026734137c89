import json
import os
import random
import shutil
import sqlite3
import stat
import subprocess
import sys
import zipfile
from contextlib import closing, contextmanager

import duckdb
import pytest

import nvpipe
from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.backups import archive
from nvpipe.backups.archive import MANIFEST
from nvpipe.backups.whole import back_up, restore
from nvpipe.errors import InputError
from nvpipe.journal.database import open_journal
from tests.app.serving import PASSWORD, client_for
from tests.backups.records import count, counts, edit, everything, rows
from tests.shops import LAST_DAY, Shop
from tests.warehouse import stored

SHEET = "SELECT sku, order_quantity, cost, on_hand, placed_quantity FROM latest_orders ORDER BY sku"
posix_only = pytest.mark.skipif(os.name != "posix", reason="file modes and names are POSIX's")


@pytest.fixture
def kiosk(tmp_path):
    """Inputs and a journal, and no run yet."""
    shop = Shop(tmp_path / "kiosk").selling({"bun": 2}, days=3).priced()
    count(shop.path, 5)
    return shop


@pytest.fixture
def saved(kiosk, tmp_path):
    back_up(kiosk.path, tmp_path / "kiosk.zip")
    return tmp_path / "kiosk.zip"


def tree(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def rewrite(path, change):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    manifest = json.loads(members[MANIFEST])
    change(members, manifest)
    with zipfile.ZipFile(path, "w") as new:
        for name, content in members.items():
            new.writestr(name, json.dumps(manifest) if name == MANIFEST else content)


def kind_of_refusal(work, *arguments):
    with pytest.raises(InputError) as refused:
        work(*arguments)
    return refused.value.problems[0].fact.kind


@contextmanager
def meanwhile(script, folder):
    """Another process, from when it has printed a line."""
    with subprocess.Popen([sys.executable, "-c", script, folder], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            yield process
            assert process.poll() is None
        finally:
            process.kill()


@pytest.mark.slow
def test_a_restored_shop_gives_the_same_sheet_in_the_app_and_in_a_run(bakery, tmp_path):
    Accounts(bakery.path).set_password(User("office", "planner"), PASSWORD)
    session = Accounts(bakery.path).sign_in("office", PASSWORD)
    edit(bakery.path, cost=1.5)
    count(bakery.path, 3)
    nvpipe.place(bakery.path, supplier="Mill")
    (bakery.path / "sales/sales.csv").unlink()
    bakery.write("notes.md", "Ask the mill.").run(LAST_DAY)

    done = bakery.command("backup", file := bakery.path / "shop.zip")
    assert done.returncode == 0 and done.stdout.endswith("'notes.md'.\n")
    held = {"nvpipe.toml", "items.csv", "journal.sqlite", "accounts.sqlite", "out/warehouse.duckdb", MANIFEST}
    assert set(zipfile.ZipFile(file).namelist()) == held
    arguments = [sys.executable, "-m", "nvpipe", "restore", "-C", tmp_path / "new/shop", file]
    assert subprocess.run(arguments).returncode == 0

    restored = Shop(tmp_path / "new/shop")
    assert Accounts(restored.path).user_of(session) is None
    answers = []
    for shop in bakery, restored:
        client = client_for(shop)
        assert client.post("/api/session", json={"name": "office", "password": PASSWORD}).status_code == 204
        paths = "packed/overview", "history", "tables/items", "downloads/orders.csv"
        answers.append([client.get(f"/api/{path}").raise_for_status().text for path in paths])
    assert answers[0] == answers[1]
    restored.run(LAST_DAY)
    assert restored.rows(SHEET) == bakery.rows(SHEET)
    assert (restored.orders()["bun"]["cost"], restored.orders()["milk"]["on_hand"]) == (1.5, 3)
    assert restored.value("SELECT sum(quantity) FROM sales WHERE sku = 'bun'") == 84 * 20


@pytest.mark.slow
def test_what_an_earlier_release_stored_is_backed_up_as_it_is(shop, tmp_path):
    shop.out.mkdir()
    before = stored.unpack(7, shop.out / "warehouse.duckdb").read_bytes()
    stored.unpack(2, shop.path / "journal.sqlite", "journal")
    back_up(shop.path, tmp_path / "old.zip")
    restore(tmp_path / "old.zip", tmp_path / "new")
    assert (tmp_path / "new/out/warehouse.duckdb").read_bytes() == before
    with open_journal(shop.path, writing=True):  # This upgrades it, as the restore did its copy.
        assert everything(tmp_path / "new")[0]
    assert everything(tmp_path / "new") == everything(shop.path)


@pytest.mark.slow
def test_it_is_sound_under_constant_writes(kiosk, tmp_path):
    writer = """
import pathlib, sys, datetime, polars as pl
from nvpipe.journal.records import record
lines = pl.DataFrame({"date": datetime.date(2025, 6, 13), "sku": list(map(str, range(300))), "quantity": 1.0})
while True:
    record(pathlib.Path(sys.argv[1]), "waste", lines, "app", "kitchen")
    print(flush=True)
"""
    sizes = "SELECT (SELECT count(*) FROM lines WHERE entry = id) FROM entries WHERE kind = 'waste'"
    with meanwhile(writer, kiosk.path) as process:
        for number in range(10):
            process.stdout.readline()
            back_up(kiosk.path, tmp_path / "kiosk.zip")
            restore(tmp_path / "kiosk.zip", folder := tmp_path / str(number))
            assert rows(folder, "PRAGMA integrity_check") == [("ok",)]
            entries = rows(folder, sizes)
            assert set(entries) == {(300,)} and len(entries) >= number + 2


@pytest.mark.slow
def test_it_is_sound_while_runs_publish(bakery, tmp_path):
    publisher = """
import pathlib, sys
from nvpipe.warehouse.staging import stage
while True:
    with stage(pathlib.Path(sys.argv[1])) as staging:
        staging.connection.execute("UPDATE orders SET order_quantity = 7; CREATE OR REPLACE TABLE notes AS SELECT 7")
        staging.publish()
    print(flush=True)
"""
    with meanwhile(publisher, bakery.path):
        for number in range(6):
            back_up(bakery.path, tmp_path / "shop.zip")
            path = zipfile.ZipFile(tmp_path / "shop.zip").extract("out/warehouse.duckdb", tmp_path / str(number))
            with duckdb.connect(path) as copy:
                assert copy.execute("SELECT order_quantity FROM orders UNION FROM notes").fetchall() == [(7,)]


@posix_only
def test_odd_names_times_and_modes_come_back(kiosk, tmp_path):
    (kiosk.path / "sales/2024").mkdir()
    (kiosk.path / "replaced").mkdir()
    names = ["sales/2024/März: a\\b.csv", "replaced/old-items.csv", "Stock.XLSX", ".nvpipe-demo", "nvpipe.toml"]
    for name in names + [os.fsdecode(b"sales/M\xe4rz.csv")] * (sys.platform == "linux"):
        kiosk.write(name, os.fsencode(name))
    os.utime(kiosk.path / "items.csv", (0, 0))
    (kiosk.path / "nvpipe.toml").chmod(0o600)
    back_up(kiosk.path, tmp_path / "kiosk.zip")
    (tmp_path / "empty").mkdir()
    restore(tmp_path / "kiosk.zip", tmp_path / "empty")
    assert tree(tmp_path / "empty") | {"journal.sqlite": None} == tree(kiosk.path) | {"journal.sqlite": None}
    assert (tmp_path / "empty/items.csv").stat().st_mtime == 0
    assert {stat.S_IMODE((tmp_path / name).stat().st_mode) for name in ("kiosk.zip", "empty/nvpipe.toml")} == {0o600}


def test_a_backup_in_the_workspace_is_not_in_the_next_one(kiosk):
    for name in "monday.zip", "tuesday.zip", "tuesday.zip":
        made = back_up(kiosk.path, kiosk.path / name)
    assert (list(made.manifest.files), made.left_out) == (
        ["items.csv", "sales/sales.csv", "journal.sqlite"],
        ["monday.zip"],
    )


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("sales/backup.zip", "backup_among_inputs"),
        ("stock.zip", "backup_among_inputs"),
        ("accounts.sqlite", "backup_among_inputs"),
        ("notes.md", "backup_over_other_file"),
        ("usb/backup.zip", "backup_no_folder"),
    ],
)
def test_it_takes_no_other_files_place(kiosk, name, kind):
    before = tree(kiosk.write("notes.md", "Ask the mill.").path)
    assert (kind_of_refusal(back_up, kiosk.path, kiosk.path / name), tree(kiosk.path)) == (kind, before)


def spoil_an_index(shop):
    """Every query that the app makes still answers."""
    (key,), journal = rows(shop.path, "SELECT key FROM entries")[0], shop.path / "journal.sqlite"
    journal.write_bytes(journal.read_bytes().replace(key.encode(), b"0" * 32, 1))


def spoil_a_cell_of_the_warehouse(shop):
    shop.out.mkdir()
    with duckdb.connect(shop.out / "warehouse.duckdb") as warehouse:
        warehouse.execute("CREATE TABLE notes AS SELECT 'Dairy' || range AS note FROM range(3)")
    shop.write(
        "out/warehouse.duckdb",
        (shop.out / "warehouse.duckdb")
        .read_bytes()
        .replace(b"Dairy0Dairy1", b"Fairy0Dairy1")
        .replace(b"Dairy1Dairy0", b"Fairy1Dairy0"),
    )


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (lambda shop: shop.write("journal.sqlite", b""), "records_emptied"),
        (lambda shop: (shop.path / "journal.sqlite").unlink(), "backup_would_lose"),
        (lambda shop: shop.write("accounts.sqlite", b"no database" * 99), "records_damaged"),
        (spoil_an_index, "records_damaged"),
        (spoil_a_cell_of_the_warehouse, "warehouse_damaged"),
    ],
)
def test_a_good_backup_is_never_replaced_by_a_bad_one(kiosk, saved, spoil, kind):
    spoil(kiosk)
    before = tree(saved.parent)
    assert (kind_of_refusal(back_up, kiosk.path, saved), tree(saved.parent)) == (kind, before)


def test_a_file_that_changes_while_it_is_read_stops_the_backup(kiosk, saved, monkeypatch):
    def pour_and_change(source, target, pour=archive._pour):
        kiosk.priced(price=44)
        return pour(source, target)

    before = saved.read_bytes()
    monkeypatch.setattr(archive, "_pour", pour_and_change)
    with pytest.raises(OSError, match=r"is writing to items\.csv"):
        back_up(kiosk.path, saved)
    assert saved.read_bytes() == before


def test_a_folder_with_files_is_refused_untouched(kiosk, saved):
    before = tree(kiosk.path)
    assert (kind_of_refusal(restore, saved, kiosk.path), tree(kiosk.path)) == ("restore_folder_in_use", before)


def adding(name):
    def change(members, manifest):
        members[name], manifest["files"][name] = members["items.csv"], manifest["files"]["items.csv"]

    return change


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (lambda members, _: members.pop(MANIFEST), "backup_foreign"),
        (lambda members, _: members.pop("journal.sqlite"), "backup_damaged"),
        (lambda members, _: members.update({"stock.csv": b""}), "backup_damaged"),
        (lambda members, _: members.update({"journal.sqlite": members["journal.sqlite"][::-1]}), "backup_damaged"),
        (lambda _, manifest: manifest.clear(), "backup_damaged"),
        (lambda _, manifest: manifest.update(format=2, files=None), "backup_too_new"),
        (adding("../outside.csv"), "backup_leaves_folder"),
        (adding("sales\\..\\..\\outside.csv"), "backup_leaves_folder"),
        (adding("C:outside.csv"), "backup_leaves_folder"),
    ],
)
def test_an_altered_backup_restores_nothing(saved, tmp_path, change, kind, exists):
    rewrite(saved, change)
    if exists:
        (tmp_path / "new").mkdir()
    before = tree(tmp_path)
    assert (kind_of_refusal(restore, saved, tmp_path / "new"), tree(tmp_path)) == (kind, before)


def test_an_absolute_name_is_refused(saved, tmp_path):
    rewrite(saved, adding((tmp_path / "outside.csv").as_posix()))
    assert kind_of_refusal(restore, saved, tmp_path / "new") == "backup_leaves_folder"


def test_a_newer_releases_journal_is_not_restored(kiosk, tmp_path):
    with closing(sqlite3.connect(kiosk.path / "journal.sqlite")) as journal:
        journal.execute("PRAGMA user_version = 99")
    archive.write_archive(tmp_path / "newer.zip", {"journal.sqlite": kiosk.path / "journal.sqlite"}, [])
    assert kind_of_refusal(restore, tmp_path / "newer.zip", tmp_path / "new") == "journal_too_new"
    assert not (tmp_path / "new").exists()


def test_a_cut_or_flipped_backup_is_refused_or_comes_back_whole(kiosk, saved, tmp_path):
    chance, whole, refused = random.Random(1), saved.read_bytes(), 0
    for _ in range(150):
        at = chance.randrange(len(whole))
        saved.write_bytes(whole[:at] + chance.choice([b"", bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]]))
        try:
            restore(saved, tmp_path / "new")
        except InputError:
            refused += 1
            assert {path.name for path in tmp_path.iterdir()} == {"kiosk", "kiosk.zip"}
        else:  # A zip has bytes that nothing depends on.
            assert counts(tmp_path / "new") == [5]
            assert tree(tmp_path / "new/sales") == tree(kiosk.path / "sales")
            shutil.rmtree(tmp_path / "new")
    assert refused > 100

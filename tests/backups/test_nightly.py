"""The nightly copies, and putting records back from them."""

import random
import shutil
from datetime import date

import pytest

import nvpipe
from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.backups.mending import restore_records
from nvpipe.backups.nightly import keep_nightly_copies
from nvpipe.backups.whole import back_up
from nvpipe.editing.tables import Editor
from tests.app.serving import PASSWORD, client_for
from tests.app.test_damaged_files import MISHAPS
from tests.backups.records import count, counts, edit, everything, rows
from tests.shops import LAST_DAY


def night(folder, day):
    return keep_nightly_copies(folder, date(2025, 6, day))


def copies(folder):
    return {int(path.parent.name[-2:]): counts(path.parent) for path in folder.glob("backups/2*/journal.sqlite")}


def kinds(facts):
    return [fact.kind for fact in facts]


def test_a_shop_with_no_records_gets_no_folder(tmp_path):
    assert (night(tmp_path, 1), list(tmp_path.iterdir())) == ((), [])


def test_the_last_three_nights_are_kept_however_often_it_runs(tmp_path):
    for number, day in enumerate([1, 2, 3, 4, 4, 4]):
        count(tmp_path, number)
        assert night(tmp_path, day) == ()
    assert copies(tmp_path) == {2: [0, 1], 3: [0, 1, 2], 4: [0, 1, 2, 3, 4, 5]}
    assert len(list((tmp_path / "backups").iterdir())) == 3


@pytest.mark.parametrize("mishap", [*MISHAPS, "begun anew"])
def test_a_bad_journal_pushes_out_no_copy_and_does_not_stop_that_of_the_accounts(tmp_path, mishap):
    count(tmp_path, 5)
    night(tmp_path, 1)
    Accounts(tmp_path).set_password(User("office", "planner"), PASSWORD)
    MISHAPS.get(mishap, MISHAPS["removed"])(tmp_path / "journal.sqlite")
    if mishap == "begun anew":
        count(tmp_path, 6)
    for day in range(1, 6):
        (warning,) = night(tmp_path, day)
        assert "journal.sqlite" in warning and "nvpipe restore --records" in warning
    assert copies(tmp_path) == {1: [5]}
    assert Accounts(tmp_path / "backups/2025-06-05").users() == [User("office", "planner")]
    modes = {path.stat().st_mode for path in tmp_path.rglob("accounts.sqlite")}
    assert modes == {(tmp_path / "accounts.sqlite").stat().st_mode}


@pytest.mark.slow
def test_a_night_keeps_a_copy_and_says_when_it_cannot(bakery):
    count(bakery.path, 3)
    (warning,) = bakery.write("backups", "a file is in the way").run(LAST_DAY).warnings
    assert "no nightly copy of journal.sqlite" in warning and bakery.orders()["milk"]["on_hand"] == 3
    (bakery.path / "backups").unlink()
    assert bakery.run(LAST_DAY).warnings == ()
    assert list(copies(bakery.path).values()) == [[3]]


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["removed", "cut short", "an older one"])
def test_the_warehouse_makes_up_for_what_was_done_since_the_night(bakery, mishap):
    edit(bakery.path, cost=1.5)
    older = (bakery.path / "journal.sqlite").read_bytes()
    count(bakery.path, 3)
    edit(bakery.path, "milk", price=2.5, name="Müsli's; --")
    edit(bakery.path, "pie")
    edit(bakery.path, "tip", price=3, cost=1)
    nvpipe.place(bakery.path, supplier="Mill")
    client = client_for(bakery)
    client.post("/api/place/always").raise_for_status()
    bakery.run(LAST_DAY)
    shutil.rmtree(bakery.path / "backups")
    before, sheet = everything(bakery.path), bakery.rows("SELECT * EXCLUDE run_id FROM latest_orders ORDER BY sku")
    MISHAPS.get(mishap, lambda path: path.write_bytes(older))(bakery.path / "journal.sqlite")
    assert client.get("/").status_code == 503

    done = bakery.command("restore", "--records")
    assert f"Put back 2 records of orders or stock, and {4 if mishap == 'an older one' else 5} changes" in done.stdout
    assert everything(bakery.path) == before
    assert client.get("/").status_code == 200
    assert bakery.run(LAST_DAY).warnings == ()
    assert bakery.rows("SELECT * EXCLUDE run_id FROM latest_orders ORDER BY sku") == sheet
    assert bakery.alerts("journal_incomplete") + bakery.alerts("edits_lost") == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_whichever_copy_has_a_record_it_comes_back_once_and_in_its_turn(tmp_path, seed):
    chance, made, undone = random.Random(seed), [], 0
    journal, older = tmp_path / "journal.sqlite", []
    for day in range(1, 7):
        for _ in range(chance.randint(1, 3)):
            made.append(len(made) + 1)
            count(tmp_path, made[-1])
            save = edit(tmp_path, cost=made[-1])
            if chance.random() < 0.5:
                Editor(tmp_path).undo(save, "office")
                undone += 1
        (folder := tmp_path / f"backups/2025-06-0{day}").mkdir(parents=True)
        older.append(shutil.copyfile(journal, folder / journal.name))
        shutil.copyfile(chance.choice(older), journal)
    restore_records(tmp_path)
    assert counts(tmp_path) == made
    costs = (
        "SELECT new_value FROM edits JOIN saves ON id = save WHERE column_name = 'cost' AND undoes IS NULL ORDER BY id"
    )
    assert [int(cost) for (cost,) in rows(tmp_path, costs)] == made
    assert rows(tmp_path, "SELECT id - undoes FROM saves WHERE undoes") == [(1,)] * undone
    assert kinds(restore_records(tmp_path)) == ["nothing_to_restore"]


@pytest.mark.slow
def test_damaged_files_are_kept_and_damaged_copies_passed_over(tmp_path):
    for day in 1, 2:
        count(tmp_path, day)
        Accounts(tmp_path).set_password(User(f"user {day}", "planner"), PASSWORD)
        night(tmp_path, day)
    (tmp_path / "out").mkdir()
    for name in "journal.sqlite", "accounts.sqlite", "backups/2025-06-02/journal.sqlite", "out/warehouse.duckdb":
        (tmp_path / name).write_text("spoilt")
    said = " ".join(map(str, restore_records(tmp_path)))
    assert said.count("passed over") == 2 and "as they were on 2025-06-02" in said
    assert (counts(tmp_path), len(Accounts(tmp_path).users())) == ([1], 2)
    assert [path.read_text() for path in tmp_path.glob("backups/damaged-*/*")] == ["spoilt"] * 2


@pytest.mark.slow
def test_a_backup_may_be_named_too_and_sound_accounts_stay(shop, tmp_path):
    count(shop.path, 5)
    accounts = Accounts(shop.path)
    accounts.set_password(User("gone", "planner"), PASSWORD)
    back_up(shop.path, tmp_path / "shop.zip")
    accounts.remove("gone")
    (shop.path / "journal.sqlite").unlink()
    assert kinds(restore_records(shop.path, tmp_path / "shop.zip")) == ["records_restored"]
    assert (counts(shop.path), accounts.users()) == ([5], [])
    shop.write("accounts.sqlite", b"")
    assert kinds(restore_records(shop.path)) == ["damaged_file_moved", "accounts_lost"]


@pytest.mark.slow
def test_a_run_on_an_older_journal_loses_no_count_and_names_the_way_back(bakery):
    count(bakery.path, 1, "bun")
    older = (bakery.path / "journal.sqlite").read_bytes()
    count(bakery.path, 2, "pie")
    edit(bakery.path, cost=1.5)
    bakery.run(LAST_DAY)
    bakery.write("journal.sqlite", older)
    count(bakery.path, 3, "milk")  # with the id that the pie's count had
    (warning,) = bakery.run(LAST_DAY).warnings
    assert bakery.value("SELECT list(quantity ORDER BY entry_id) FROM records") == [1, 2, 3]
    (lost_count,), (lost_edit,) = bakery.alerts("journal_incomplete"), bakery.alerts("edits_lost")
    assert all("nvpipe restore --records" in said for said in (warning, lost_count["message"], lost_edit["message"]))

"""What a released nvpipe stored beside the inputs still opens."""

import sqlite3
from contextlib import closing

import pytest

from nvpipe.app.safety.accounts import ACCOUNTS_FILE, Accounts, User
from nvpipe.journal.database import JOURNAL_FILE, MIGRATIONS
from tests.shops import LAST_DAY
from tests.warehouse import stored

SHAPE = "SELECT name, sql FROM sqlite_master ORDER BY name"


@pytest.mark.parametrize("version", stored.JOURNAL_VERSIONS)
def test_a_released_migration_is_never_edited(tmp_path, version):
    path = stored.unpack(version, tmp_path / JOURNAL_FILE, "journal")
    with closing(sqlite3.connect(":memory:")) as built, closing(sqlite3.connect(path)) as old:
        for file in sorted(MIGRATIONS.glob("*.sql"))[:version]:
            built.executescript(file.read_text(encoding="utf-8"))
        assert built.execute(SHAPE).fetchall() == old.execute(SHAPE).fetchall()


@pytest.mark.parametrize("version", stored.JOURNAL_VERSIONS)
def test_a_stored_journals_records_and_edits_count_in_the_next_run(shop, version):
    stored.unpack(version, shop.path / JOURNAL_FILE, "journal")
    stored.stock_up(shop).selling(stored.DEMAND, days=stored.DAYS).run()
    lines = shop.rows(f"SELECT kind, quantity FROM records WHERE date = '{LAST_DAY}' AND kind <> 'order'")
    assert {line["kind"]: line["quantity"] for line in lines} == stored.RECORDED
    assert shop.value("SELECT count(*) FROM placed_orders WHERE sku = 'bun'") == 1
    assert shop.orders()["bun"]["price"] == 2.5


def test_a_stored_account_can_sign_in(tmp_path):
    stored.unpack(1, tmp_path / ACCOUNTS_FILE, "accounts")
    accounts = Accounts(tmp_path)
    assert accounts.user_of(accounts.sign_in("planner", stored.PASSWORD)) == User("planner", "planner")

import subprocess
import sys
import threading
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import duckdb
import polars as pl
import pytest

from nvpipe.errors import InputError
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.staging import stage
from nvpipe.warehouse.storage import publishing, snapshot
from tests.warehouse.nights import load

pytestmark = pytest.mark.slow

CLIENT = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot replace an open file")


@contextmanager
def sql_client(shop, read_only=False, crash=False):
    """Another process with the warehouse open; yields a function that runs a statement in it."""
    command = [sys.executable, "-c", CLIENT, shop.out / "warehouse.duckdb", str(read_only)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:

        def ask(statement):
            print(statement, file=client.stdin, flush=True)
            answer = client.stdout.readline().strip()
            assert answer, "the client has died"
            return answer

        ask("SELECT 1")
        yield ask
        if crash:
            client.kill()


def published(shop, query):
    with open_published(shop.path) as connection:
        return single_value(connection, query)


@pytest.fixture
def loaded(shop):
    load(shop.selling({"bun": 5}, days=3))
    return shop


def test_nothing_is_seen_before_it_is_published(loaded):
    with stage(loaded.path) as staging:
        staging.clear("settled_sales")
        assert published(loaded, "SELECT count(*) FROM sales") == 3
    assert loaded.value("SELECT count(*) FROM sales") == 3
    assert [path.name for path in loaded.out.rglob("*.duckdb*")] == ["warehouse.duckdb"] or sys.platform == "win32"


def test_append_goes_by_name_and_turns_nan_into_null(shop):
    rows = pl.DataFrame(
        {
            "profit": pl.Series([1.5, float("nan")], dtype=pl.Float32),
            "sku": pl.Series(["b", "a"], dtype=pl.Enum(["a", "b"])),
            "strategy": pl.Series(["x", None], dtype=pl.Categorical),
            "date": date(2025, 1, 1),
        }
    )
    with stage(shop.path) as staging:
        staging.append("backtest_days", rows)
        found = staging.connection.execute("SELECT strategy, sku, profit, sold FROM backtest_days").fetchall()
        with pytest.raises(ValueError, match="no column gain"):
            staging.append("backtest_days", rows.rename({"profit": "gain"}))
    assert found == [("x", "b", 1.5, None), (None, "a", None, None)]


def test_a_second_run_waits_or_says_why_not(shop):
    waiting, seen = threading.Event(), []

    def second():
        with stage(shop.path, 60, lambda message: waiting.set()) as staging:
            seen.append(single_value(staging.connection, "SELECT name FROM holidays"))

    with stage(shop.path) as first:
        with pytest.raises(TimeoutError, match="Another run"), stage(shop.path):
            pass
        thread = threading.Thread(target=second)
        thread.start()
        assert waiting.wait(60)
        first.append("holidays", pl.DataFrame({"name": ["from the first"]}))
        first.publish()
    thread.join()
    assert seen == ["from the first"]


@posix_only
@pytest.mark.parametrize("read_only", [True, False])
def test_a_client_that_holds_the_warehouse_stops_nothing(loaded, read_only):
    with sql_client(loaded, read_only) as ask:
        assert published(loaded, "SELECT count(*) FROM runs") == 1
        load(loaded)
        assert ask("SELECT count(*) FROM runs") == "[(1,)]"
        assert loaded.value("SELECT count(*) FROM runs") == 2
    assert loaded.value("SELECT count(*) FROM runs") == 2
    assert loaded.value("SELECT count(*) FROM duckdb_columns() WHERE NOT internal AND comment IS NULL") == 0


@posix_only
def test_a_connection_in_this_process_does_not_hide_new_results(loaded):
    with duckdb.connect(loaded.out / "warehouse.duckdb", read_only=True):
        load(loaded)
        assert published(loaded, "SELECT count(*) FROM runs") == 2


@posix_only
def test_users_tables_survive_whether_made_before_or_during_a_run(loaded):
    with sql_client(loaded) as ask:
        ask("CREATE TABLE notes AS SELECT 'before' AS made")
        assert published(loaded, "FROM notes") == "before"
        with stage(loaded.path) as staging:
            ask(
                "INSERT INTO notes VALUES ('during'); CREATE SCHEMA mine;"
                "CREATE VIEW mine.total AS SELECT sum(quantity) FROM main.sales"
            )
            staging.publish()
        assert loaded.value("SELECT list(made ORDER BY made) FROM notes") == ["before", "during"]
        assert loaded.value("FROM mine.total") == 15


@posix_only
@pytest.mark.parametrize("checkpoints", range(3))
def test_the_log_of_a_client_on_the_replaced_file_never_reaches_the_new_one(loaded, checkpoints):
    with sql_client(loaded, crash=True) as ask:
        load(loaded)
        for number in range(checkpoints):
            ask(f"CREATE TABLE t{number} (x INTEGER); CHECKPOINT")
        ask("DELETE FROM settled_sales")
    assert (loaded.out / "warehouse.duckdb.wal").exists()
    assert published(loaded, "SELECT count(*) FROM sales") == 3
    load(loaded)
    assert loaded.value("SELECT count(*) FROM sales") == 3


def test_what_a_crashed_client_committed_is_kept(loaded):
    with sql_client(loaded, crash=True) as ask:
        ask("CREATE TABLE notes AS SELECT 7")
    load(loaded)
    assert loaded.value("FROM notes") == 7


def test_a_file_that_cannot_be_replaced_or_read_as_on_windows(shop, monkeypatch):
    monkeypatch.setattr(publishing, "OPEN_FILES_ARE_EXCLUSIVE", True)
    load(shop.selling({"bun": 5}, days=3))
    file = shop.out / "warehouse.duckdb"
    with duckdb.connect(file) as connection:
        connection.execute("CREATE TABLE notes AS SELECT 7")

    def refusing(real, position):
        def call(*paths):
            if paths[position] == file:
                raise PermissionError
            return real(*paths)

        return call

    with monkeypatch.context() as held_open:
        held_open.setattr("nvpipe.system.whole_files.PATIENCE_SECONDS", 0)
        held_open.setattr(Path, "replace", refusing(Path.replace, 1))
        held_open.setattr(snapshot.shutil, "copyfile", refusing(snapshot.shutil.copyfile, 0))
        load(shop)
        (log := file.with_name("warehouse.duckdb.wal")).touch()
        load(shop)
        assert log.exists(), "the client still needs it"
        assert (shop.value("SELECT count(*) FROM runs"), published(shop, "SELECT count(*) FROM runs")) == (1, 3)
    load(shop)
    assert (shop.value("SELECT count(*) FROM runs"), shop.value("FROM notes")) == (4, 7)


def test_a_damaged_warehouse_is_refused_untouched(loaded):
    file = loaded.write("out/warehouse.duckdb", "not a database").out / "warehouse.duckdb"
    with pytest.raises(InputError, match="left untouched"):
        load(loaded)
    assert file.read_text() == "not a database"


def test_the_staging_folder_is_as_open_as_any_other(tmp_path):
    """On Windows, a private folder would hand its access list on to the published files."""
    (tmp_path / "plain").mkdir()
    with stage(tmp_path) as staging:
        assert staging.folder.stat().st_mode == (tmp_path / "plain").stat().st_mode

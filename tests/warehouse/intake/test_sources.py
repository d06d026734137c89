import socket
import sqlite3
import traceback
from contextlib import closing
from datetime import date, timedelta

import duckdb
import pytest

from nvpipe.errors import InputError
from nvpipe.warehouse.intake import sources
from nvpipe.warehouse.intake.connectors import SourceError, run_query
from tests.shops import LAST_DAY, dates_until
from tests.warehouse.nights import codes, load, sold

pytestmark = pytest.mark.slow

QUERY = "SELECT sold_at AS date, item AS sku, qty AS quantity FROM lines"


def day(back):
    return LAST_DAY - timedelta(back)


def reading(shop, query=QUERY, above=""):
    return shop.settings(
        f'{above}\n[[sources]]\nname = "till"\nurl_env = "TILL"\nlook_back_days = 3\nquery = """{query}\n"""'
    )


def insert(dates, quantity=2.5):
    return "INSERT INTO lines VALUES " + ", ".join(f"('{on} 09:30:00', '0042', {quantity})" for on in dates)


@pytest.fixture(params=["postgresql", "sqlite", "duckdb"])
def till(request, shop, monkeypatch):
    """Runs statements on a database that holds ten days of receipt lines, and whose URL is in TILL."""

    def on_file(statements):
        if request.param == "sqlite":
            with closing(sqlite3.connect(shop.path / "till.db")) as connection:
                connection.executescript(statements)
        else:
            with duckdb.connect(shop.path / "till.db") as connection:
                connection.execute(statements)

    execute, url = on_file, f"{request.param}:///till.db"
    if request.param == "postgresql":
        server = request.getfixturevalue("postgres")
        execute, url = server.execute, server.url()
    monkeypatch.setenv("TILL", url)
    execute("DROP TABLE IF EXISTS lines; CREATE TABLE lines (sold_at TIMESTAMP, item TEXT, qty NUMERIC(9, 3))")
    execute(insert(dates_until(day(1), 10) * 2))
    return execute


@pytest.mark.parametrize("query", [QUERY + " -- a remark", QUERY + " WHERE sold_at >= :since;"])
def test_later_loads_fetch_only_the_look_back_and_take_its_corrections(shop, till, monkeypatch, query):
    load(reading(shop, query))
    assert sold(shop, "0042") == dict.fromkeys(dates_until(day(1), 10), 5)
    till(f"{insert([day(0), day(4), day(5)], 1)}; DELETE FROM lines WHERE sold_at = '{day(2)} 09:30:00'")
    fetched = []
    monkeypatch.setattr(sources, "run_query", lambda *args: fetched.append(run_query(*args)) or fetched[-1])
    assert codes(load(shop)) == ["history_restated"]
    assert fetched[0].height == 2 * 5 + 3
    assert [sold(shop, "0042").get(day(back)) for back in range(6)] == [1, 5, None, 5, 6, 5]
    assert shop.rows("SELECT file, rows, last_date FROM files") == [
        {"file": "source:till", "rows": 10, "last_date": day(0)}
    ]


def test_history_outlives_the_databases_own_and_a_new_query_reads_all(shop, till):
    load(reading(shop))
    till(f"DELETE FROM lines WHERE sold_at < '{day(2)}'")
    load(shop)
    assert list(sold(shop, "0042").values()) == [5] * 10
    load(reading(shop, QUERY.replace("qty", "2 * qty")))
    assert list(sold(shop, "0042").values()) == [5] * 8 + [10] * 2
    till("DELETE FROM lines")
    assert "source_empty" in codes(load(shop))
    assert len(sold(shop, "0042")) == 10


@pytest.mark.parametrize("query", ["SELECT nothing_such FROM lines", "DELETE FROM lines RETURNING *"])
def test_a_bad_query_is_bad_input_and_changes_nothing(shop, till, query):
    with pytest.raises(InputError, match="source:till"):
        load(reading(shop, query))
    load(reading(shop))
    assert len(sold(shop, "0042")) == 10


def test_postgres_timestamps_with_a_zone_fall_on_the_shops_day(shop, postgres, monkeypatch):
    monkeypatch.setenv("TILL", postgres.url())
    query = "SELECT timestamptz '2025-06-12 23:30Z' AS date, 'bun' AS sku, 1 AS quantity, interval '1 day' AS other"
    load(reading(shop, query, 'time_zone = "Europe/Berlin"'))
    assert sold(shop) == {date(2025, 6, 13): 1}
    assert not any(b"s3cret" in path.read_bytes() for path in shop.out.rglob("*") if path.is_file())


@pytest.mark.parametrize("password", ["wr0ng", "wr0ng/half", "half@wr0ng", "wr0ng%zz", "wr0ng#1"])
def test_a_wrong_password_is_bad_input_and_is_never_shown(shop, postgres, monkeypatch, password):
    monkeypatch.setenv("TILL", postgres.url(password))
    with pytest.raises(InputError) as refusal:
        load(reading(shop))
    assert "wr0ng" not in "".join(traceback.format_exception(refusal.value))


@pytest.mark.parametrize(("scheme", "driver"), [("postgresql", "psycopg"), ("mysql", "pymysql")])
def test_a_server_that_is_down_is_a_passing_fault(shop, monkeypatch, scheme, driver):
    pytest.importorskip(driver)
    with socket.socket() as nobody_listening:
        nobody_listening.bind(("127.0.0.1", 0))
        monkeypatch.setenv("TILL", f"{scheme}://till:s3cret@127.0.0.1:{nobody_listening.getsockname()[1]}/till")
        with pytest.raises(ConnectionError, match="source:till") as fault:
            load(reading(shop))
    assert "s3cret" not in str(fault.value)


def test_a_missing_variable_is_named(shop, monkeypatch):
    monkeypatch.delenv("TILL", raising=False)
    with pytest.raises(InputError, match="TILL is not set"):
        load(reading(shop))


@pytest.mark.parametrize("url", ["sqlite:///missing.db", "till.db", "other:///till.db"])
def test_a_url_that_leads_nowhere_creates_nothing(tmp_path, url):
    with pytest.raises(SourceError):
        run_query(url, "SELECT 1", tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_dates_that_do_not_sort_as_text_are_fetched_whole_and_a_bad_cell_is_set_aside(shop, monkeypatch):
    monkeypatch.setenv("TILL", "sqlite:///till.db")
    with closing(sqlite3.connect(shop.path / "till.db", isolation_level=None)) as till:
        till.execute("CREATE TABLE lines (date, sku, quantity, listed_on DEFAULT '2025-01-01')")
        add = "INSERT INTO lines (date, sku, quantity) VALUES (?, 'bun', ?)"
        till.executemany(add, [(f"{on:%d.%m.%Y}", "six" if on == day(5) else 6) for on in dates_until(day(1), 30)])
        load(reading(shop, "SELECT * FROM lines"))
        till.execute(add, (f"{day(0):%d.%m.%Y}", 7))
    load(shop)
    assert sold(shop) == {on: 6 for on in dates_until(day(1), 30) if on != day(5)} | {day(0): 7}
    assert shop.value("SELECT file FROM rejected_rows") == "source:till"

import shutil
from datetime import timedelta

import duckdb
import pytest

import nvpipe
from nvpipe.errors import InputError
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.warehouse import schema
from nvpipe.warehouse.staging import stage
from nvpipe.warehouse.tables import TABLES
from tests.shops import LAST_DAY, dates_until
from tests.warehouse import stored
from tests.warehouse.nights import load, sold

COLUMNS = "FROM duckdb_columns() WHERE NOT internal ORDER BY table_name, column_index"
SHAPE = f"SELECT table_name, column_name, data_type {COLUMNS}"


def test_the_migrations_build_what_the_definitions_describe(shop):
    with stage(shop.path) as staging:
        execute = staging.connection.execute
        columns = execute(f"SELECT table_name, column_name, data_type, comment {COLUMNS}").fetchall()
        comments = execute(
            "SELECT table_name, comment FROM duckdb_tables() UNION ALL "
            "SELECT view_name, comment FROM duckdb_views() WHERE NOT internal"
        ).fetchall()
    assert dict(comments) == {name: table.description for name, table in TABLES.items()}
    described = [
        (name, column.name, column.type, schema.comment_on(column))
        for name in sorted(TABLES)
        for column in TABLES[name].columns
    ]
    assert sorted(columns) == sorted(described)
    # The columns of items are described in the order of items.csv, and a migration can only add one at the end.
    assert [one for one in columns if one[0] != "items"] == [one for one in described if one[0] != "items"]


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Adds a migration to those that exist."""

    def add(statements):
        folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
        (folder / f"{max(schema.migrations()) + 1:03}_next.sql").write_text(statements)
        monkeypatch.setattr(schema, "MIGRATIONS", folder)

    return add


def test_a_migration_is_applied_once_and_after_a_backup(shop, next_release):
    load(shop.selling({"bun": 5}))
    before = (shop.out / "warehouse.duckdb").read_bytes()
    next_release("ALTER TABLE settled_sales ADD COLUMN later INTEGER DEFAULT 2")
    load(shop)
    load(shop)
    assert shop.value("SELECT sum(later) FROM settled_sales") == 2 * 84
    assert [backup.read_bytes() for backup in (shop.out / "backups").iterdir()] == [before]


def test_a_migration_that_fails_changes_nothing(shop, next_release):
    load(shop.selling({"bun": 5}))
    before = (shop.out / "warehouse.duckdb").read_bytes()
    next_release("DELETE FROM settled_sales; SELECT no_such_column FROM sales")
    with pytest.raises(duckdb.Error):
        load(shop)
    assert (shop.out / "warehouse.duckdb").read_bytes() == before


def test_a_warehouse_from_a_newer_release_is_refused_untouched(shop, next_release, monkeypatch):
    next_release("CREATE TABLE later (x INTEGER)")
    load(shop.selling({"bun": 5}))
    before = (shop.out / "warehouse.duckdb").read_bytes()
    monkeypatch.undo()
    with pytest.raises(InputError, match="newer release"):
        shop.run()
    assert (shop.out / "warehouse.duckdb").read_bytes() == before


@pytest.mark.parametrize("version", stored.VERSIONS)
def test_a_released_migration_is_never_edited(tmp_path, version):
    with duckdb.connect() as built, duckdb.connect(stored.unpack(version, tmp_path / "old.duckdb")) as old:
        for number in range(1, version + 1):
            built.execute(schema.migrations()[number].read_text(encoding="utf-8"))
        assert built.execute(SHAPE).fetchall() == old.execute(SHAPE).fetchall(), "see tests/warehouse/stored.py"


@pytest.mark.parametrize("version", stored.VERSIONS)
def test_a_stored_warehouse_opens_whole_and_the_next_night_builds_on_it(shop, version):
    stored.unpack(version, shop.out / "warehouse.duckdb")
    earlier_orders = shop.rows("SELECT run_id, order_date, sku, order_quantity, reason FROM orders ORDER BY ALL")
    assert len(earlier_orders) == 4
    with stage(shop.path) as staging:
        filled = {name for name in TABLES if staging.connection.execute(f"FROM {name}").fetchall()}
    assert filled >= {"sales", "latest_orders", "latest_forecasts", "order_results", "backtest_days", "files"}

    next_day = LAST_DAY + timedelta(1)
    stored.stock_up(shop).selling(stored.DEMAND, days=1, last=next_day, file="new.csv").run()
    for sku, demand in stored.DEMAND.items():
        assert sold(shop, sku) == {day: demand(day) for day in dates_until(next_day, stored.DAYS + 1)}
    orders = shop.rows("SELECT run_id, order_date, sku, order_quantity, reason FROM orders ORDER BY ALL")
    assert orders[:4] == earlier_orders
    assert shop.orders()["bun"]["order_date"] == next_day + timedelta(1)


@pytest.mark.parametrize("version", stored.VERSIONS[1:])
def test_the_sheet_of_a_stored_warehouse_can_be_placed_and_planned_again(shop, version):
    stored.unpack(version, stored.stock_up(shop).out / "warehouse.duckdb")
    sheet = "SELECT sku, order_quantity AS quantity FROM latest_orders WHERE order_quantity > 0 ORDER BY sku"
    assert shop.rows(sheet) == nvpipe.place(shop.path).select("sku", "quantity").to_dicts() != []
    assert Runner(print).run(Request(shop.path, replan=True)).as_of == LAST_DAY


def test_order_results_prices_an_order_and_its_override_against_the_sales(shop):
    load(shop.selling({"bun": 10}, days=1))
    with stage(shop.path) as staging:
        staging.connection.execute(
            "INSERT INTO orders BY NAME SELECT 1 AS run_id, $1 AS order_date, $1 AS delivery_date, 'main' AS location, "
            "'bun' AS sku, 'newsvendor' AS policy, 8 AS recommended_quantity, 12 AS order_quantity, 4 AS price, "
            "1 AS cost, 0.5 AS salvage, 2 AS goodwill, 3 AS order_cost",
            [LAST_DAY],
        )
        found = staging.connection.execute("SELECT profit, recommended_profit, override_gain FROM order_results")
        assert found.fetchall() == [(10 * 4 + 2 * 0.5 - 12 - 3, 8 * 4 - 8 - 2 * 2 - 3, 9)]

import csv
import io
import json

import pytest
from typer.testing import CliRunner

from nvpipe.cli.main import app
from nvpipe.errors import InputError
from tests.shops import Shop
from tests.warehouse.nights import load

ODD = '[red]o\'brien, "rye"'


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("o'brien's shop")).selling({"0042": 2.5, ODD: 3}, days=1)
    load(shop)
    return shop


def printed(shop, query, output="table"):
    return (
        CliRunner().invoke(app, ["sql", "-C", str(shop.path), query, "--format", output], catch_exceptions=False).stdout
    )


def test_json_is_a_list_of_objects_with_iso_dates(loaded):
    query = "SELECT date, sku, quantity, price, 'nan'::DOUBLE AS odd, 1.5 AS exact, [date] AS sku FROM sales LIMIT 1"
    assert json.loads(printed(loaded, query, "json")) == [
        {
            "date": "2025-06-13",
            "sku": "0042",
            "quantity": 2.5,
            "price": None,
            "odd": None,
            "exact": 1.5,
            "sku_1": ["2025-06-13"],
        }
    ]
    assert json.loads(printed(loaded, "FROM latest_orders", "json")) == []


def test_csv_reads_back(loaded):
    text = printed(loaded, "SELECT sku, quantity, sold_out, price FROM sales ORDER BY quantity", "csv")
    assert list(csv.reader(io.StringIO(text)))[1:] == [["0042", "2.5", "false", ""], [ODD, "3", "false", ""]]


def test_the_table_shows_text_as_text(loaded):
    text = printed(loaded, "SELECT sku || chr(27) AS sku, 1 / 3 AS third FROM sales WHERE quantity = 3")
    assert text.splitlines()[2] == f"{ODD}\\x1b  0.3333"


@pytest.mark.parametrize(
    "query",
    [
        "SHOW TABLES",
        "DESCRIBE sales",
        "SUMMARIZE sales",
        "EXPLAIN FROM sales",
        "PIVOT sales ON sku USING sum(quantity)",
    ],
)
def test_other_ways_of_reading_work(loaded, query):
    assert len(printed(loaded, query).splitlines()) > 2


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM sales",
        "SELECT 1; DROP TABLE sales",
        "EXPLAIN ANALYZE DELETE FROM sales",
        "COPY sales TO '{folder}/copy.csv'",
        "EXPLAIN ANALYZE COPY sales TO '{folder}/copy.csv'",
        "EXPLAIN ANALYZE COPY sales TO '{warehouse}'",
        "COPY (PIVOT sales ON sku USING sum(quantity)) TO '{warehouse}'",
        "EXPORT DATABASE '{folder}/export'",
        "ATTACH '{folder}/other.duckdb'",
        "INSTALL '{folder}/none.duckdb_extension'",
        "SET enable_external_access = true",
        "FROM read_text('{folder}/private.txt')",
        "SELEKT 1",
        "SELECT nothing FROM sales",
        "",
    ],
)
def test_all_else_is_refused_and_writes_nothing(loaded, tmp_path, query):
    (tmp_path / "private.txt").write_text("mine")
    before = (loaded.out / "warehouse.duckdb").read_bytes()
    with pytest.raises(InputError):
        printed(
            loaded, query.format(folder=tmp_path, warehouse=str(loaded.out / "warehouse.duckdb").replace("'", "''"))
        )
    assert [path.name for path in tmp_path.iterdir()] == ["private.txt"]
    assert (loaded.out / "warehouse.duckdb").read_bytes() == before


def test_a_workspace_with_no_warehouse_is_bad_usage(shop):
    done = shop.command("sql", "SELECT 1")
    assert (done.returncode, done.stdout) == (2, "")
    assert "nvpipe run" in done.stderr
    assert not shop.out.exists()

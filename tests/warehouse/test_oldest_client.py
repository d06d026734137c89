"""The oldest DuckDB that docs/reference/sql.md promises can read every table and view."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from nvpipe.warehouse.tables import TABLES

CLIENT = Path(sys.prefix) / "oldest-duckdb"
READ_ALL = """
import duckdb, json, sys
connection = duckdb.connect(sys.argv[1], read_only=True)
counts = {}
for (name,) in connection.sql("SHOW TABLES").fetchall():
    try:
        counts[name] = len(connection.sql(f"SELECT * FROM {name}").fetchall())
    except duckdb.Error as error:
        counts[name] = str(error)
print(json.dumps([duckdb.__version__, counts]))
"""


@pytest.mark.slow
@pytest.mark.skipif(not CLIENT.exists() and not os.environ.get("CI"), reason="`make test` installs the oldest DuckDB")
def test_every_table_and_view_has_the_same_rows_for_the_oldest_client(shop):
    shop.selling({"rye": 12, "bun": 5}).priced().settings('[backtest]\ndays = 7\n[forecast]\nmodel = "normal"')
    shop.run(as_of="2025-06-12")
    shop.run()
    command = [sys.executable, "-c", READ_ALL, shop.out / "warehouse.duckdb"]
    version, counts = json.loads(subprocess.check_output(command, env={**os.environ, "PYTHONPATH": str(CLIENT)}))
    assert version == "1.4.0"
    assert counts.keys() >= TABLES.keys()
    assert counts == {name: shop.value(f"SELECT count(*) FROM {name}") for name in counts}

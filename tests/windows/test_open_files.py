"""Windows lets nobody replace a file that is open, and often not even read it."""

import pytest

from nvpipe.editing.file_swaps import Swap, swapped
from nvpipe.editing.settings import change_settings
from nvpipe.errors import system_fault
from nvpipe.network.secret_store import read_secret, write_secrets
from nvpipe.pipeline import faults
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.warehouse.intake import busy_files
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.runs import read_runs
from nvpipe.workspace.received import SourceFolder
from tests.windows.office import ALONE, EXCEL, held, ordered, scanned, sql_client


def test_excel_has_the_sheet_and_the_inputs_open(bakery):
    bakery.selling({"bun": 30, "drożdżówka": 8})
    with (
        held(bakery.out / "orders.xlsx", EXCEL),
        held(next(bakery.out.glob("purchase_orders/*.eml")), EXCEL),
        held(bakery.path / "items.csv", EXCEL),
        held(bakery.path / "sales/sales.csv", EXCEL),
    ):
        assert any("orders.new.xlsx" in warning for warning in bakery.run().warnings)
    assert (ordered(bakery)["bun"], (bakery.out / "orders.new.xlsx").exists()) == (30, True)
    bakery.run()
    assert list(bakery.out.glob("*.new*")) == []


@pytest.mark.parametrize("read_only", [True, False])
def test_an_sql_client_has_the_warehouse_open_until_it_crashes(bakery, read_only):
    with sql_client(bakery, read_only) as ask:
        if not read_only:
            ask("CREATE TABLE notes AS SELECT 7")
        for quantity in 30, 40:
            assert "warehouse.duckdb" in " ".join(bakery.selling({"bun": quantity, "drożdżówka": 8}).run().warnings)
            with open_published(bakery.path) as newest:
                assert newest.sql("SELECT max(order_quantity) FROM latest_orders").fetchall() == [(quantity,)]
        assert (ask("SELECT count(*) FROM runs"), ordered(bakery)["bun"]) == ("[(1,)]", 40)
    bakery.run()
    assert bakery.value("SELECT count(*) FROM runs") == 4
    assert read_only or bakery.value("FROM notes") == 7


def test_a_run_waits_for_a_till_that_has_its_export_to_itself(bakery, monkeypatch):
    monkeypatch.setattr(faults, "RETRY_DELAYS_SECONDS", (0,))
    bakery.selling({"bun": 30, "drożdżówka": 8})
    with held(bakery.path / "sales/sales.csv", ALONE) as till:
        with pytest.raises(PermissionError):
            bakery.run()
        assert "sales.csv" in (error := read_runs(bakery.path)[-1].error) and "another program" in error
        Runner(lambda news: news.kind == "trying_again" and till.close()).run(Request(bakery.path))
    assert ordered(bakery)["bun"] == 30


def test_an_export_that_is_still_being_written_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(busy_files, "QUIET_SECONDS", 0)
    monkeypatch.setattr(busy_files, "_PATIENCE_SECONDS", 0)
    with (export := tmp_path / "z.csv").open("w"), pytest.raises(BlockingIOError, match="still being written"):
        busy_files.wait_until_written({"z.csv": export})
    busy_files.wait_until_written({"z.csv": export})


def test_an_upload_over_a_table_that_excel_has_open_says_so(bakery, tmp_path):
    (upload := tmp_path / "new.csv").write_text("sku\nbun\n")
    before = (bakery.path / "items.csv").read_bytes()
    with (
        held(bakery.path / "items.csv", EXCEL),
        pytest.raises(PermissionError) as caught,
        swapped(bakery.path, [Swap("items.csv", upload)]),
    ):
        pass
    assert "items.csv" in (said := str(system_fault(caught.value))) and "Excel" in said and ".part" not in said
    assert (bakery.path / "items.csv").read_bytes() == before


def test_a_virus_scanner_holds_nothing_up(bakery):
    folder = SourceFolder(bakery.path, "aux")  # the name of a device
    folder.path.mkdir(parents=True)
    folder.write("1.csv", b"old")
    scanned(folder.path / "1.csv")
    folder.write("1.csv", b"new\n")
    assert (folder.path / "1.csv").read_bytes() == b"new\n"

    write_secrets(bakery.path, {"KEY": "old"})
    scanned(bakery.path / "secrets.toml")
    write_secrets(bakery.path, {"KEY": "nüw"})
    assert read_secret(bakery.path, "KEY").value == "nüw"

    scanned(bakery.path / "nvpipe.toml")
    assert change_settings(bakery.path, {("backtest", "days"): 14}, "owner")

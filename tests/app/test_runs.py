"""The runs under `nvpipe serve`, with its real scheduler."""

import resource
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import httpx
import psutil
import pytest

from nvpipe.errors import InputError
from nvpipe.flows import scheduler
from nvpipe.flows.launch import carry_out
from nvpipe.flows.outcome import outcome_of
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.warehouse.runs import read_runs
from tests.app.serving import QUICK_SETTINGS, client_for, serving, settled, until
from tests.servers import eventually, is_prefect_server, webhook
from tests.shops import LAST_DAY, dates_until

pytestmark = pytest.mark.slow
ORDER_DATE = LAST_DAY + timedelta(1)


def type_quantity(client, quantity):
    row = {"order_date": str(ORDER_DATE), "sku": "bun", "location": "main"}
    change = {"row": row, "cells": {"quantity": quantity}, "seen": None}
    assert client.post("/api/tables/overrides", json={"changes": [change]}).status_code == 200


def test_a_save_during_a_long_run_reaches_the_suppliers_email_and_the_downloads(bakery, monkeypatch):
    monkeypatch.setattr(scheduler, "KEEP_WORKER_UP_TO_SECONDS", 0)
    with client_for(bakery) as client:
        client.post("/api/run")
        until(
            lambda: (
                "Forecasting" in (client.get("/api/status").json()["step"] or "")
                or bakery.value("SELECT count(*) > 1 FROM runs")
            )
        )
        type_quantity(client, 33)
        assert (
            "- 33: bun" in client.get("/api/purchase-order.eml", params={"supplier": "Mill", "location": "main"}).text
        )
        type_quantity(client, 34)
        assert ",bun,,,Mill,34," in client.get("/api/downloads/orders.csv").text
        assert settled(client)["state"] == "ok"


def test_the_suppliers_email_waits_for_new_terms_too(bakery):
    with client_for(bakery) as client:
        client.post("/api/tables/items", json={"changes": [{"row": {"sku": "bun"}, "cells": {"pack_size": 25}}]})
        assert (
            "- 1 pack of 25: bun"
            in client.get("/api/purchase-order.eml", params={"supplier": "Mill", "location": "main"}).text
        )


def on_a_full_disk(request, flow, tell):
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    try:
        return carry_out(request, False, tell)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


def test_a_disk_too_full_to_note_a_failure_is_announced_once_and_waited_out(shop, monkeypatch):
    now = datetime.now(UTC)
    schedule = f'[schedule]\ncron = "0 {(now.hour + 12) % 24} * * *"'
    shop.settings(f'time_zone = "UTC"\n{QUICK_SETTINGS}[notify]\nurl_env = "SHOP_HOOK"\n{schedule}')
    shop.selling({"bun": 20}, last=now.date()).priced().run(as_of=now.date() - timedelta(5))
    monkeypatch.setattr(scheduler, "carry_out", on_a_full_disk)
    with webhook() as hook:
        monkeypatch.setenv("SHOP_HOOK", hook.url)
        runs = scheduler.Scheduler(shop.priced(cost=2).path, print, nights=True, changes=True)
        try:
            assert [runs.look(datetime.now(UTC)) for _ in range(3)] == [True, True, False]
            assert "no space left" in runs.status().error
            assert runs.look(now + timedelta(hours=1)), "the replan"
            assert runs.look(now + timedelta(hours=1))
        finally:
            runs.stop()
    assert len(hook.messages) == 1


def test_no_paper_leaves_without_a_typed_quantity_that_could_not_be_taken_in(bakery):
    with client_for(bakery.write("stock.csv", "nothing,useful\n1,2\n")) as client:
        assert settled(client)["state"] == "failed"
        assert client.get("/api/downloads/orders.csv").status_code == 200
        type_quantity(client, 33)
        assert client.get("/purchase-order", params={"supplier": "Mill"}).status_code == 409
        assert client.get("/api/downloads/orders.csv").status_code == 409


def test_a_save_needs_no_till_and_loads_no_sales(shop, monkeypatch):
    with closing(sqlite3.connect(till := shop.path / "till.db")) as database, database:
        database.execute("CREATE TABLE sold (date, sku, quantity)")
        database.executemany("INSERT INTO sold VALUES (?, 'bun', 20)", [[str(day)] for day in dates_until()])
    monkeypatch.setenv("TILL", f"sqlite:///{till}")
    shop.settings(QUICK_SETTINGS + '[[sources]]\nname = "till"\nurl_env = "TILL"\nquery = "SELECT * FROM sold"').run()
    till.unlink()
    with client_for(shop.selling({"bun": 20}, days=1, last=ORDER_DATE)) as client:
        type_quantity(client, 33)
        assert settled(client)["error"] is None
    assert shop.rows("SELECT order_date, order_quantity FROM latest_orders") == [
        {"order_date": ORDER_DATE, "order_quantity": 33}
    ]


def test_the_sheet_goes_back_when_a_wrong_file_is_forgotten(bakery):
    bakery.selling({"bun": 20}, days=3, last=LAST_DAY + timedelta(9), file="wrong.csv").run()
    (bakery.path / "sales/wrong.csv").unlink()
    with client_for(bakery.settings(QUICK_SETTINGS + '[sales]\nforget = ["wrong.csv"]')) as client:
        assert settled(client)["error"] is None
    assert bakery.orders()["bun"]["order_date"] == ORDER_DATE


def test_the_first_sheet_is_published_before_its_backtest(shop):
    shop.selling({"bun": 20}).priced().settings(QUICK_SETTINGS.replace("days = 0", "days = 5"))
    with client_for(shop) as client:
        client.post("/api/run")
        assert settled(client)["run_id"] == 2
    assert shop.value("SELECT list(backtest_follows ORDER BY run_id) FROM run_details") == [True, False]
    assert shop.value("SELECT list(order_quantity) FROM orders") == [20, 20]
    assert shop.value("SELECT count(DISTINCT date) FROM backtest_days") == 5


def test_a_night_that_fails_in_prefect_gives_advice_for_the_app(shop, monkeypatch):
    """The flow's body makes its request anew, from the flow's parameters."""
    from prefect.logging import disable_run_logger

    from nvpipe.flows.nightly import nightly

    monkeypatch.setattr("nvpipe.flows.nightly._FlowRunner", Runner)  # Its tasks would need a server.
    request = Request(shop.settings(QUICK_SETTINGS).path, scheduled=True, by_app=True)
    with disable_run_logger(), pytest.raises(InputError):
        outcome_of(lambda: nightly.fn(str(shop.path), scheduled=True), lambda news: None, request)
    assert read_runs(shop.path)[-1].error.endswith("There are no sales. Upload a sales export.")


def test_a_killed_night_is_announced_and_made_up(shop, monkeypatch):
    """The first try is the Prefect flow, and the second does without."""
    today = datetime.now(UTC).date()
    shop.settings(f'time_zone = "UTC"\n{QUICK_SETTINGS}[notify]\nurl_env = "SHOP_HOOK"')
    shop.selling({"bun": 20}, last=today).priced().run(as_of=today - timedelta(5))
    with webhook() as hook:
        monkeypatch.setenv("SHOP_HOOK", hook.url)
        with serving(shop.path) as (process, address):
            app = psutil.Process(process.pid)
            prefect = eventually(lambda: [child for child in app.children(recursive=True) if is_prefect_server(child)])
            prefect[0].parent().kill()
            with httpx.Client(base_url=address) as client:
                assert settled(client)["state"] == "ok"
    assert shop.value("SELECT list(status ORDER BY run_id) FROM runs") == ["succeeded", "failed", "succeeded"]
    assert ["killed by signal 9" in message["message"] for message in hook.messages] == [True]
    assert shop.orders()["bun"]["order_date"] >= today - timedelta(1)

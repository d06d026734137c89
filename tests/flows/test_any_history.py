"""Random saves, nights, faults, kills and restarts. The oracle is a run in a new folder, and the test's own notes.

The scheduler, its worker process and the app's routes are the real ones. The clock is set, and Prefect is left out.
NVPIPE_HISTORIES=50 tries more histories.
"""

import os
import random
import shutil
import signal
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib import import_module
from uuid import uuid4

import polars as pl
import pytest
import time_machine

from nvpipe.flows import scheduler
from nvpipe.flows.launch import carry_out
from tests.app.serving import client_for
from tests.shops import LAST_DAY, Shop

SETTINGS = 'time_zone = "UTC"\n[backtest]\ndays = 0\n[forecast]\nmodel = "smoothing"\n'
ITEMS = "sku,price,cost,supplier,shelf_life_days,lead_time_days\nbun,4,{},Mill,,\nrye,5,2,Mill,,\nmilk,2,1,Dairy,9,1\n"
SHEET = "SELECT order_date, sku, order_quantity, cost, reason FROM latest_orders ORDER BY sku"
# Before the run has left a note, in its middle, and between the warehouse and the files in out/.
DEATHS = "nvpipe.pipeline.steps.stage", "nvpipe.pipeline.steps.swap_in", "nvpipe.pipeline.outputs.deliver"


def in_the_worker(now, death, request, flow, tell):
    if death:
        module, _, name = death.rpartition(".")
        setattr(import_module(module), name, lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL))
    with time_machine.travel(now):
        return carry_out(request, False, tell)


class Bakery:
    def __init__(self, shop, clock, monkeypatch, seed):
        self.shop, self.clock, self.monkeypatch, self.random = shop, clock, monkeypatch, random.Random(seed)
        self.today, self.client, self.oracles = LAST_DAY + timedelta(1), None, {}
        self.items_are_broken = self.sales_are_broken = False
        shop.settings(SETTINGS).write("items.csv", ITEMS.format(1)).write(
            "stock.csv", f"date,sku,on_hand\n{LAST_DAY},milk,9"
        )
        shop.selling(self.demand(), days=35).run()
        self.restart()

    def demand(self):
        return dict.fromkeys(("bun", "rye", "milk"), lambda day: self.random.randint(5, 25))

    def post(self, path, **body):
        assert self.client.post(f"/api/{path}", json=body).status_code == 200

    def save_cost(self):
        if not self.items_are_broken:
            change = {"row": {"sku": "rye"}, "cells": {"cost": self.random.randint(1, 40) / 10}, "seen": None}
            self.post("tables/items", changes=[change])

    def save_count(self):
        lines = [{"sku": "milk", "quantity": self.random.randint(0, 40)}]
        yesterday = str(self.today - timedelta(1))
        self.post("floor/entries", key=uuid4().hex, kind="count", date=yesterday, location="main", lines=lines)

    def save_quantity(self):
        row = {"order_date": str(self.today), "sku": "bun", "location": "main"}
        self.post(
            "tables/overrides", changes=[{"row": row, "cells": {"quantity": self.random.randint(1, 40)}, "seen": None}]
        )

    def edit_file(self):
        self.items_are_broken = not self.items_are_broken and self.random.random() < 0.4
        items = ITEMS.format(self.random.randint(1, 30) / 10)
        self.shop.write("items.csv", "no,such\ncolumns,here\n" if self.items_are_broken else items)

    def night(self):
        """The till's export comes, whole or not, and the clock passes 03:00."""
        self.mend_sales()
        self.shop.selling(self.demand(), days=1, last=self.today, file=f"{self.today}.csv")
        self.today += timedelta(1)
        self.clock.shift(timedelta(1))
        if self.random.random() < 0.5:
            self.sales_are_broken = self.shop.write("sales/broken.csv", f"date,sku\n{self.today},bun\n")

    def mend_sales(self):
        self.sales_are_broken = False
        (self.shop.path / "sales/broken.csv").unlink(missing_ok=True)

    def restart(self):
        if self.client:
            self.scheduler.stop()
        self.client = client_for(self.shop)
        self.scheduler = self.client.app.state.served.scheduler

    def look(self, death=None):
        self.clock.shift(timedelta(minutes=1))
        self.monkeypatch.setattr(scheduler, "carry_out", partial(in_the_worker, now := datetime.now(UTC), death))
        has_run = self.scheduler.look(now)
        self.clock.shift(timedelta(minutes=1))
        return has_run

    def kill(self):
        """A second crash in a row would be taken for one that always recurs."""
        self.random.choice([self.save_count, self.night])()
        self.look(self.random.choice(DEATHS))
        self.check_the_status()
        if self.random.random() < 0.3:
            self.restart()
        self.settle()

    def settle(self):
        assert not all(self.look() for _ in range(5)), "it never comes to rest"
        status, order_date = self.check_the_status(), self.shop.orders()["bun"]["order_date"]
        assert (status["running"], status["behind"]) == (False, False)
        if not self.items_are_broken:  # A failed night keeps no save from the sheet.
            self.compare_with_a_new_folder(order_date)
        is_well = not self.items_are_broken and not self.sales_are_broken
        assert status["state"] == ("ok" if is_well else "failed")

    def check_the_status(self):
        status = self.client.get("/api/status").json()
        if status["state"] == "ok" and not status["running"] and not status["behind"]:
            self.compare_with_a_new_folder(self.today)
        return status

    def compare_with_a_new_folder(self, order_date):
        inputs = order_date, *(path.read_bytes() for path in sorted(self.shop.path.glob("[!.]*.*")))
        if (new := self.oracles.get(inputs)) is None:
            folder, ignore = self.shop.path.with_name(uuid4().hex), shutil.ignore_patterns("out", "broken.csv")
            new = self.oracles[inputs] = Shop(shutil.copytree(self.shop.path, folder, ignore=ignore))
            new.run(as_of=order_date - timedelta(1))
        assert self.shop.rows(SHEET) == new.rows(SHEET)
        ours, theirs = (pl.read_csv(shop.out / "orders.csv").drop("warning") for shop in (self.shop, new))
        assert ours.equals(theirs)


@pytest.mark.parametrize("seed", range(int(os.environ.get("NVPIPE_HISTORIES", 2))))
def test_the_sheet_is_that_of_a_new_run_and_the_status_is_true(shop, monkeypatch, seed):
    with time_machine.travel(datetime(2025, 6, 14, 6, tzinfo=UTC)) as clock:
        bakery = Bakery(shop, clock, monkeypatch, seed)
        saves = [bakery.save_cost, bakery.save_count, bakery.save_quantity, bakery.edit_file]
        events = [*saves, bakery.night, bakery.mend_sales, bakery.restart, bakery.kill, bakery.look, bakery.settle] * 2
        bakery.random.shuffle(events)
        try:
            for event in *events, bakery.settle:
                print(event.__name__)
                event()
                bakery.check_the_status()
        finally:
            bakery.scheduler.stop()

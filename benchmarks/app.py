"""How soon the app answers a save, shows its first view, and follows a change.

    python benchmarks/app.py [WORKSPACE]

With no workspace it takes the demo. It changes the workspace, so give it a generated one (see catalogue.py) that has
been run. The targets: a save in under 0.2 s and a first view within 1 s; for the demo, a sheet that follows within 2 s.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from uuid import uuid4

import httpx
from playwright.sync_api import Browser, Page, expect, sync_playwright

import nvpipe
from nvpipe.pipeline.demo import copy_demo, last_demo_day

PATIENCE_MILLISECONDS = 120_000


def timed(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def report(name: str, seconds: list[float]) -> None:
    spread = f"{min(seconds):.3f} to {max(seconds):.3f} s"
    print(f"{name}: {statistics.median(seconds):.3f} s, median of {len(seconds)}; {spread}", flush=True)


def measure(name: str, times: int, work: Callable[[int], object]) -> None:
    report(name, [timed(work, turn) for turn in range(times)])


def first_views(browser: Browser, address: str) -> None:
    """Until a quantity can be changed and an order placed. Each page has a cache of its own."""

    def open_in(page: Page) -> None:
        page.goto(address, wait_until="commit")
        page.wait_for_function("() => document.getElementById('placing')")

    first, later = [], []
    for _ in range(5):
        with browser.new_page() as page:
            time.sleep(0.5)  # for the browser to finish opening its window
            first.append(timed(open_in, page))
            page.goto("about:blank")
            later.append(timed(open_in, page))
    report("first view, nothing cached", first)
    report("first view, with the scripts cached", later)


def changes(browser: Browser, client: httpx.Client, line: dict[str, object], turns: int) -> None:
    sku, location = line["sku"], line["location"]
    yesterday = date.fromisoformat(client.get("/api/floor").json()["today"]) - timedelta(1)

    def save(table: str, row: dict[str, object], **cells: object) -> None:
        client.post(f"/api/tables/{table}", json={"changes": [{"row": row, "cells": cells, "seen": None}]})

    def save_cost(turn: int) -> None:
        save("items", {"sku": sku}, cost=line["cost"] * (0.9 - turn / 100))

    def save_count(turn: int) -> None:
        entry = {"key": uuid4().hex, "kind": "count", "date": str(yesterday), "location": location}
        client.post("/api/floor/entries", json=entry | {"lines": [{"sku": sku, "quantity": turn + 1}]})

    def save_quantity(turn: int) -> None:
        save("overrides", {"order_date": str(line["order_date"]), "sku": sku, "location": location}, quantity=turn)

    page = browser.new_page()
    page.goto(f"{client.base_url}/#today?{httpx.QueryParams(search=sku, location=location)}")
    row = page.locator("#sheet-table tbody tr").first

    def until_shown(change: Callable[[int], None], turn: int) -> None:
        before = row.text_content()
        change(turn)
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")  # as on coming back to its tab
        page.wait_for_function(
            "before => document.querySelector('#sheet-table tbody tr').textContent !== before",
            arg=before,
            timeout=PATIENCE_MILLISECONDS,
        )

    expect(row).to_be_visible(timeout=PATIENCE_MILLISECONDS)
    measure("the sheet follows a count", turns, lambda turn: until_shown(save_count, turn))
    measure("the sheet follows a cost", turns, lambda turn: until_shown(save_cost, turn))
    page.close()
    client.post("/api/run")
    for name, change in ("quantity", save_quantity), ("cost", save_cost), ("count", save_count):
        measure(f"saving a {name}, during a run", 20, change)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path, nargs="?")
    given = parser.parse_args().workspace
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        workspace = given or Path(folder)
        if not given:
            copy_demo(workspace)
            nvpipe.run(workspace, as_of=last_demo_day())
        query = "FROM latest_orders WHERE order_quantity > 0 AND policy <> 'newsvendor' ORDER BY location, sku LIMIT 1"
        line = nvpipe.sql(query, workspace).row(0, named=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        command = [sys.executable, "-m", "nvpipe", "serve", "-C", str(workspace), "--port", "0", "--no-schedule"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://[\d.:]+", server.stdout.readline())[0]
                hooks = {"response": [httpx.Response.raise_for_status]}
                client = httpx.Client(base_url=address, headers={"x-nvpipe": "1"}, event_hooks=hooks, timeout=600)
                client.get("/")
                time.sleep(3)  # for the run's process to finish its imports
                while any(map(client.get("/api/status").json().get, ("running", "behind"))):
                    time.sleep(1)
                first_views(browser, address)
                changes(browser, client, line, 1 if given else 5)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()

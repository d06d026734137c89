"""How soon the app answers a save, shows its first view, and follows a change.

    python benchmarks/app.py [WORKSPACE] [--turns 7]

With no workspace it takes the demo. It changes the workspace, so give it a generated one that has been run, with two
days to come (see catalogue.py).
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
from functools import partial
from pathlib import Path
from uuid import uuid4

import httpx
from catalogue import next_day
from playwright.sync_api import Browser, Page, expect, sync_playwright

import nvpipe
from nvpipe.pipeline.demo import copy_demo, is_demo, last_demo_day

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


def night(workspace: Path, *options: str) -> float:
    """A whole `nvpipe run` process, on one more day's sales."""
    if is_demo(workspace):
        options += ("--as-of", str(nvpipe.sql("SELECT max(as_of) + 1 FROM runs", workspace).item()))
    else:
        next_day(workspace)
    command = [sys.executable, "-m", "nvpipe", "run", "-C", str(workspace), *options]
    return timed(partial(subprocess.run, command, capture_output=True, check=True))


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
    report("the day's very first view", first[:1])
    report("first view, nothing cached", first)
    report("first view, with the scripts cached", later)


def changes(browser: Browser, client: httpx.Client, lines: list[dict], nights: dict[str, float], turns: int) -> None:
    """Each turn takes another of the `lines`, and a count one of those that keep."""
    kept = [line for line in lines if line["policy"] != "newsvendor"]
    yesterday = date.fromisoformat(client.get("/api/floor").json()["today"]) - timedelta(1)

    def save(table: str, row: dict[str, object], **cells: object) -> None:
        client.post(f"/api/tables/{table}", json={"changes": [{"row": row, "cells": cells, "seen": None}]})

    def save_cost(line: dict, turn: int) -> None:
        save("items", {"sku": line["sku"]}, cost=line["cost"] * (0.9 - turn / 100))

    def save_count(line: dict, turn: int) -> None:
        entry = {"key": uuid4().hex, "kind": "count", "date": str(yesterday), "location": line["location"]}
        client.post("/api/floor/entries", json=entry | {"lines": [{"sku": line["sku"], "quantity": turn + 101}]})

    def save_quantity(line: dict, turn: int) -> None:
        where = {name: str(line[name]) for name in ("order_date", "sku", "location")}
        seen = {"quantity": str(turn - 1)} if turn else {}
        client.post("/api/quantity", json=where | {"quantity": str(turn), "seen": seen})

    def until_shown(change: Callable[[dict, int], None], line: dict, turn: int) -> float:
        with browser.new_page() as page:
            page.goto(f"{client.base_url}/#today?{httpx.QueryParams(search=line['sku'], location=line['location'])}")
            expect(page.locator("#sheet-table tbody tr").first).to_be_visible(timeout=PATIENCE_MILLISECONDS)
            at_rest(client)
            before = page.evaluate("async () => (window.shown = (await import('nvpipe/store.js')).state).run.run_id")
            start = time.perf_counter()
            change(line, turn)
            page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")  # as on coming back to its tab
            page.wait_for_function("before => shown.run.run_id !== before", arg=before, timeout=PATIENCE_MILLISECONDS)
            return time.perf_counter() - start

    for name, change, own in ("count", save_count, kept), ("cost", save_cost, lines):
        seconds = [until_shown(change, own[turn % len(own)], turn) for turn in range(turns)]
        report(f"the sheet follows a {name}", seconds)
        print(*(f"  {statistics.median(seconds) / whole:.2f} of {which}" for which, whole in nights.items()), sep="\n")
    client.post("/api/run")
    for name, change in ("quantity", save_quantity), ("cost", save_cost), ("count", save_count):
        measure(f"saving a {name}, during a run", 20, partial(change, kept[0]))


def at_rest(client: httpx.Client) -> None:
    while any(map(client.get("/api/status").json().get, ("running", "behind"))):
        time.sleep(0.5)
    time.sleep(3)  # for a new worker to finish its imports


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path, nargs="?")
    parser.add_argument("--turns", type=int, default=7, help="changes of each kind")
    options = parser.parse_args()
    given = options.workspace
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        workspace = given or Path(folder)
        if not given:
            copy_demo(workspace)
            nvpipe.run(workspace, as_of=last_demo_day() - timedelta(2))
        nights = {
            "the night as a flow": night(workspace),
            "the night without Prefect": night(workspace, "--no-prefect"),
        }
        print(*(f"{name}: {seconds:.1f} s" for name, seconds in nights.items()), sep="\n")
        query = "FROM latest_orders WHERE order_quantity > 0 ORDER BY location, sku"
        lines = nvpipe.sql(query, workspace).sample(fraction=1, shuffle=True, seed=0).to_dicts()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        command = [sys.executable, "-m", "nvpipe", "serve", "-C", str(workspace), "--port", "0", "--no-schedule"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://[\d.:]+", server.stdout.readline())[0]
                hooks = {"response": [httpx.Response.raise_for_status]}
                client = httpx.Client(base_url=address, headers={"x-nvpipe": "1"}, event_hooks=hooks, timeout=600)
                time.sleep(8)  # as after a night, when nobody has asked for anything yet
                first_views(browser, address)
                changes(browser, client, lines, nights, options.turns)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()

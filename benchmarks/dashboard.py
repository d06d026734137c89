"""How soon the dashboard is usable, and what share of a run goes into building it and the order sheets.

    python benchmarks/dashboard.py WORKSPACE

It runs the workspace, so give it a generated one (see catalogue.py).
"""

import argparse
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

import nvpipe
from nvpipe.reports.build import write_outputs
from nvpipe.warehouse.published import open_published


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def visit(browser: Browser, dashboard: Path) -> dict[str, float]:
    """Seconds for each step of a visit, with nothing cached."""
    page = browser.new_page()

    def first_view() -> None:
        page.goto(dashboard.as_uri())
        page.locator("#sheet-table .item-link").first.wait_for()

    def search() -> None:
        page.fill("#search", page.locator("#sheet-table .item-link").last.inner_text())

    def first_chart() -> None:
        page.locator("#sheet-table .item-link").first.click()
        page.locator("#history .main-svg").first.wait_for()

    steps = {"first view": seconds(first_view), "search": seconds(search), "first chart": seconds(first_chart)}
    page.close()
    return steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    workspace = parser.parse_args().workspace.resolve()

    run = seconds(lambda: nvpipe.run(workspace))
    with open_published(workspace) as connection, tempfile.TemporaryDirectory() as folder:
        [(series,)] = connection.execute("SELECT count(*) FROM items").fetchall()
        building = seconds(lambda: write_outputs(connection, Path(folder)))
    dashboard = workspace / "out" / "dashboard.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        visits = [visit(browser, dashboard) for _ in range(3)]

    print(f"{series:,} series; dashboard.html is {dashboard.stat().st_size / 1e6:.1f} MB")
    print(f"building: {building:.1f} s, {building / run:.2f} of a run of {run:.1f} s")
    for step in visits[0]:
        print(f"{step}: {statistics.median(one[step] for one in visits):.2f} s, median of 3")


if __name__ == "__main__":
    main()

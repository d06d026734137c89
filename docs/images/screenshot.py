"""Remakes the pictures in this folder from the demo: python docs/images/screenshot.py"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import nvpipe
from nvpipe.pipeline.demo import copy_demo, last_demo_day

# The picture's name, the view, what shows that it is drawn, and its height.
PICTURES = (
    ("dashboard", "#today", "#sheet-table td", 1130),
    ("item", "#item?sku=chicken", "#weekdays .main-svg", 1520),
)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        copy_demo(Path(folder))
        nvpipe.run(folder, as_of=last_demo_day())
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, view, drawn, height in PICTURES:
            page = browser.new_page(viewport={"width": 1240, "height": height})
            page.goto(Path(folder, "out", "dashboard.html").as_uri() + view)
            page.locator(drawn).first.wait_for()
            page.screenshot(path=Path(__file__).with_name(f"{name}.png"))


if __name__ == "__main__":
    main()

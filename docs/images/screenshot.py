"""Remakes the pictures in this folder from the demo: python docs/images/screenshot.py"""

import base64
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, expect, sync_playwright

# The picture's name, the view, what shows that it is drawn, and its height.
PICTURES = (
    ("dashboard", "#today", "#placing", 1332),
    ("item", "#item?sku=chicken", "#weekdays .main-svg", 1560),
)


def at_the_desk(browser: Browser, address: str) -> None:
    for name, view, drawn, height in PICTURES:
        page = browser.new_page(viewport={"width": 1240, "height": height})
        page.goto(address + view)
        page.locator(drawn).first.wait_for(timeout=120_000)
        expect(page.locator("#run-state")).to_contain_text("up to date")
        page.screenshot(path=Path(__file__).with_name(f"{name}.png"))
    page.goto(address)
    page.get_by_role("button", name="Place: Butcher").click()
    page.get_by_role("dialog").wait_for()
    page.keyboard.press("Escape")
    page.locator("#sheet-table .placed").first.wait_for()


def on_the_floor(browser: Browser, address: str) -> None:
    phone, pictures = browser.new_page(viewport={"width": 375, "height": 720}, is_mobile=True), []
    for task, numbers in ("count", ["61"]), ("delivery", ["", "20"]):
        phone.goto(f"{address}floor#{task}")
        phone.reload()
        for place, number in enumerate(numbers):
            phone.locator(".entries input").nth(place).fill(number)
            phone.locator(".entries button").nth(place).click()
        expect(phone.locator(".saved")).to_have_count(len(numbers))
        pictures.append(base64.b64encode(phone.screenshot()).decode())
    both = browser.new_page(viewport={"width": 800, "height": 738})
    style = "margin-right: 12px; outline: 1px solid #cbd2da"
    both.set_content("".join(f'<img style="{style}" src="data:image/png;base64,{one}">' for one in pictures))
    both.screenshot(path=Path(__file__).with_name("floor.png"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        command = [sys.executable, "-m", "nvpipe", "serve", "--demo", "-C", folder, "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://\S+", server.stdout.readline())[0]
                at_the_desk(browser, address)
                on_the_floor(browser, address)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()

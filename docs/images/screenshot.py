"""Remakes the pictures in this folder by following the guide in Chromium: python docs/images/screenshot.py"""

import base64
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

HERE = Path(__file__).parent
GUIDE = "".join(page.read_text(encoding="utf-8") for page in (HERE.parent / "guide").glob("*.md"))
WIDTH, MARGIN, PATIENCE_MS = 1240, 8, 240_000


def photograph(name: str, first: Locator, last: Locator | None = None) -> None:
    """The page's whole width, from the top of one element to the bottom of another."""
    page = first.page
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    top = max(first.evaluate("one => one.getBoundingClientRect().top") - MARGIN, 0)
    bottom = (last or first).evaluate("one => one.getBoundingClientRect().bottom") + MARGIN
    clip = {"x": 0, "y": top, "width": WIDTH, "height": bottom - top}
    page.screenshot(path=HERE / f"{name}.png", full_page=True, clip=clip)


@contextmanager
def app(browser: Browser, *options: str) -> Iterator[Page]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "nvpipe", "serve", "-C", folder, "--port", "0", *options]
        account = os.environ | {"LOGNAME": "office"}  # The pages say who placed an order.
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=account) as server:
            try:
                address = re.search(r"http://\S+", server.stdout.readline())[0]
                page = browser.new_page(viewport={"width": WIDTH, "height": 1600}, base_url=address, locale="en-GB")
                page.set_default_timeout(PATIENCE_MS)
                page.goto("/")
                yield page
                page.close()
            finally:
                server.terminate()


def press(page: Page, button: str) -> None:
    page.get_by_role("button", name=button).first.click()


def wait_for_the_sheet(page: Page) -> None:
    page.locator("#placing").wait_for()
    expect(page.locator("#run-state")).to_contain_text("up to date", timeout=PATIENCE_MS)


def upload(page: Page, name: str) -> None:
    text = re.search(rf"```csv (?:sales/)?{name}\n(.*?)```", GUIDE, re.DOTALL)[1]
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})
    press(page, "Use this file")
    page.get_by_role("button", name=f"Take back {name}").wait_for()


def the_first_sheet(page: Page) -> None:
    upload(page, "practice.csv")
    for item, *figures in re.findall(r"^ +\| (\w+) \| ([\d.]+) \| ([\d.]+) \|$", GUIDE, re.MULTILINE):
        for column, figure in zip(("Price", "Cost"), figures, strict=True):
            with page.expect_response(lambda answer: answer.request.method == "POST"):
                page.get_by_label(f"{column} of {item}", exact=True).fill(figure)
                page.keyboard.press("Tab")
    page.reload()
    page.get_by_label("Price of Roll").wait_for()
    page.get_by_label("Currency").fill("EUR")
    photograph("first-sheet", *(page.get_by_role("region", name=step) for step in ("Your costs", "3. The order sheet")))
    press(page, "Make the order sheet")
    wait_for_the_sheet(page)
    photograph("warning", page.locator("body"), page.locator("main h1").first)


def the_morning(page: Page) -> None:
    wait_for_the_sheet(page)
    page.get_by_text("Gain in a replay").first.wait_for()
    photograph("dashboard", page.locator("body"), page.locator("#sheet-table tr", has_text="Fish fillet"))
    photograph("sheet", page.locator("#sheet"), page.locator("#sheet-table tr", has_text="Köfte"))
    page.goto("/#item?sku=chicken")
    page.locator("#weekdays .main-svg").first.wait_for()
    photograph("item", page.locator("body"), page.locator("#weekdays"))
    page.goto("/#working")
    page.locator("#cumulative .main-svg").first.wait_for()
    photograph("gain", page.locator("#verdict"), page.locator("#cumulative"))
    page.goto("/#today")
    press(page, "Place: Butcher")
    press(page, "Done")
    page.locator("#sheet-table .placed").first.wait_for()
    wait_for_the_sheet(page)
    page.reload()
    photograph("placing", page.locator("#placing"))
    page.goto("/connections")
    photograph(
        "connections", page.locator("main h1"), page.get_by_role("listitem").filter(has_text="A link that gives")
    )


def the_shop_floor(browser: Browser, address: str) -> None:
    phone, pictures = browser.new_page(viewport={"width": 375, "height": 720}, is_mobile=True, locale="en-GB"), []
    for task, numbers in ("count", ["61"]), ("delivery", ["", "20"]):
        phone.goto(f"{address}floor#{task}")
        phone.reload()
        for place, number in enumerate(numbers):
            phone.locator(".entries input").nth(place).fill(number)
            phone.locator(".entries button").nth(place).click()
        expect(phone.locator(".saved")).to_have_count(len(numbers), timeout=PATIENCE_MS)
        phone.evaluate("scrollTo(0, 0)")
        pictures.append(base64.b64encode(phone.screenshot()).decode())
    both = browser.new_page(viewport={"width": 800, "height": 738})
    style = "margin-right: 12px; outline: 1px solid #cbd2da"
    both.set_content("".join(f'<img style="{style}" src="data:image/png;base64,{one}">' for one in pictures))
    both.screenshot(path=HERE / "floor.png")


def a_bakery_chain(page: Page) -> None:
    wait_for_the_sheet(page)
    page.get_by_placeholder("Search items").fill("roll")
    expect(page.locator("#sheet-table tr", has_text="Pretzel")).to_have_count(0)
    photograph("chain", page.locator("#senders"), page.locator("#sheet"))


def a_restaurant(page: Page) -> None:
    for name in "dishes.csv", "items.csv", "recipes.csv":
        upload(page, name)
    press(page, "Make the order sheet")
    press(page, "Enter the count")
    page.get_by_role("dialog").get_by_role("textbox").fill("0.5")
    press(page, "Save")
    page.locator("#sheet-table").get_by_text("1 sack of 25 kg").first.wait_for()
    wait_for_the_sheet(page)
    photograph("restaurant", page.locator("#sheet"))


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        with app(browser) as page:
            the_first_sheet(page)
        with app(browser) as page:
            a_restaurant(page)
        with app(browser, "--demo") as page:
            address = page.url.partition("#")[0]
            the_morning(page)
            the_shop_floor(browser, address)
        with app(browser, "--demo", "--chain") as page:
            a_bakery_chain(page)


if __name__ == "__main__":
    main()

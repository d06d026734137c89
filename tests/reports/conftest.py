import shutil
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.reports.grocer import grocer as make_grocer
from tests.shops import LAST_DAY, Shop

# Far longer than anything takes, so that a busy machine fails no test.
PATIENCE_MILLISECONDS = 120_000
expect.set_options(timeout=PATIENCE_MILLISECONDS)


@pytest.fixture(scope="session")
def grocer(tmp_path_factory):
    """After two runs, so that one day's orders have met their sales. Tests that change it use `own_grocer`."""
    shop = make_grocer(tmp_path_factory.mktemp("grocer"))
    shop.run(as_of=LAST_DAY - timedelta(2))
    shop.run(as_of=LAST_DAY)
    return shop


@pytest.fixture
def own_grocer(grocer, tmp_path):
    return Shop(shutil.copytree(grocer.path, tmp_path / "grocer"))


@contextmanager
def chromium(*arguments):
    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome")
        path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("The dashboard's tests need Chromium: install it, or run `playwright install chromium`.")
        browser = playwright.chromium.launch(executable_path=path, args=arguments)
        yield browser
        browser.close()


# Playwright keeps an event loop running in this thread, which other folders' tests must not inherit.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens a shop's dashboard from disk. Any console error, stray dialog or network request fails the test."""
    contexts, faults = [], []

    def on_dialog(dialog):
        if dialog.type != "confirm":
            faults.append(f"dialog: {dialog.message}")
        dialog.accept()

    def open_page(shop, link="", **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", on_dialog)
        page.on("request", lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or faults.append(sent.url))
        page.goto((shop.out / "dashboard.html").as_uri() + link)
        if options.get("java_script_enabled", True):
            page.locator(".view:visible").wait_for()
        return page

    open_page.faults = faults
    yield open_page
    for context in contexts:
        context.close()
    assert faults == []

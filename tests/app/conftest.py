import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe

from nvpipe.app.safety import accounts
from tests.app.serving import QUICK_SETTINGS
from tests.reports.conftest import browser  # noqa: F401
from tests.reports.grocer import SCRIPT
from tests.shops import LAST_DAY, Shop

OWN_ADDRESSES = ("http://127.0.0.1:", "https://127.0.0.2:", "data:", "blob:")
DESK = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    monkeypatch.setattr(accounts, "SCRYPT_COST", (16, 1, 1))


@pytest.fixture(scope="session")
def first_bakery(tmp_path_factory):
    """It sells the same every day, so that an order of fresh goods is known."""
    shop = Shop(tmp_path_factory.mktemp("bakery")).settings(QUICK_SETTINGS)
    shop.selling({"bun": 20, "milk": 10, "tip": 3, SCRIPT: 5, "pie": lambda day: 90 if day == LAST_DAY else 8})
    mill = {"price": 4.44, "cost": 1.11, "supplier": "Mill"}
    milk = {"sku": "milk", "price": 2, "cost": 1, "supplier": "Dairy", "shelf_life_days": 5}
    shop.table(
        "items.csv", [{"sku": "bun", **mill}, {"sku": "pie", **mill}, milk, mill | {"sku": SCRIPT, "supplier": SCRIPT}]
    )
    shop.run(as_of=LAST_DAY)
    return shop


@pytest.fixture
def bakery(first_bakery, tmp_path):
    return Shop(shutil.copytree(first_bakery.path, tmp_path / "bakery"))


@pytest.fixture(scope="session")
def first_chain(tmp_path_factory):
    """Two shops that sell the same every day. The dairy's order is just its minimum."""
    shop = Shop(tmp_path_factory.mktemp("chain")).settings(QUICK_SETTINGS.replace("days = 0", "days = 14"))
    for location in "north", "south":
        shop.selling({"101": 20, "102": 8, "103": 4, "201": 10, "202": 10}, file=f"{location}.csv", location=location)
    names = {"101": "Bun", "102": "Pie", "103": "Dough", "201": "Milk", "202": "Cream"}
    terms = {sku: {"supplier": "Mill" if sku < "2" else "Dairy", "unit": "kg" * (sku == "103")} for sku in names}
    shop.table("items.csv", ({"sku": sku, "name": names[sku], "price": 4, "cost": 1} | terms[sku] for sku in names))
    shop.table("suppliers.csv", [{"supplier": "Dairy", "min_order_value": 20}]).run(as_of=LAST_DAY)
    return shop


@pytest.fixture
def chain(first_chain, tmp_path):
    return Shop(shutil.copytree(first_chain.path, tmp_path / "chain"))


@pytest.fixture
def visit(browser):  # noqa: F811
    """A script's error, a breach of the security policy, a dialog or a request to another host fails the test."""
    contexts, faults = [], []

    def on_console(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def open_page(address, phone=False, **options):
        contexts.append(context := browser.new_context(**(PHONE if phone else DESK), **options))
        context.set_default_timeout(120_000)
        context.on("console", on_console)
        context.on("weberror", lambda error: faults.append(error.error.stack or repr(error.error)))
        context.on("dialog", lambda dialog: (faults.append(f"{dialog.type}: {dialog.message}"), dialog.accept()))
        context.on("request", lambda sent: sent.url.startswith(OWN_ADDRESSES) or faults.append(sent.url))
        context.on("response", lambda answer: answer.status < 500 or faults.append(answer.url))
        page = context.new_page()
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def look():
    """Holds what is on the screen to axe's rules, and to the screen's width."""

    def check(page):
        assert [(rule["id"], rule["nodes"][0]["html"]) for rule in Axe().run(page).response["violations"]] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]

    return check

"""Every view on a narrow phone in German, whose words are the longest: nothing is English, and nothing sticks out."""

import re
import sqlite3
from contextlib import closing
from functools import cache

import pytest
from babel import Locale
from playwright.sync_api import expect

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.facts import Fact
from nvpipe.language import Language, speaking
from nvpipe.pipeline.demo import DEMO, copy_demo, last_demo_day
from nvpipe.workspace.editable import EDITABLE
from nvpipe.workspace.input_tables import PLANNER_TABLES
from tests.app.conftest import PHONE
from tests.app.serving import PASSWORD, app_in_this_process
from tests.languages import catalogues
from tests.shops import Shop

pytestmark = pytest.mark.slow

german = Language("de").translation
HEADERS = ["Datum", "Dings", "Menge"]
TILL = "\n".join([";".join(HEADERS), *(f"{day:02}/03/2025;Brezel;20" for day in range(1, 13)), ""])
# The location of a file that names none, and the demo's value of a setting.
NAMES = {"main", "boosted"}
# What is folded away counts too. Code, and the names of places and languages, are not ours to translate.
TEXTS = """() => {
    for (const details of document.querySelectorAll("details")) details.open = true;
    const texts = [document.title];
    const names = ":is([name=country], [name=time_zone], [name=language]) option:not(:first-child)";
    for (const element of document.body.querySelectorAll(`:not(script, style, code, ${names})`)) {
        if (!(element.closest("select") ?? element).checkVisibility()) continue;
        texts.push(...["aria-label", "title", "placeholder", "alt"].map((name) => element.getAttribute(name)));
        texts.push(...[...element.childNodes].map((node) => node.nodeType === Node.TEXT_NODE && node.data));
    }
    return texts.filter(Boolean).map((text) => text.trim());
}"""
WIDEST = """() => Math.max(
    document.documentElement.scrollWidth,
    ...[...document.querySelectorAll("dialog[open]")].map((dialog) => dialog.offsetLeft + dialog.scrollWidth),
)"""


def words(*texts):
    """A file's or a column's name, such as open_orders.csv, is one word."""
    return set(re.findall(r"[^\W\d]\w*(?:[./@-]\w+)*", " ".join(texts)))


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def prose(template):
    """Without its fields' names, formats and keys."""
    return re.sub(r"\{@?[\w.]+(:\w+)?|\w+=", " ", template)


def calendar_words(code):
    names = (Locale(code).months["format"], Locale(code).days["format"])
    return words(*(name for one in names for width in ("wide", "abbreviated") for name in one[width].values()))


@cache
def only_english():
    """The messages, and the words in them, that neither the German catalogue nor the demo's own files have."""
    english = {text for message in catalogues.english() if message.id for text in forms(message.id)}
    translated = {text for message in catalogues.read("de") if message.id for text in forms(message.string)}
    known = NAMES | words(*map(prose, translated), *(file.read_text("utf-8") for file in DEMO.rglob("*.csv")))
    return english - translated, (words(*map(prose, english)) | calendar_words("en")) - known - calendar_words("de")


class Walk:
    """Gathers the faults, so that one run shows them all."""

    def __init__(self, page):
        self.page, self.faults = page, {}

    def look(self, ready):
        """`ready` selects what comes last."""
        page, (messages, vocabulary) = self.page, only_english()
        page.locator(ready).first.wait_for()
        assert page.locator("html").get_attribute("lang") == "de-DE"
        for text in page.evaluate(TEXTS):
            if text in messages or words(text) & vocabulary:
                self.faults.setdefault(text, f"{sorted(words(text) & vocabulary)} on {page.url}")
        if (width := page.evaluate(WIDEST)) > page.viewport_size["width"]:
            self.faults[f"{ready} on {page.url}"] = f"{width} px wide"

    def view(self, path, ready):
        self.page.goto(re.match("http://[^/]+", self.page.url)[0] + path)
        self.look(ready)

    def dialogs(self, buttons):
        buttons.first.wait_for()
        for button in buttons.all():
            button.click()
            self.look("dialog[open]")
            self.page.keyboard.press("Escape")
            expect(self.page.locator("dialog")).to_have_count(0)

    def check(self):
        if self.faults:
            pytest.fail("\n".join(f"{what}: {fault}" for what, fault in self.faults.items()))

    def upload(self):
        self.page.set_input_files("#file", {"name": "kasse.csv", "mimeType": "text/csv", "buffer": TILL.encode()})
        self.look(".answer")


def test_the_demo(tmp_path, visit):
    copy_demo(tmp_path)
    shop = Shop(tmp_path).settings((DEMO / "nvpipe.toml").read_text("utf-8") + "[backtest]\ndays = 14\n")
    shop.run(as_of=last_demo_day())
    Accounts(shop.path).set_password(User("Anke", "planner"), PASSWORD)
    with app_in_this_process(shop) as port:
        walk = Walk(page := visit(f"http://127.0.0.1:{port}/", phone=True, locale="de-DE"))
        page.get_by_label(german("Name"), exact=True).fill("Anke")
        page.get_by_label(german("Password"), exact=True).fill("falsch")
        page.keyboard.press("Enter")
        walk.look("#refusal:not(:empty)")
        page.get_by_label(german("Password"), exact=True).fill(PASSWORD)
        page.keyboard.press("Enter")

        walk.look("#today tbody input")
        page.get_by_role("button", name=german("Place", "a button: record the order")).first.click()
        walk.look("dialog[open], #notice button")
        walk.view("/#outlook", "#outlook tbody")
        for sku in "chicken", "fish":  # One is fresh, and the other keeps.
            walk.view("/#data", "#data table")
            walk.view(f"/#item?sku={sku}&location=stuttgart", "#item .xtick")
        walk.view("/#working", "#working .xtick")
        walk.view("/what-if", "#trial-form form")
        walk.view("/upload", "#in-use li")
        walk.upload()

        for table in PLANNER_TABLES:
            walk.view(f"/tables#{table.name}", f'#tabs [href="#{table.name}"][aria-current]')
            add = page.get_by_role("button", name=german(EDITABLE[table.name].english_actions["add_label"]), exact=True)
            if table.name != "recipes":
                walk.dialogs(add)
        for task in "delivery", "waste", "count":
            walk.view(f"/floor#{task}", f'body:has(#tabs [href="#{task}"][aria-current]) #lists')
        page.locator("#lists input").first.fill("2")
        page.keyboard.press("Enter")
        walk.look("li.saved")
        walk.view("/history", "#changes li")

        walk.view("/settings", "#settings form")
        walk.view("/connections", "#kinds li")
        walk.dialogs(page.locator("#settings button"))
        walk.view("/users", "#users ~ #phones")
        walk.dialogs(page.locator("#users button"))
        walk.view("/backups", "#settings button")
    walk.check()


def test_the_first_sheet(shop, visit):
    with app_in_this_process(shop) as port:
        walk = Walk(page := visit(f"http://127.0.0.1:{port}/", phone=True, locale="de-DE"))
        walk.look("#costs-step.later")
        walk.upload()
        with speaking(Language("de")):
            lacking = Fact("lacks_columns", sheet=None, columns=[Fact("column_word", column="item")], headers=HEADERS)
            expect(page.locator("#understood")).to_contain_text(str(lacking))
        while not page.locator("#understood .primary").count():
            page.locator(".answer").first.click()
            walk.look("#understood .actions")
        page.click("#understood .primary")
        walk.look("#shop form")
        walk.dialogs(page.get_by_role("button", name=german("One margin for all")))
    walk.check()


def test_the_page_that_says_nvpipe_cannot_go_on(shop, browser):
    with closing(sqlite3.connect(shop.path / "journal.sqlite")) as another_database:
        another_database.execute("CREATE TABLE receipts (total)")
    with app_in_this_process(shop) as port, browser.new_context(**PHONE, locale="de-DE") as context:
        (walk := Walk(context.new_page())).page.goto(f"http://127.0.0.1:{port}/")
        walk.look(".warning")
    walk.check()

"""The guide is followed as a reader would follow it, and must say what then happens."""

import re
import shlex
import subprocess
from urllib.request import urlopen

import pytest

from nvpipe.pipeline.demo import copy_demo, last_demo_day
from tests.app.serving import PASSWORD, serving
from tests.docs.pages import ROOT, code_blocks, links, name_of
from tests.languages.catalogues import english
from tests.shops import COMMAND, LAST_DAY, Shop

GUIDE = sorted((ROOT / "docs/guide").glob("*.md"))
TEXT = " ".join(word for page in GUIDE for word in page.read_text(encoding="utf-8").split() if word != ">")
FILES = {block.file: block.text for block in code_blocks("csv", "text", pages=GUIDE)}
COMMANDS = [line for block in code_blocks("sh", pages=GUIDE) for line in block.text.splitlines()]


def says(words):
    assert words in TEXT, f"The guide should say: {words}"


def with_files(folder, *names):
    shop = Shop(folder)
    for name in names:
        shop.write(name, FILES[name])
    return shop


def practice(folder):
    rows = re.findall(r"\| (Roll|Croissant|Loaf) \| ([\d.]+) \| ([\d.]+) \|", TEXT)
    items = ({"sku": sku, "price": price, "cost": cost} for sku, price, cost in rows)
    return with_files(folder, "sales/practice.csv").table("items.csv", items).settings('currency = "EUR"')


def type_over(shop, **line):
    shop.table("overrides.csv", [{"order_date": "2015-11-08", **line}])
    assert shop.command("replan").returncode == 0


def test_it_is_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in GUIDE) <= 6000


@pytest.mark.parametrize("page", [page for page in GUIDE if page.name != "README.md"], ids=name_of)
def test_a_page_is_in_the_index_and_has_a_picture(page):
    assert page.name in links(ROOT / "docs/guide/README.md")
    assert re.search(r"!\[[^]]{20,}]\(\.\./images/", page.read_text(encoding="utf-8"))


def test_what_is_in_bold_is_in_the_app():
    texts = {message.id for message in english()}
    names = {re.sub(r"\d+", "{quantity}", name) for name in re.findall(r"\*\*(.+?)\*\*", TEXT)}
    assert len(names) > 50
    assert names - texts == set()


def test_the_practice_sheet(tmp_path):
    (shop := practice(tmp_path)).run(as_of=LAST_DAY)
    sold = shop.rows("SELECT sum(quantity) AS units, count(DISTINCT date) AS days FROM sales")[0]
    says(f"{sold['units']:,.0f} units on {sold['days']} days")
    orders = shop.orders()
    says(f"The sheet is for {orders['Roll']['order_date']:%A %d %B %Y}")
    about = re.search(r"about (\d+) rolls, (\d+) croissants and (\d+) loaves", TEXT).groups()
    ordered = [orders[sku]["order_quantity"] for sku in ("Roll", "Croissant", "Loaf")]
    assert ordered == pytest.approx([*map(int, about)], rel=0.08)


def test_a_mistyped_figure_is_named(tmp_path):
    (shop := practice(tmp_path).write(name := "sales/saturday.csv", FILES[name])).run()
    complaint = re.search(r"Line 2: [^.]+\.", TEXT)[0]
    assert [alert for alert in shop.alerts() if complaint in alert["message"]]


def test_the_restaurant(tmp_path):
    (shop := with_files(tmp_path, "sales/dishes.csv", "items.csv", "recipes.csv")).run(as_of=LAST_DAY)
    assert [alert["sku"] for alert in shop.alerts("no_stock_figure")] == ["Rice"]
    shop.table("stock.csv", [{"sku": "Rice", "on_hand": 0.5}]).run(as_of=LAST_DAY)
    orders = {sku: line["order_quantity"] for sku, line in shop.orders().items() if line["order_quantity"]}
    assert orders.keys() == {"Beef", "Rice"}
    says(f"so the sheet orders {orders['Beef']:g} kg")
    says(f"so it orders 1 sack of {orders['Rice']:g} kg")


def test_the_examples_of_columns_are_understood(tmp_path):
    (shop := with_files(tmp_path / "shops", "sales/shops.csv")).run(as_of=LAST_DAY)
    assert shop.value("SELECT list(location ORDER BY location) FROM sales") == ["Market", "Station"]
    (shop := with_files(tmp_path / "stocked", "sales/stocked.csv")).run(as_of=LAST_DAY)
    assert shop.value("SELECT list(date) FROM sales WHERE sold_out") == [LAST_DAY]
    says(f"you had {shop.value('SELECT max(stocked - quantity) FROM sales'):g} rolls left")


@pytest.mark.slow
def test_the_morning_and_the_gain_in_the_demo(tmp_path):
    copy_demo(tmp_path)
    (shop := Shop(tmp_path)).run(as_of=last_demo_day())
    before = shop.orders()["chicken"]
    says(before["reason"])
    says(f"**Back to {before['order_quantity']:g}**")
    (gain,) = shop.rows("SELECT * FROM backtest_gains WHERE headline")
    says(f"about €{round(gain['gain'], -2):,.0f} in the demo")
    says(f"from about €{round(gain['gain_low'], -2):,.0f} to about €{round(gain['gain_high'], -2):,.0f}")
    type_over(shop, sku="chicken", quantity=40)
    says(f"from about €{before['expected_profit']:.0f} to about €{shop.orders()['chicken']['expected_profit']:.0f}")


@pytest.mark.slow
def test_the_rolls_of_the_demo_chain(tmp_path):
    def rolls():
        rows = shop.rows("SELECT location, order_quantity FROM latest_orders WHERE sku = 'roll'")
        return {row["location"]: round(row["order_quantity"]) for row in rows}

    copy_demo(tmp_path, chain=True)
    without_the_replay = (tmp_path / "nvpipe.toml").read_text(encoding="utf-8").replace("days = 28", "days = 0")
    (shop := Shop(tmp_path).settings(without_the_replay)).run(as_of=last_demo_day())
    says("It bakes {Bakehouse} rolls".format(**rolls()))
    says("Campus gets {Campus}, Market {Market} and Station {Station}.".format(**rolls()))
    type_over(shop, location="Bakehouse", sku="roll", quantity=240)
    says("Campus now gets {Campus}, Market {Market} and Station {Station}.".format(**rolls()))
    assert shop.rows("SELECT reason FROM latest_orders WHERE reason LIKE '%no sales to go by%'") == []


@pytest.mark.slow
def test_the_commands_that_look_after_a_shop(tmp_path):
    def run(start, *more):
        line = next(line for line in COMMANDS if line.startswith(f"nvpipe {start}"))
        command = [*COMMAND, *shlex.split(line)[1:], *more]
        done = subprocess.run(command, cwd=tmp_path, input=PASSWORD, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    (shop := practice(tmp_path / "myshop")).run(as_of=LAST_DAY)
    run("user")
    run("backup")
    run("restore -C myshop --records")
    run("restore -C restored")
    assert Shop(tmp_path / "restored").orders() == shop.orders()
    with serving(tmp_path / "restored", "--no-schedule") as (_, address), urlopen(address) as page:
        assert "sign-in" in page.url

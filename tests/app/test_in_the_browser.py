"""The real command in Chromium: at a desk by keyboard, and on a phone by touch."""

from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.editing.tables import Change, Editor
from nvpipe.facts import Fact
from nvpipe.reading.inputs import read_inputs
from nvpipe.warehouse.staging import stage
from tests.app.gestures import drop, paste
from tests.app.serving import PASSWORD, QUICK_SETTINGS, recorded, serving
from tests.reports.grocer import SCRIPT
from tests.shops import LAST_DAY, Shop, dates_until

pytestmark = pytest.mark.slow


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def tab_to(page, target):
    """Fails unless the keyboard alone gets there."""
    target.wait_for()
    for _ in range(200):
        if target.evaluate("element => element === document.activeElement"):
            return page.keyboard
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {target}.")


def till_export(days):
    rows = (f"{day:%d/%m/%Y};{item}" for day in days for item in ("Bun;20;0,80", "Milk;10;1,50", "Tart;6;3,00"))
    return "\n".join(["Date;Thingy;Quantity;Price", *rows]) + "\n"


def test_from_an_empty_folder_to_a_placed_order_and_the_next_days_count(tmp_path, visit, look):
    with serving(tmp_path / "new") as (_, address):
        page = visit(address)
        expect(page.locator("#costs-step")).to_contain_class("later")
        look(page)
        drop(page, tmp_path / "till.csv", till_export(dates_until(date(2025, 3, 12), 12)))
        answer = page.locator(".answer")
        expect(answer.first).to_be_visible()
        look(page)
        first_sale = page.locator(".column-picker tbody tr").first
        expect(first_sale).to_have_text("2025-03-01Bun200.8")
        page.get_by_label("Price of one").select_option("")
        expect(first_sale).to_have_text("2025-03-01Bun20")
        button(page, "Answer again").click()
        for choice in "item is Thingy", "Day":
            tab_to(page, answer.filter(has_text=choice)).press("Enter")
        expect(page.locator("#understood")).to_contain_text("432 units on 12 days, 1 March 2025 to 12 March 2025")
        page.keyboard.press("Enter")

        paste(page.get_by_label("Cost of Bun"), "Artikel\tEK\r\nmilk\t0,90\r\nbun\t0,25\r\n")
        expect(page.get_by_label("Cost of Milk")).to_have_value("0.9")
        tab_to(page, page.get_by_label("Shelf life in days of Milk")).type("5\n")
        tab_to(page, button(page, "One margin for all")).press("Enter")
        look(page)
        page.keyboard.type("60\n")
        expect(page.get_by_label("Cost of Tart")).to_have_value("1.2")
        expect(page.get_by_label("Cost of Bun")).to_have_value("0.25")
        look(page)
        tab_to(page, page.get_by_label("Currency")).type("EUR\n")
        expect(page.locator("#progress")).to_be_visible()

        expect(page.locator("#today-title")).to_have_text("Orders for Thursday 13 March 2025")
        tab_to(page, button(page, "Enter the count")).press("Enter")
        page.keyboard.type("0\n")
        expect(page.get_by_label("Units of Milk")).not_to_have_value("")
        for name, quantity in ("Bun", 24), ("Milk", 30), ("Tart", 7):
            tab_to(page, page.get_by_label(f"Units of {name}")).type(f"{quantity}\t")
        tab_to(page, button(page, "Place: All items")).press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text("Placed")
        look(page)
        with page.expect_popup() as opened:
            tab_to(page, page.get_by_role("link", name="Open the purchase order")).press("Enter")
        expect(opened.value.locator("tr", has_text="Bun")).to_contain_text("24")
        shop = Shop(tmp_path / "new")
        assert [line[:3] for line in recorded(shop, "order")] == [
            ("2025-03-13", "Bun", 24),
            ("2025-03-13", "Milk", 30),
            ("2025-03-13", "Tart", 7),
        ]

        page.goto(f"{address}/upload")
        page.set_input_files(
            "#file", {"name": "till.csv", "mimeType": "text/csv", "buffer": till_export([date(2025, 3, 13)]).encode()}
        )
        expect(page.locator("#understood")).to_contain_text("36 units on 1 day")
        look(page)
        button(page, "Use this file").click()
        expect(page.locator("#today-title")).to_have_text("Orders for Friday 14 March 2025")

        phone = visit(f"{address}/floor", phone=True)
        phone.get_by_label("Milk", exact=True).fill("17")
        button(phone, "Save Milk").tap()
        expect(page.locator("#sheet-table tr", has_text="Milk")).to_contain_text("17 on hand")
    book = shop.rows(
        "SELECT delivered, sold, adjusted, closing FROM stock_book WHERE sku = 'Milk' AND date = '2025-03-13'"
    )
    assert book == [{"delivered": 30, "sold": 10, "adjusted": -3, "closing": 17}]


def test_a_morning_with_a_colleague(bakery, visit, look):
    with serving(bakery.path) as (_, address):
        page, colleague = visit(address), visit(address, phone=True)
        bun, theirs = page.get_by_label("Units of bun"), colleague.get_by_label("Units of bun")
        recommended = bun.input_value()
        look(page)
        look(colleague)

        bun.fill("31")
        bun.press("Enter")
        expect(theirs).to_have_value("31")
        page.keyboard.press("Control+z")
        expect(bun).to_have_value(recommended)
        expect(theirs).to_have_value(recommended)

        # While one is typing, the other is quicker.
        bun.fill("40")
        theirs.fill("50")
        theirs.blur()
        expect(colleague.locator("#notice")).to_contain_text("50 of bun")
        expect(page.locator("#sheet-table tr", has=bun).locator(".spend")).to_have_text("55.50")  # 50 at 1.11
        expect(bun).to_have_value("40")
        bun.press("Enter")
        expect(page.get_by_role("dialog").locator("tbody td").nth(1)).to_have_text("40")
        expect(page.get_by_role("dialog").locator("tbody td").nth(2)).to_have_text("50")
        look(page)
        button(page, "Use mine").click()
        expect(theirs).to_have_value("40")

        # Each alert has its buttons, and one that is dismissed stays away through a run and a reload.
        button(page.locator("#exceptions-list li", has_text="milk").first, "Dismiss").click()
        button(page.locator("#exceptions-list li", has_text="tip").first, "Ignore the item").click()
        expect(page.get_by_label("Units of tip")).to_have_count(0)
        expect(page.locator("#dismissed summary")).to_have_text("1 dismissed alert")
        page.locator("#notes summary").click()
        button(page.locator("#notes li", has_text="pie"), "Name the event").click()
        expect(page.get_by_role("dialog").get_by_label("Day", exact=True)).to_have_value(str(LAST_DAY))
        page.keyboard.type(f"{SCRIPT}\n")
        expect(page.locator("#notice")).to_contain_text(SCRIPT)

        page.locator("#sheet-table").get_by_role("link", name=SCRIPT).click()
        expect(page.locator("#history .main-svg").first).to_be_visible()
        page.get_by_role("link", name="Tables").click()
        cost = page.get_by_label("Cost of bun", exact=True)
        cost.fill("1,50")
        cost.press("Enter")
        expect(page.locator("td", has=cost)).to_have_text("file has 1.11")
        bakery.write("items.csv", (bakery.path / "items.csv").read_text().replace("1.11", "1.3"))
        expect(page.locator("td", has=cost)).to_have_text("app had 1.5")
        expect(cost).to_have_value("1.3")
        look(page)
        page.get_by_role("link", name="Events").click()
        expect(page.locator(".grid tbody")).to_contain_text(SCRIPT)

        colleague.goto(f"{address}/history")
        button(colleague.locator("#changes li", has_text="Events"), "Undo").tap()
        expect(page.locator(".grid tbody tr")).to_have_count(0)
        look(colleague)


def test_staff_work_on_while_the_app_is_out_of_reach(bakery, visit, look):
    bakery.command("place", "--supplier", "Mill", check=True)
    Accounts(bakery.path).set_password(User("counter", "staff"), PASSWORD)
    today, ordered = str(LAST_DAY + timedelta(1)), bakery.orders()["bun"]["order_quantity"]
    with serving(bakery.path) as (_, address):
        phone = visit(address, phone=True)
        look(phone)
        phone.get_by_label("Name").fill("counter")
        phone.get_by_label("Password").fill(PASSWORD)
        button(phone, "Sign in").tap()
        milk = phone.get_by_label("milk", exact=True)
        expect(milk).to_have_attribute("inputmode", "decimal")
        for target in phone.locator("#floor :is(a, input, button, select):visible").all():
            assert min(target.bounding_box()[side] for side in ("width", "height")) >= 48
        phone.evaluate("navigator.serviceWorker.ready")

    milk.fill("12,5")
    phone.get_by_role("link", name="Deliveries").tap()
    button(phone, "Tick off bun").tap()
    phone.get_by_label("pie", exact=True).fill("-2")
    button(phone, "Tick off pie").tap()
    expect(phone.locator("li", has_text="pie")).to_contain_text("Waiting")
    phone.get_by_label("pie", exact=True).fill("2")
    button(phone, "Tick off pie").tap()
    phone.reload()
    expect(phone.locator("#outbox")).to_contain_text("4 numbers kept on this phone")
    look(phone)
    assert recorded(bakery, "count") == []

    # The first entry's answer is lost, so the phone has it still and sends it again.
    kept = phone.evaluate(
        "Object.entries(localStorage).find(([, entry]) => entry.includes('12,5') && entry.includes('turn'))"
    )
    with serving(bakery.path, "--port", address.rpartition(":")[2]):
        phone.evaluate("dispatchEvent(new Event('online'))")
        expect(phone.locator("#outbox")).to_be_empty()
        phone.evaluate("kept => localStorage.setItem(...kept)", kept)
        phone.reload()
        expect(phone.locator("#outbox")).to_be_empty()
        phone.get_by_role("link", name="Waste").tap()
        phone.get_by_label("bun", exact=True).fill("0")
        button(phone, "Save bun").tap()
        expect(phone.locator("li.saved")).to_have_count(1)
    assert recorded(bakery, "count") == [(str(LAST_DAY), "milk", 12.5, "counter")]
    assert recorded(bakery, "delivery") == [(today, "bun", ordered, "counter"), (today, "pie", 2, "counter")]
    assert recorded(bakery, "waste") == [(today, "bun", 0, "counter")]


def test_the_other_buttons_and_the_ways_to_paste(shop, visit):
    closed = LAST_DAY + timedelta(1)
    swap = LAST_DAY - timedelta(4)
    demand = {"rye": lambda day: 30 if day < swap else None, "spelt": lambda day: 30 if day >= swap else None, "tea": 9}
    shop.settings(QUICK_SETTINGS).selling(demand).table(
        "items.csv", [{"sku": sku, "price": 4, "cost": 1} for sku in ("rye", "spelt")]
    )
    shop.run(as_of=closed)
    with stage(shop.path), serving(shop.path) as (_, address):  # No run gets the lock, so the alerts stay.
        page = visit(address)
        for action, keys, said in (
            ("Enter the cost", ["2", "Tab", "0", ",", "5"], "Saved tea."),
            ("It replaces another", "Rye", "spelt replaces rye."),
            ("Mark the day closed", [], "Marked as closed."),
        ):
            button(page, action).first.click()
            page.get_by_role("dialog").wait_for()
            for key in *keys, "Enter":
                page.keyboard.press(key)
            expect(page.locator("#notice")).to_contain_text(said)

        page.goto(f"{address}/tables")
        for text, said in (
            ('"Rye\n""dark"""\t5\nSpelt\t6\n', "Pasted 2 rows."),
            ("Cost\tSKU\tColour\n0.5\ttea\tred\n", "no column has that name: Colour"),
            ("1\n2\n3\n4\n5\n", "don't fit"),
        ):
            paste(page.locator('.grid input[name="name"]').first, text)
            expect(page.locator("#notice")).to_contain_text(said)
    inputs = read_inputs(shop.path)
    assert inputs.calendar.select("date", "closed").rows() == [(closed, True)]
    assert inputs.items.select("sku", "price", "cost", "replaces").rows() == [
        ("rye", 5, 1, None),
        ("spelt", 6, 1, "rye"),
        ("tea", 2, 0.5, None),
    ]
    assert inputs.items["name"][0].split() == ["Rye", '"dark"']


def test_a_quantity_with_extra_zeros_is_asked_about_before_it_is_placed(bakery, visit, look):
    with serving(bakery.path, "--no-schedule") as (_, address):
        page = visit(address)
        page.get_by_label("Units of bun").fill("2000")
        button(page, "Place: Mill").click()
        question = page.get_by_role("dialog", name="Is this really right?")
        expect(question).to_contain_text("The rest of the order is placed.")
        look(page)
        button(question, "Place what is ticked").click()
        expect(question).to_contain_text("Tick each quantity")
        button(question, "Leave out").click()
        button(page.get_by_role("dialog", name="Placed: Mill. 1 line is left out"), "Done").click()
        assert [line[1] for line in recorded(bakery, "order")] == ["pie"]
        expect(page.locator("#sheet-table .questioned")).to_have_count(1)
        expect(page.locator("#exceptions")).to_contain_text("The order of 2,000 is far more than it has sold")

        button(page, "Place again: Mill").click()
        question.get_by_label("Yes, order 2,000 of bun", exact=True).check()
        button(question, "Place what is ticked").click()
        button(page.get_by_role("dialog", name="Placed: Mill", exact=True), "Done").click()
        assert [line[1:3] for line in recorded(bakery, "order")][1:] == [("bun", 2000)]
        expect(page.locator("#sheet-table .questioned")).to_have_count(0)
        expect(page.locator("#exceptions")).not_to_contain_text("far more than it has sold")


def test_buttons_and_dismissals_go_by_an_alerts_details_and_not_its_words(shop, visit):
    swap, feast = LAST_DAY - timedelta(4), LAST_DAY - timedelta(2)
    demand = {"oat bar": lambda day: 30 if day < swap else None, "oat bars": lambda day: 30 if day >= swap else None}
    shop.settings(QUICK_SETTINGS).selling(demand | {"pie": lambda day: 90 if day == feast else 9, "tea": 9})
    shop.table("items.csv", [{"sku": sku, "price": 4, "cost": 1} for sku in (*demand, "pie")])
    shop.run(as_of=LAST_DAY + timedelta(1))
    # As release 1.0 stored a dismissal, on a night when tea sold a little more.
    [tea] = shop.alerts("no_economics")
    row = {name: tea[name] for name in ("code", "location", "sku")} | {"message": tea["message"].replace("9", "11")}
    Editor(shop.path).save("dismissed_alerts", [Change(row, {}, None)], "anna")
    with stage(shop.path) as staging:
        staging.connection.execute("UPDATE alerts SET message = code WHERE code <> 'no_economics'")
        staging.publish()

    with stage(shop.path), serving(shop.path) as (_, address):  # No run gets the lock, so the alerts stay.
        page = visit(address)
        expect(page.locator("#dismissed summary")).to_have_text("1 dismissed alert")
        page.locator("#notes summary").click()
        for words, action, label, value in (  # The app words these two anew, from their details.
            ("stopped. If it takes", "It replaces another", "The item that it replaces", "oat bar"),
            ("was expected", "Name the event", "Day", str(feast)),
        ):
            button(page.locator("li", has_text=words), action).click()
            expect(page.get_by_role("dialog").get_by_label(label).last).to_have_value(value)
            page.keyboard.press("Escape")
        button(page.locator("li", has_text="stopped. If it takes"), "Dismiss").click()
        expect(page.locator("#dismissed summary")).to_have_text("2 dismissed alerts")
        page.reload()
        expect(page.locator("#dismissed summary")).to_have_text("2 dismissed alerts")

        def alert(sold=50, usual=12.5, day=7):
            figures = {"sold": sold, "usual": usual, "date": date(2026, 11, day)}
            fact = Fact("unusual_sales", period="day", trusting_model=None, **figures)
            return {"message": str(fact), "details": fact.to_json()}

        holds = "async both => (await import('nvpipe/morning/dismissals.js')).stillHolds(...both)"
        reworded = {"message": "On Sat 7 Nov, when about 12 is usual, it sold 50.", "details": None}
        for dismissal in reworded, alert() | {"details": None}, alert() | {"message": "Verkauft: 50."}:
            for tonight, is_same in (alert(usual=14), True), (alert(sold=120), False), (alert(day=8), False):
                assert page.evaluate(holds, [dismissal, tonight]) == is_same

"""Phones on the shop floor, behind nginx with TLS, while the clock moves on and the Wi-Fi comes and goes."""

import json
import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import time_machine
from playwright.sync_api import expect

import nvpipe
from nvpipe.app.safety.accounts import SESSION_SECONDS, Accounts, User
from tests.app.proxy import Proxy, make_certificate
from tests.app.serving import PASSWORD, QUICK_SETTINGS, app_in_this_process, recorded, until
from tests.reports.conftest import chromium
from tests.shops import LAST_DAY, dates_until

pytestmark = pytest.mark.slow
FRIDAY, SATURDAY, SUNDAY = "2025-06-13", "2025-06-14", "2025-06-15"
PHONE_IS_SLOW_BY = timedelta(hours=31)
STORED_LISTS = "(JSON.parse(localStorage.getItem('nvpipe-floor')) ?? {})"


def at(day, clock):
    return datetime.fromisoformat(f"{day} {clock}").replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp()


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    return (folder := tmp_path_factory.mktemp("nginx")), make_certificate(folder)


@pytest.fixture(scope="module")
def browser(certificate):
    with chromium(f"--ignore-certificate-errors-spki-list={certificate[1]}") as browser:
        yield browser


@pytest.fixture
def proxy(bakery, certificate):
    bakery.settings(f'time_zone = "Europe/Berlin"\n{QUICK_SETTINGS}[sales]\nday_ends_at = "04:00"\n')
    for name in "anna", "ben":
        Accounts(bakery.path).set_password(User(name, "staff"), PASSWORD)
    with app_in_this_process(bakery) as port:
        yield Proxy(certificate[0], port)


@pytest.fixture
def clock():
    with time_machine.travel(at(SATURDAY, "07:00")) as traveller:
        yield traveller


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).tap()


def sign_in(phone, name):
    phone.get_by_label("Name").fill(name)
    phone.get_by_label("Password").fill(PASSWORD)
    tap(phone, "Sign in")
    expect(phone.get_by_label("Day")).to_be_visible()
    phone.evaluate("navigator.serviceWorker.ready")
    return phone


def type_in(phone, item, text):
    phone.get_by_label(item, exact=True).fill(text)
    phone.keyboard.press("Enter")


def back_online(phone):
    phone.evaluate("dispatchEvent(new Event('online'))")


def row(phone, item):
    return phone.locator("li", has=phone.get_by_label(item, exact=True))


def set_clocks(clock, phone, moment):
    clock.move_to(moment)
    phone.clock.set_system_time(moment - PHONE_IS_SLOW_BY.total_seconds())


def wake_at(clock, phone, moment):
    set_clocks(clock, phone, moment)
    phone.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def wake_in_touch(clock, phone, moment):
    """The two clocks can't be set at once, and a page that asks in between sees a jump. So let it hear them again."""
    wake_at(clock, phone, moment)
    has_heard = f"now >= {moment} && Math.abs(now - heard - {PHONE_IS_SLOW_BY.total_seconds()}) < 60"
    phone.wait_for_function(f"() => {{ const {{ now, heard }} = {STORED_LISTS}; return {has_heard} }}")


def test_a_page_left_open_across_midnight_and_the_end_of_its_session(bakery, proxy, clock, visit, look):
    def move_to(day, time):
        wake_in_touch(clock, phone, at(day, time))

    with proxy:
        clock.move_to(at(SUNDAY, "03:00") - SESSION_SECONDS)
        phone = sign_in(visit(f"{proxy.address}/floor", phone=True), "anna")
        assert [cookie["secure"] for cookie in phone.context.cookies()] == [True]
        day, moment = phone.get_by_label("Day"), phone.get_by_label("When you count")
        move_to(SATURDAY, "07:00")
        expect(day).to_have_value(SATURDAY)
        moment.select_option("evening")
        moment.select_option("morning")
        type_in(phone, "milk", "1,200")
        expect(phone.locator("li.saved input")).to_have_value("1200")

        for time, text in ("13:55", "40"), ("14:05", "41"):  # One count, so it is not split at 14:00.
            move_to(SATURDAY, time)
            type_in(phone, "milk", text)
            expect(phone.locator("li.saved input")).to_have_value(text)

        move_to(SATURDAY, "23:50")
        expect(moment).to_have_value("evening")
        expect(phone.get_by_label("milk", exact=True)).to_have_value("")
        type_in(phone, "milk", "30")
        expect(row(phone, "milk")).to_contain_text("Saved")

    wake_at(clock, phone, at(SUNDAY, "01:30"))
    phone.reload()
    expect(day).to_have_value(SATURDAY)
    expect(phone.get_by_label("milk", exact=True)).to_have_value("30")
    type_in(phone, "milk", "28")
    expect(phone.locator("#outbox")).to_contain_text("1 number kept on this phone")

    wake_at(clock, phone, at(SUNDAY, "18:00"))
    with proxy:
        back_online(phone)
        again = phone.get_by_role("link", name="Sign in to go on")
        expect(again).to_be_visible()
        expect(phone.locator("#floor")).not_to_contain_text("milk")
        look(phone)
        again.tap()
        sign_in(phone, "anna")
        expect(phone.locator("#outbox")).to_be_empty()
        expect(day).to_have_value(SUNDAY)
        phone.wait_for_function("() => !Object.keys(localStorage).some((name) => name.includes('entry'))")
    counts = [line[::2] for line in recorded(bakery, "count")]
    assert counts == [(FRIDAY, 1200), (FRIDAY, 40), (FRIDAY, 41), (SATURDAY, 30), (SATURDAY, 28)]


@pytest.mark.parametrize("held", ["the answer", "the request"])
def test_lists_that_arrive_after_a_long_sleep_do_not_put_the_day_back(bakery, clock, visit, held):
    bakery.settings(f'time_zone = "Europe/Berlin"\n{QUICK_SETTINGS}')
    with app_in_this_process(bakery) as port:
        phone = visit(f"http://127.0.0.1:{port}/floor", phone=True, service_workers="block")
        wake_in_touch(clock, phone, at(SATURDAY, "07:00"))
        expect(phone.get_by_label("When you count")).to_have_value("morning")
        phone.evaluate("void Object.defineProperty(document, 'hidden', { value: true })")  # So it asks only once.
        asked = []
        phone.route("**/api/floor?*", lambda route: asked.append(route), times=1)
        back_online(phone)
        until(lambda: phone.evaluate("true") and asked)
        early_answer = asked[0].fetch()
        set_clocks(clock, phone, at(SATURDAY, "19:00"))
        answer = early_answer if held == "the answer" else asked[0].fetch()
        asked[0].fulfill(response=answer)
        phone.wait_for_function(f"() => {STORED_LISTS}.now === {answer.json()['now']}")

        expect(phone.get_by_label("When you count")).to_have_value("evening")
        type_in(phone, "milk", "30")
        expect(row(phone, "milk")).to_contain_class("saved")
    assert [line[:3] for line in recorded(bakery, "count")] == [(SATURDAY, "milk", 30)]


def test_a_phone_stays_in_its_shop_when_its_user_signs_out(shop, visit):
    rows = [{"date": day, "location": at, "sku": "bun", "quantity": 9} for day in dates_until() for at in "AB"]
    shop.settings(QUICK_SETTINGS).table("sales/all.csv", rows).run(as_of=LAST_DAY)
    Accounts(shop.path).set_password(User("anna", "staff"), PASSWORD)
    with app_in_this_process(shop) as port:
        phone = sign_in(visit(f"http://127.0.0.1:{port}/floor", phone=True), "anna")
        phone.get_by_label("Location").select_option("B")
        phone.wait_for_function("""() => localStorage.getItem("nvpipe-floor").includes('"location":"B"')""")
        tap(phone, "Sign out")
        expect(sign_in(phone, "anna").get_by_label("Location")).to_have_value("B")


def test_an_item_from_two_suppliers_is_received_as_one_total(shop, visit):
    shop.selling({"bun": 10}, days=28).priced(supplier="Mill").settings(QUICK_SETTINGS)
    shop.write("offers.csv", "sku,supplier,cost\nbun,Farm,2\n")
    own = {"Mill": 6, "Farm": 4}.items()
    shop.table("overrides.csv", ({"order_date": SATURDAY, "sku": "bun", "supplier": s, "quantity": q} for s, q in own))
    shop.run(as_of=LAST_DAY)
    nvpipe.place(shop.path)
    with time_machine.travel(at(SATURDAY, "12:00")), app_in_this_process(shop) as port:
        phone = visit(f"http://127.0.0.1:{port}/floor", phone=True)
        phone.get_by_role("link", name="Deliveries").tap()
        expect(phone.get_by_role("heading", name="Farm and Mill")).to_be_visible()
        expect(row(phone, "bun")).to_contain_text("10")


def test_two_phones_and_a_colleague_who_leaves(bakery, proxy, clock, visit, look):
    bakery.command("place", "--supplier", "Mill", check=True)
    pies = bakery.orders()["pie"]["order_quantity"]
    with proxy:
        anna, ben = (sign_in(visit(f"{proxy.address}/floor", phone=True), name) for name in ("anna", "ben"))
        for phone in anna, ben:
            phone.get_by_role("link", name="Deliveries").tap()
        type_in(anna, "bun", "12")
        expect(row(anna, "bun")).to_contain_text("short")
        tap(ben, "The rest came as ordered")
        expect(ben.locator("#outbox")).to_contain_text("anna has entered 12")
        expect(row(ben, "bun")).to_contain_text("Saved by anna")
        look(ben)
        tap(ben, "Keep 12")
        type_in(anna, "pie", "3")
        tap(anna, "Use mine")
        expect(row(anna, "pie")).to_contain_class("saved")
        assert [line[1:] for line in recorded(bakery, "delivery")] == [
            ("bun", 12, "anna"),
            ("pie", pies, "ben"),
            ("pie", 3, "anna"),
        ]
        [session] = anna.context.cookies()

    anna.get_by_role("link", name="Count").tap()
    type_in(anna, "milk", "5")
    tap(anna, "Sign out")
    for _ in "at once", "after a reload":
        expect(anna.get_by_role("heading")).to_have_text("Signed out")
        assert "bun" not in anna.evaluate("JSON.stringify(localStorage) + document.body.textContent")
        anna.reload()
    # As an earlier release left entries on a phone.
    old = [("waste", FRIDAY, "pie", 1), ("waste", FRIDAY, "pie", 2), ("delivery", SATURDAY, "bun", 20)]
    for turn, (kind, date, sku, quantity) in enumerate(old, 2):
        entry = {"kind": kind, "date": date, "location": "main", "key": str(turn) * 32, "turn": turn}
        stored = [f"nvpipe-entry-{entry['key']}", json.dumps(entry | {"lines": [{"sku": sku, "quantity": quantity}]})]
        anna.evaluate("([name, entry]) => localStorage.setItem(name, entry)", stored)

    with proxy:
        anna.reload()
        expect(anna.get_by_role("heading")).to_have_text("Sign in")
        assert Accounts(bakery.path).user_of(session["value"]) is None
        Accounts(bakery.path).remove("anna")
        sign_in(anna, "ben")
        expect(anna.locator("#outbox")).to_contain_text("anna has left 1 number on this phone")
        type_in(anna, "milk", "many")
        expect(row(anna, "milk")).to_contain_text("Not saved: many")
        assert (recorded(bakery, "count"), [line[2] for line in recorded(bakery, "waste")]) == ([], [1, 2])
        expect(anna.locator("#outbox")).to_contain_text(re.compile("Delivery of bun: 20.*anna has entered 12"))
        tap(anna, "Save under my name")
        expect(anna.get_by_label("milk", exact=True)).to_have_value("5")
        expect(row(anna, "milk")).to_contain_text("Saved")
    assert recorded(bakery, "count") == [(FRIDAY, "milk", 5, "ben")]

from datetime import UTC, date, datetime, timedelta
from io import BytesIO

import openpyxl
import pytest

import nvpipe
from nvpipe.errors import InputError
from nvpipe.flows.scheduler import Scheduler
from nvpipe.pipeline.mailing import unattended
from tests.app.serving import client_for
from tests.mailing.conftest import DAIRY, ITEMS, MILL, PLAIN, SETTINGS, SHOP
from tests.mailing.smtp_server import files_of, hang_up, text_of
from tests.sources.web_servers import web_server

pytestmark = pytest.mark.slow
ON = {"autopilot": "yes", "autopilot_max_value": 36}
SALES = {"bun": 20, "pie": 8, "milk": 10, "egg": 5}


@pytest.fixture
def look(whole_shop, clock):
    """A new scheduler's look at that time, as after a restart."""

    def at(hour, minute=0, day=14):
        clock.move_to(datetime(2025, 6, day, hour, minute, tzinfo=UTC))
        said = []
        assert not Scheduler(whole_shop.path, said.append, nights=True, changes=False).look(datetime.now(UTC))
        assert "mail.failed" not in [fact.kind for fact in said], str(said[-1])

    return at


def notices(post):
    return [text_of(mail) for mail in post.of(SHOP)]


def test_the_nights_run_sends_only_for_the_supplier_that_has_it_on_and_mails_the_sheet(whole_shop, post, look):
    shop = whole_shop
    shop.settings(SETTINGS + 'sheet_to = "anna@example.com"').suppliers(**ON).run()
    assert post.received == []
    shop.night()
    look(6)
    assert (len(post.of(MILL)), post.of(DAIRY), shop.placed()) == (1, [], {"bun": 20, "pie": 8})
    assert shop.rows("SELECT supplier, by_autopilot, value FROM sent_orders") == [
        {"supplier": "Mill", "by_autopilot": True, "value": 36}
    ]
    (sheet,) = post.of("anna@example.com")
    assert "Sent by the autopilot" in text_of(sheet) and "Sat 14 Jun" in sheet["Subject"]
    assert "Mill" in openpyxl.load_workbook(BytesIO(files_of(sheet)["orders.xlsx"])).sheetnames
    shop.overriding(bun=10).replan()
    look(7)
    assert len(post.received) == 2
    shown = client_for(shop).get("/api/sent").json()
    assert [(mail["supplier"], mail["by_autopilot"], mail["status"]) for mail in shown["mails"]] == [
        ("Mill", True, "sent")
    ]


@pytest.mark.parametrize(
    ("terms", "change", "why"),
    [
        ({"autopilot_max_value": 35.99}, None, "worth 36.00, which is above the limit of 35.99"),
        ({"autopilot_min_value": 40, "autopilot_max_value": 99}, None, "sends nothing below 40.00"),
        ({"autopilot_max_value": ""}, None, "No limit is set"),
        ({"email": "mill.example.com"}, None, "is not an email address"),
        ({"autopilot_max_value": 9999}, lambda shop: shop.overriding(bun=2000), "'Brötchen' is far more"),
        (
            {},
            lambda shop: shop.table("items.csv", [{"sku": "pie", "supplier": "Mill", "service_level": 0.9}, ITEMS[0]]),
            "no cost",
        ),
    ],
)
def test_it_holds_an_order_places_nothing_and_tells_once(shop, post, look, terms, change, why):
    (change or str)(shop.suppliers(**ON | terms))
    shop.replan()
    look(6)
    look(7)
    (notice,) = notices(post)
    assert "Mill, cut-off 14:00" in notice and why in notice
    assert (len(post.received), shop.placed()) == (1, {})


def test_a_held_order_has_a_reminder_and_is_not_sent_after_the_cut_off(shop, post, look):
    shop.suppliers(**ON).replan().overriding(bun=19)
    for time in (6, 0), (12, 59), (13, 1), (13, 30):
        look(*time)
    assert ["not have the latest change" in notice for notice in notices(post)] == [True, True]
    shop.replan()
    look(14, 1)
    assert "The cut-off of 14:00 has passed" in notices(post)[2] and not post.of(MILL)


def test_stale_or_half_sales_hold_it_until_the_whole_day_has_come(shop, post, look, clock):
    clock.shift(timedelta(1))
    shop.suppliers(**ON).night()
    shop.selling({"bun": 3}, days=1, last=date(2025, 6, 14), file="14.csv").night()
    assert ["out of date" in notices(post)[0], "incomplete" in notices(post)[1], post.of(MILL)] == [True, True, []]
    shop.selling(SALES, days=1, last=date(2025, 6, 14), file="14.csv").night()
    assert "Sun 15 Jun" in text_of(*post.of(MILL))


def test_a_failed_night_is_told_and_a_what_if_is_not_sent(shop, post, look, clock):
    shop.suppliers(**ON, autopilot_at="09:00").night().run(as_of="2025-06-13")
    look(9, 5)
    assert "has not made this sheet" in notices(post)[0] and not post.of(MILL)
    clock.shift(timedelta(1))
    with pytest.raises(InputError):
        shop.write("items.csv", "no,such\ncolumns,here\n").night()
    assert "Nothing has been sent to Mill. The last run failed: items.csv" in notices(post)[1]


def test_it_waits_for_its_time_and_for_someone_who_is_typing(shop, post, look, clock):
    shop.suppliers(**ON, autopilot_at="09:00").replan()
    look(8, 55)
    client = client_for(shop)
    assert client.get("/api/sent").json()["orders"][-1]["autopilot"] == "The autopilot sends it at 09:00."
    client.post("/api/quantity", json={"order_date": "2025-06-14", "location": "main", "sku": "bun", "quantity": 18})
    look(9, 1)
    shop.replan()
    look(9, 2)
    assert post.received == []
    look(9, 6)
    assert "18: Brötchen" in text_of(*post.of(MILL))


@pytest.mark.parametrize("undo", [True, False])
def test_it_leaves_alone_what_a_person_has_placed_or_taken_back(shop, post, look, undo):
    shop.suppliers(**ON).replan()
    nvpipe.place(shop.path, supplier="Mill", undo=undo)
    look(6)
    assert post.of(MILL) == [] and ["has not sent that" in notice for notice in notices(post)] == [True] * (not undo)


def test_a_refused_order_is_not_counted_on_is_told_another_way_and_is_tried_again(shop, post, look, monkeypatch):
    with web_server() as phone:
        monkeypatch.setenv("PHONE", phone.url.replace("http", "json"))
        shop.settings(SETTINGS + '[notify]\nurl_env = "PHONE"').suppliers(**ON).replan()
        post.rejects_text = True
        look(6)
        look(6)
        assert (shop.sent(), shop.placed(), len(phone.requests)) == ([("Mill", "order", "refused")], {}, 1)
        post.rejects_text = False
        look(6, 2)
        assert (len(post.received), shop.placed(), len(phone.requests)) == (1, {"bun": 20, "pie": 8}, 1)


def test_a_stop_before_the_mail_is_made_good_and_one_after_it_goes_to_a_person(shop, post, look, monkeypatch):
    shop.suppliers(**ON).replan()
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(unattended, "mail_orders", lambda *_, **__: exit())
        look(6)
    post.at_the_end = lambda server: len(post.received) == 1 and hang_up(server)
    look(6, 1)
    look(6, 30)
    assert len(post.of(MILL)) == 1 and "may or may not have been sent" in text_of(*post.of(SHOP))


def test_over_a_closed_day_it_sends_the_last_nights_sheet(shop, post, clock):
    shop.suppliers(**ON).table("calendar.csv", [{"date": "2025-06-14", "closed": "yes"}]).night()
    assert post.received == []
    clock.shift(timedelta(1))
    shop.night()
    assert "Order date: Sun 15 Jun" in text_of(*post.of(MILL)) and len(post.received) == 1


def test_an_order_of_several_deliveries_from_an_offer_goes_out_whole(shop, post):
    shop.table("offers.csv", [{"sku": "milk", "supplier": "Mill", "cost": 0.5, "supplier_code": "M-9"}])
    shop.table("items.csv", [ITEMS[0], ITEMS[2]]).suppliers(
        **ON | {"autopilot_max_value": 99}, order_days="Sat Mon"
    ).night()
    text = text_of(*post.of(MILL))
    lines = [
        f"- {count}, for {day} Jun 2025: {name}"
        for day in ("Sat 14", "Sun 15")
        for count, name in ((20, "Brötchen"), (10, "Milk (M-9)"))
    ]
    assert [line for line in lines if line not in text] == [] and "Total: 50.00 EUR" in text


def test_a_depots_order_waits_for_every_shops_sales_and_no_transfer_is_mailed(shop, post):
    shop.table("items.csv", [ITEMS[0] | {"supplied_from": "Hub"}]).table(
        "locations.csv", [{"location": "Hub", "address": "2 Dock Rd"}]
    )
    on = ON | {"autopilot_max_value": 99}
    shop.table(
        "suppliers.csv",
        [{"supplier": "Mill", "email": MILL} | on, {"supplier": "Hub", "email": "hub@example.com"} | on],
    )
    shop.selling({"bun": 7}, days=27, last=date(2025, 6, 12), file="south.csv", location="south").night()
    assert post.of(MILL) == [] and "Mill for Hub: The sales may be incomplete" in text_of(*post.of(SHOP))
    shop.selling({"bun": 7}, days=28, file="south.csv", location="south").night().send()
    assert "Deliver to: Hub, 2 Dock Rd" in (text := text_of(*post.of(MILL))) and "- 27: Brötchen" in text
    assert len(post.received) == 2


AUTO = SETTINGS + '[orders]\nplace = "auto"'


@pytest.mark.parametrize("day", ["held", "held and then switched off", "computer off"])
def test_counting_every_sheet_as_placed_leaves_out_what_the_autopilot_never_sent(shop, post, look, clock, day):
    shop.settings(AUTO).suppliers(**ON | {"autopilot_max_value": 5}).replan()
    if day != "computer off":
        look(6)
    if day == "held and then switched off":
        shop.suppliers().replan()
    clock.shift(timedelta(1))
    shop.selling(SALES, days=1, last=date(2025, 6, 14), file="14.csv").run()
    assert (shop.placed(), post.of(MILL)) == ({"milk": 10, "egg": 5}, [])
    (alert,) = shop.alerts("order_not_mailed")
    assert "Mill for Sat 14 Jun, 'bun' (Brötchen), 'pie' were never sent" in alert["message"]


def test_nor_does_it_count_a_line_that_came_after_the_order_was_mailed(shop, post, clock):
    shop.settings(AUTO).overriding(pie=0).send("--supplier", "Mill")
    shop.overriding(pie=8).replan()
    clock.shift(timedelta(1))
    shop.selling(SALES, days=1, last=date(2025, 6, 14), file="14.csv").run()
    assert (shop.placed(), len(shop.alerts("order_not_mailed"))) == ({"bun": 20, "milk": 10, "egg": 5}, 1)


def test_an_autopilot_with_no_mail_server_says_that_it_sends_nothing(shop):
    (alert,) = shop.settings(PLAIN).suppliers(**ON).replan().alerts("autopilot_without_mail")
    assert "is on for Mill, but sends nothing. No mail server is set up." in alert["message"]


def test_a_mail_that_cannot_be_written_is_told_is_not_counted_on_and_stops_no_other(shop, post, look, monkeypatch):
    monkeypatch.setattr("nvpipe.reports.order_pdf.order_pdf", lambda order, *_: {"Mill": b"%PDF"}[order.supplier])
    rows = [{"supplier": name, "email": email} | ON for name, email in (("Mill", MILL), ("Dairy", DAIRY))]
    shop.table("suppliers.csv", rows).replan()
    look(6)
    assert (len(post.of(MILL)), post.of(DAIRY), shop.placed()) == (1, [], {"bun": 20, "pie": 8})
    assert "Dairy: Its mail could not be written" in notices(post)[0]


def test_a_report_that_falls_short_of_its_own_total_holds_it(shop, post, clock):
    clock.shift(timedelta(1))
    rows = "".join(f"2025-06-14,{sku},{units}\n" for sku, units in SALES.items())
    shop.suppliers(**ON).write("sales/14.csv", f"date,sku,quantity\n{rows},Total,90\n").night()
    assert post.of(MILL) == [] and "own total is 90" in notices(post)[0]

import csv
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from email import message_from_bytes, policy
from itertools import pairwise

import polars as pl
import pypdfium2
import pytest

import nvpipe
from nvpipe.app.safety import accounts
from nvpipe.backups.mending import restore_records
from nvpipe.backups.whole import back_up, restore
from nvpipe.errors import InputError
from nvpipe.journal.database import open_journal
from nvpipe.journal.records import append
from tests.app import serving
from tests.app.serving import client_for, signed_in
from tests.mailing.conftest import DAIRY, ITEMS, MILL, SETTINGS, SHOP, MailingShop
from tests.mailing.smtp_server import PASSWORD, files_of, hang_up, text_of

pytestmark = pytest.mark.slow


def rows_of(content):
    return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))


def test_each_supplier_gets_its_order_once_as_text_pdf_and_csv(shop, post):
    shop.settings(SETTINGS + 'copy_to = "files@example.com"').suppliers(mail_outlook="yes")
    shop.table("locations.csv", [{"location": "main", "name": "Corner", "address": "1 High St, York"}])
    first, again = shop.send(), shop.send()
    assert (first.exit_code, again.exit_code, post.sign_ins) == (0, 0, 1)
    assert "Farm has no email address" in first.output and "nothing new to send" in again.output
    (mail,), (milk,) = post.of(MILL), post.of(DAIRY)
    assert len(post.of("files@example.com")) == 2 and "files@" not in mail.as_string()
    assert (mail["From"], mail["To"], mail.defects) == ("Bäckerei Süß <shop@example.com>", MILL, [])
    assert mail["Date"].datetime.date().isoformat() == "2025-06-14" and mail["Message-ID"] != milk["Message-ID"]
    words = "Deliver to: Corner, 1 High St, York", "C7", "20: Brötchen (B-1)", "36.00 EUR"
    assert [each for each in (*words, "not an order") if each not in text_of(mail)] == []
    pdf, table, forecast = files_of(mail).values()
    printed = pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range()
    assert all(each in printed for each in ("Brötchen", "Süß", "1 High St", "36.00 EUR"))
    lines = [(row["name"], row["quantity"], row["value"], row["delivery_date"]) for row in rows_of(table)]
    assert lines == [("'=Pie", "8", "16", "2025-06-14"), ("Brötchen", "20", "20", "2025-06-14")]
    later = {(row["expected_order_date"], row["code"], row["expected_quantity"]) for row in rows_of(forecast)}
    assert later == {(f"2025-06-{day}", *line) for day in (15, 16) for line in (("B-1", "20"), ("pie", "8"))}
    assert len(files_of(milk)) == 2
    assert shop.sent() == [("Dairy", "order", "sent"), ("Mill", "order", "sent")]
    assert shop.value("SELECT sum(value) FROM sent_orders") == 46
    assert shop.placed() == {"bun": 20, "pie": 8, "milk": 10, "egg": 5}


def test_a_change_goes_as_a_correction_and_an_item_that_moves_is_taken_off_the_old_order(shop, post):
    shop.send()
    items = [item | {"supplier": "Mill"} if item["sku"] == "milk" else item for item in ITEMS]
    shop.table("items.csv", items).overriding(bun=30, pie=0).send("--supplier", "mill")
    order, correction = post.of(MILL)
    assert correction["Subject"] == order["Subject"].replace("Purchase", "Correction 1 to purchase")
    assert correction["In-Reply-To"] == order["Message-ID"]
    changes = (
        "- =Pie (pie): no longer wanted (was 8)\n- Brötchen (B-1): now 30, instead of 20\n- Milk (milk): added, 10"
    )
    assert changes in text_of(correction) and "Total: 40.00 EUR" in text_of(correction)
    assert post.of(DAIRY)[1]["Subject"] == post.of(DAIRY)[0]["Subject"].replace("Purchase", "Cancellation of purchase")

    shop.table("items.csv", [item | {"cost": 1.5, "name": "New"} for item in items]).send()
    assert len(post.received) == 4


def test_an_order_that_is_taken_back_is_cancelled_and_stays_so_until_it_is_placed(shop, post):
    shop.send()
    nvpipe.place(shop.path, supplier="Mill", undo=True)
    shop.send()
    assert "taken back, so it was not sent" in shop.send().output and "bun" not in shop.placed()
    _, cancellation = post.of(MILL)
    assert "Please deliver none of it" in text_of(cancellation) and "(was 20)" in text_of(cancellation)
    nvpipe.place(shop.path)
    shop.send()
    shop.send("--undo", "--supplier", "Mill")
    assert [kind for name, kind, _ in shop.sent() if name == "Mill"] == [
        "order",
        "cancellation",
        "correction",
        "cancellation",
    ]


def test_a_refusal_stops_no_other_order_and_shows_no_password(shop, post):
    shop.suppliers(email=f"{MILL}, jo@example.com")
    post.refused = {"jo@example.com"}
    done = shop.send()
    assert (done.exit_code, post.of(MILL), len(post.of(DAIRY))) == (1, [], 1)
    assert "does not take mail for jo@example.com: 550 No such mailbox" in done.output and PASSWORD not in done.output
    post.refused, post.rejects_text = set(), True
    assert "554 Looks like spam" in shop.send().output
    post.rejects_text = False
    assert (shop.send().exit_code, len(post.of(MILL))) == (0, 1)
    assert [status for name, _, status in shop.sent() if name == "Mill"] == ["refused", "refused", "sent"]
    assert not [file for file in shop.path.rglob("*") if file.is_file() and PASSWORD.encode() in file.read_bytes()]


def test_a_supplier_gets_no_warning_no_unconfirmed_line_and_nothing_at_a_bad_address(whole_shop, post, clock):
    shop = whole_shop
    clock.shift(timedelta(1))
    suppliers = [
        {"supplier": "Mill", "email": MILL, "min_order_value": 1},
        {"supplier": "Dairy", "email": "not an email"},
    ]
    shop.table("suppliers.csv", suppliers).table(
        "overrides.csv", [{"order_date": "2025-06-15", "sku": "bun", "quantity": 2000}]
    )
    done = shop.night().send()
    assert done.exit_code == 1 and "'not an email' is not an email address" in done.output
    assert "suppliers.csv, Dairy: 'not an email' is not" in shop.alerts("supplier_address")[0]["message"]
    assert "old figures" in done.output and "Not placed: 2,000 of bun" in done.output
    drafts = {
        file.name[:4]: message_from_bytes(file.read_bytes(), policy=policy.default) for file in shop.out.glob("*/*.eml")
    }
    for mail in drafts["Mill"], *(message for _, message in post.received):
        assert "8: =Pie" in text_of(mail) and not any(
            word in text_of(mail) for word in ("old figures", "Brötchen", "2,000")
        )
        assert (mail["From"].addresses[0].addr_spec, mail["To"], bool(mail["Date"])) == (SHOP, MILL, True)
    assert (len(post.received), drafts["Dair"]["To"]) == (1, None)


def test_a_late_order_has_its_later_date_and_a_sheet_that_has_passed_is_not_mailed(shop, post, clock):
    clock.shift(timedelta(hours=10))
    shop.send("--supplier", "Mill")
    assert "Delivery date: Sun 15 Jun 2025\nNote: Ordered after the cut-off" in text_of(post.of(MILL)[0])
    clock.shift(timedelta(1))
    with pytest.raises(InputError, match="which has passed"):
        shop.send("--supplier", "Dairy")
    assert len(post.received) == 1 and "milk" not in shop.placed()


def test_a_lost_answer_goes_to_the_planner_who_can_settle_it_either_way(shop, post):
    post.at_the_end = hang_up
    assert shop.send().exit_code == 1
    post.at_the_end = None
    done = shop.overriding(bun=25).send()
    assert (done.exit_code, len(post.received)) == (1, 2) and "may or may not have been sent" in done.output
    numbers = {row["supplier"]: row["number"] for row in shop.rows("FROM sent_orders WHERE status = 'unknown'")}
    assert shop.send("--arrived", numbers["Mill"]).exit_code == 0 and len(post.received) == 2
    assert shop.send("--not-arrived", numbers["Dairy"]).exit_code == shop.send().exit_code == 0
    assert "now 25, instead of 20" in text_of(post.of(MILL)[1])
    first, second = post.of(DAIRY)
    assert first["Message-ID"] == second["Message-ID"] and "only once" in text_of(second)


def test_a_kill_after_the_server_has_the_mail_sends_nothing_twice(shop, post):
    program = (
        "import time_machine as t; t.travel('2025-06-14T05:00Z').start(); from nvpipe.cli.main import main; main()"
    )
    with subprocess.Popen([sys.executable, "-c", program, "send", "-C", shop.path]) as process:
        post.at_the_end = lambda _: process.kill()
        assert process.wait() < 0
    post.at_the_end = None
    done = shop.send()
    assert done.exit_code == 1 and "was stopped while the mail was being sent" in done.output
    assert (len(post.of(DAIRY)), len(post.of(MILL))) == (1, 1)
    assert shop.sent() == [("Dairy", "order", "unknown"), ("Mill", "order", "sent")]


def test_four_people_at_once_send_one_mail(shop, post):
    nvpipe.place(shop.path)
    clients = [client_for(shop) for _ in range(4)]
    with ThreadPoolExecutor(4) as people:
        answers = people.map(lambda client: client.post("/api/send", json={"supplier": "Mill"}).json(), clients)
    assert sorted(answer["news"][0]["is_sent"] for answer in answers) == [False, False, False, True]
    assert len(post.received) == 1


def test_a_backup_from_before_the_mail_sends_nothing_until_someone_has_asked(shop, post, tmp_path, clock):
    shop.send("--supplier", "Dairy")
    back_up(shop.path, tmp_path / "backup.zip")
    shop.send()
    restore(tmp_path / "backup.zip", tmp_path / "again")
    again = MailingShop(tmp_path / "again")
    done = again.send()
    assert (done.exit_code, len(post.received)) == (1, 2) and "The records are from a backup" in done.output
    assert again.sent() == [("Dairy", "order", "sent"), ("Mill", "order", "unknown")]
    clock.shift(timedelta(1))
    again.selling({"bun": 20, "pie": 8, "milk": 10, "egg": 5}, days=1, last=date(2025, 6, 14), file="next.csv")
    assert (again.night().send().exit_code, len(post.received)) == (0, 4)


def test_an_older_journal_or_none_forgets_no_mail(shop, post, tmp_path):
    nvpipe.place(shop.path)
    older = shutil.copy(shop.path / "journal.sqlite", tmp_path)
    shop.send()
    shutil.copy(older, shop.path)
    assert (shop.send().exit_code, len(post.received)) == (0, 2)
    (shop.path / "journal.sqlite").unlink()
    restore_records(shop.path)
    shutil.rmtree(shop.out)
    assert (shop.night().send().exit_code, len(post.received)) == (0, 2)


def test_a_planner_of_one_shop_sees_sends_and_settles_only_its_orders(shop, post, monkeypatch):
    monkeypatch.setattr(accounts, "SCRYPT_COST", (16, 1, 1))
    shop.selling({"bun": 7}, days=28, file="south.csv", location="south").night()
    nvpipe.place(shop.path)
    owner = signed_in(shop, "planner")
    accounts.Accounts(shop.path).set_password(accounts.User("sam", "planner", ("south",)), serving.PASSWORD)
    (sam := client_for(shop)).post("/api/session", json={"name": "sam", "password": serving.PASSWORD})
    assert sam.post("/api/send", json={"supplier": "Mill", "location": "main"}).status_code == 403
    sam.post("/api/send", json={"supplier": "Mill", "taken_from": ["Dairy"]})
    assert [mail["Subject"].endswith("for south") for _, mail in post.received] == [True]
    owner.post("/api/send", json={"supplier": "Mill"})
    theirs = owner.get("/api/sent").json()["mails"][0]
    assert (theirs["location"], len(post.received), '"main"' in sam.get("/api/sent").text) == ("main", 2, False)
    assert sam.post("/api/send/arrival", json={"mail": theirs["mail"], "arrived": False}).status_code == 403


def test_after_any_history_the_supplier_has_what_is_placed_and_no_mail_twice(shop, post):
    """The oracle is the supplier, who goes by the last mail and answers the planner truthfully."""
    draw, client, placed, outcomes = random.Random(3), client_for(shop), {}, set()

    def orders_received():
        tables = (
            [content for name, content in files_of(mail).items() if name.endswith(".csv")] for mail in post.of(MILL)
        )
        return [{}] + [
            {row["code"]: float(row["quantity"]) for table in own for row in rows_of(table)} for own in tables
        ]

    for _ in range(30):
        if draw.random() < 0.7:
            placed = {sku: draw.randint(1, 2) for sku in ("bun", "pie") if draw.random() < 0.6}
            line = {"date": date(2025, 6, 14), "due_date": date(2025, 6, 14), "location": "main", "supplier": "Mill"}
            rows = [line | {"sku": sku, "quantity": placed.get(sku)} for sku in ("bun", "pie")]
            with open_journal(shop.path, writing=True) as journal:
                append(journal, "order", pl.DataFrame(rows), "place")
        before, fault = len(post.received), draw.choice([None, None, "refused", "answer lost", "mail lost"])
        post.rejects_text, post.at_the_end = fault == "refused", hang_up if fault and "lost" in fault else None
        for _ in range(2):
            client.post("/api/send", json={"supplier": "Mill"})
        if fault == "mail lost":
            del post.received[before:]
        for mail in client.get("/api/sent").json()["mails"]:
            outcomes.add(mail["status"])
            if mail["status"] == "unknown":
                client.post("/api/send/arrival", json={"mail": mail["mail"], "arrived": len(post.received) > before})
        if fault in (None, "answer lost"):
            assert orders_received()[-1] == {sku.replace("bun", "B-1"): units for sku, units in placed.items()}
    assert all(one != other for one, other in pairwise(orders_received()))
    assert outcomes == {"sent", "refused", "unknown", "lost"}


def test_a_late_order_with_another_days_quantities_is_mailed_only_when_asked_again(shop, post, clock):
    shop.overriding(bun=45).replan()
    clock.shift(timedelta(hours=10))
    first = shop.send()
    assert (first.exit_code, len(post.of(MILL)), len(post.of(DAIRY))) == (1, 0, 1)
    assert "placed but not sent" in first.output and "45 of 'Brötchen'" in first.output
    assert (shop.send().exit_code, len(post.of(MILL))) == (0, 1)

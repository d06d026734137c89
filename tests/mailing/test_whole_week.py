"""A week with nobody at the keyboard. Only the clock moves, and the till's reports arrive in a mailbox."""

from datetime import UTC, date, datetime, time, timedelta

import pytest
import time_machine

from nvpipe.flows import scheduler
from nvpipe.flows.launch import carry_out
from tests.mailing.conftest import DAIRY, ITEMS, MILL, SETTINGS, SHOP, MailingShop
from tests.mailing.smtp_server import text_of
from tests.shops import dates_until
from tests.sources.mail_server import SENDER
from tests.sources.test_nights import InThisProcess

pytestmark = pytest.mark.slow
WEEK = [date(2025, 6, 14) + timedelta(day) for day in range(7)]
LATE, TWICE = WEEK[2], WEEK[4]
SOURCE = f'[[sources]]\nname = "till"\nkind = "mailbox"\nurl_env = "REPORTS"\nsenders = ["{SENDER}"]\n'


def buns(day):
    return 20 + day.weekday()


def report(days):
    rows = "".join(f"{day},bun,{buns(day)}\n{day},milk,10\n" for day in days)
    return {"report.csv": f"date,sku,quantity\n{rows}".encode()}


def test_each_order_reaches_its_supplier_once(tmp_path, mailbox, post, monkeypatch, without_files):
    def at(day, hour, minute=0):
        """Each time with a new scheduler, which can remember nothing."""
        clock.move_to(datetime.combine(day, time(hour, minute), UTC))
        nights = scheduler.Scheduler(shop.path, said.append, nights=True, changes=False)
        while nights.look(datetime.now(UTC)):
            pass

    monkeypatch.setattr(scheduler, "Worker", InThisProcess)
    monkeypatch.setattr(scheduler, "carry_out", lambda request, flow, tell: carry_out(request, False, tell))
    said, on = [], {"autopilot": "yes", "autopilot_max_value": 50, "cut_off": "14:00"}
    with time_machine.travel(datetime(2025, 6, 14, tzinfo=UTC)) as clock:
        shop = MailingShop(tmp_path).settings(SETTINGS.replace("normal", "weekday_normal") + SOURCE)
        dairy = {"supplier": "Dairy", "email": DAIRY, "autopilot_at": "11:00"}
        shop.table("items.csv", [ITEMS[0], ITEMS[2]]).table(
            "suppliers.csv", [{"supplier": "Mill", "email": MILL} | on, dairy | on]
        )
        mailbox.deliver(report(dates_until(WEEK[0] - timedelta(2), 56)))
        for number, day in enumerate(WEEK):
            yesterday = report([day - timedelta(1)])
            for _ in range(0 if day == LATE else 2 if day == TWICE else 1):
                mailbox.deliver(yesterday)
            at(day, 3, 1)
            if day == LATE:
                assert len(post.of(MILL)) == number
                mailbox.deliver(yesterday)
                at(day, 9)
            assert (len(post.of(MILL)), len(post.of(DAIRY))) == (number + 1, number)
            at(day, 11)
        at(WEEK[-1], 15)

    for address, line in (MILL, lambda day: f"- {buns(day)}: Brötchen"), (DAIRY, lambda _: "- 10: Milk"):
        for day, mail in zip(WEEK, post.of(address), strict=True):
            assert mail["Subject"].startswith(f"Purchase order {day:%y%m%d}") and line(day) in text_of(mail)
    (notice,) = post.of(SHOP)
    assert notice["Date"].datetime.date() == LATE and "cut-off 14:00: The sales are out of date" in text_of(notice)
    assert not {"run_failed", "mail.failed"} & {fact.kind for fact in said}
    assert shop.value("SELECT count(*) FROM sent_orders WHERE status = 'sent' AND by_autopilot") == 14
    assert shop.value("SELECT count(*) FROM placed_orders") == 14
    sold = shop.rows("SELECT date, quantity FROM sales WHERE sku = 'bun' AND date >= ? ORDER BY date", WEEK[0])
    assert sold == [{"date": day, "quantity": buns(day)} for day in WEEK[:-1]]

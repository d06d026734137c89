"""The shop floor's routes: typed text, the day of an entry, and entries that come late."""

import random
from datetime import UTC, date, datetime, timedelta
from uuid import uuid4
from zoneinfo import ZoneInfo

import pytest
import time_machine

from nvpipe.app.phone_clock import PhoneClock
from nvpipe.editing.floor_entries import FloorLine, record_entry, standing_totals
from nvpipe.editing.tables import StaleEditError
from nvpipe.journal.database import open_journal
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.trading_days import filing_date, filing_periods
from tests.app.serving import QUICK_SETTINGS, client_for, recorded, signed_in
from tests.shops import LAST_DAY
from tests.warehouse import stored

BERLIN, HOUR = ZoneInfo("Europe/Berlin"), 3600


def enter(client, *lines, **more):
    when = {} if "clock" in more else {"date": str(LAST_DAY)}
    entry = {"key": uuid4().hex, "kind": "count", "location": "main", "lines": lines} | when | more
    return client.post("/api/floor/entries", json=entry)


def june(day, clock):
    return datetime.fromisoformat(f"2025-06-{day} {clock}").replace(tzinfo=BERLIN)


@pytest.mark.parametrize(
    ("day_ends_at", "closes_at", "clock", "count", "delivery", "waste"),
    [
        ("00:00", None, "00:30", 13, 14, 13),
        ("00:00", None, "07:00", 13, 14, 14),
        ("00:00", None, "19:00", 14, 14, 14),
        ("04:00", None, "01:30", 13, 13, 13),
        ("04:00", None, "04:30", 13, 14, 13),
        ("06:00", None, "05:30", 13, 13, 13),
        ("04:00", None, "23:59", 14, 14, 14),
        ("00:00", "12:30", "13:00", 14, 14, 14),
        ("00:00", "20:00", "19:00", 14, 14, 14),
        ("04:00", "02:00", "10:00", 13, 14, 14),
    ],
)
def test_the_date_of_an_entry_made_on_the_14th(day_ends_at, closes_at, clock, count, delivery, waste):
    settings = Settings(time_zone=BERLIN.key, sales={"day_ends_at": day_ends_at}, schedule={"closes_at": closes_at})
    days = [filing_date(task, june(14, clock).astimezone(UTC), settings).day for task in ("count", "delivery", "waste")]
    assert days == [count, delivery, waste]


@pytest.mark.parametrize("middle", [date(2025, 3, 30), date(2025, 10, 26)])
def test_the_phones_table_gives_the_servers_date_also_when_the_clocks_change(middle):
    settings = Settings(time_zone=BERLIN.key, sales={"day_ends_at": "04:00"})
    for task in "count", "delivery", "waste":
        periods = filing_periods(task, middle - timedelta(2), middle + timedelta(2), settings)
        for step in range(4 * 96):
            moment = periods[0].start + timedelta(minutes=15 * step)
            assert [one.date for one in periods if one.start <= moment][-1] == filing_date(task, moment, settings)


def test_the_true_moment_is_among_those_possible_however_the_phones_clock_is_off_or_set():
    draw = random.Random(1)
    for _ in range(500):
        heard, made, sent = sorted(1.75e9 + draw.uniform(0, 72 * HOUR) for _ in range(3))
        error, later_error = (draw.choice([0, 1, -1]) * 10 ** draw.uniform(3, 9) for _ in range(2))
        later_error = draw.choice([error, later_error])
        phone = {
            "heard": heard + error,
            "made": made + draw.choice([error, later_error]),
            "sent": sent + later_error,
        }
        moments = PhoneClock(**phone, server_when_heard=heard).possible_moments(datetime.fromtimestamp(sent + 2, UTC))
        assert any(abs(moment.timestamp() - made) < 63 for moment in moments)
        assert len(moments) == 1 or error != later_error


@pytest.mark.slow
def test_an_entry_that_has_waited_is_filed_by_when_it_was_made(bakery):
    bakery.settings(f'time_zone = "Europe/Berlin"\n{QUICK_SETTINGS}[sales]\nday_ends_at = "04:00"\n')
    client, milk = client_for(bakery), {"sku": "milk", "typed": "7"}
    heard, made, sent = (moment.timestamp() for moment in (june(14, "09:00"), june(15, "01:30"), june(15, "20:00")))

    def clock(*errors):
        readings = zip(("heard", "made", "sent"), (heard, made, sent), errors, strict=True)
        return {name: true + error * HOUR for name, true, error in readings} | {"server_when_heard": heard}

    with time_machine.travel(sent, tick=False):
        for errors in (0, 0, 0), (-30, -30, -30), (9000, 9000, 0), (9000, 0, 0):
            assert enter(client, milk, clock=clock(*errors)).json()["date"] == "2025-06-14"
        bakery.settings("a slip")
        assert enter(client, milk, kind="delivery", clock=clock(0, 0, 0)).json()["date"] == "2025-06-14"
        # Set back by 14 hours, either before the entry or after it.
        for readings in clock(14, 14, 0), clock(14, 0, 0), None:
            assert enter(client, milk, clock=readings).json()["kind"] == "entry_date_unknown"


@pytest.mark.slow
def test_typed_text_is_read_in_the_items_unit(shop):
    shop.settings(QUICK_SETTINGS).selling({"napkin": 300, "flour": 9})
    shop.table("items.csv", [{"sku": "napkin"}, {"sku": "flour", "unit": "kg"}]).run(as_of=LAST_DAY)
    client = client_for(shop)
    for sku, typed in ("napkin", "1,200"), ("flour", "2,5"), ("flour", "500 g"), ("flour", " "):
        assert enter(client, {"sku": sku, "typed": typed}).status_code == 200
    doubt = enter(client, {"sku": "flour", "typed": "1,200"}).json()
    assert (doubt["fields"]["thousands"], doubt["fields"]["fraction"]) == ("1200", "1.2")
    for wrong in "-2", "many", "-", "n/a", "1e99", "3 l":
        assert enter(client, {"sku": "flour", "typed": wrong}).status_code == 400
    assert enter(client, {"sku": "flour"}).status_code == 400
    assert [line[2] for line in recorded(shop, "count")] == [1200, 2.5, 0.5, None]


def test_a_waiting_entry_is_taken_before_the_first_run_after_an_update(shop):
    client, line = client_for(shop), {"sku": "0042", "quantity": 7}
    assert enter(client, line).json()["kind"] == "no_sheet_yet"
    stored.unpack(11, shop.out / "warehouse.duckdb")
    assert enter(client, line).json()["new"]
    assert enter(client, line | {"sku": "42"}).json()["kind"] == "entry_item_unknown"
    assert [line[:3] for line in recorded(shop, "count")] == [(str(LAST_DAY), "0042", 7)]


@pytest.mark.parametrize("version", [1, 7])
def test_a_shop_that_has_just_upgraded_is_not_asked_for_its_first_sales(shop, version):
    client = client_for(shop)
    assert "<h1>Your first order sheet</h1>" in client.get("/").text
    stored.unpack(version, shop.out / "warehouse.duckdb")
    assert "<h1>nvpipe has been upgraded</h1>" in client.get("/").text


@pytest.mark.slow
def test_the_rest_as_ordered_stops_at_a_colleagues_short_delivery(bakery):
    anna, ben = signed_in(bakery, "staff", "anna"), signed_in(bakery, "staff", "ben")
    enter(anna, {"sku": "bun", "typed": "12", "replaces": []}, kind="delivery")
    bun, pie = ({"sku": sku, "quantity": 20, "replaces": []} for sku in ("bun", "pie"))
    [clash] = enter(ben, bun, pie, kind="delivery").json()["clashes"]
    assert (clash["row"]["sku"], clash["yours"], clash["theirs"], clash["by"]) == ("bun", "20", "12", "anna")
    assert len(recorded(bakery, "delivery")) == 1
    assert enter(ben, bun | {"replaces": [clash["key"]]}, pie, kind="delivery").status_code == 200
    assert [(line["quantity"], line["by"]) for line in anna.get("/api/floor").json()["entered"]] == [(20, "ben")] * 2


@pytest.mark.slow
def test_an_entry_is_recorded_only_under_the_name_that_made_it(bakery):
    anna, ben = signed_in(bakery, "staff", "anna"), signed_in(bakery, "staff", "ben")
    entry = {"key": "k" * 32, "by": "anna"}
    assert enter(ben, {"sku": "milk", "typed": "7"}, **entry).json()["kind"] == "entry_of_another"
    assert enter(anna, {"sku": "milk", "typed": "7"}, **entry).json()["new"]
    assert enter(ben, {"sku": "milk", "typed": "7"}, **entry).json() == {"new": False}
    assert recorded(bakery, "count") == [(str(LAST_DAY), "milk", 7, "anna")]


@pytest.mark.slow
def test_late_repeated_and_reordered_entries_replace_no_number_unseen(tmp_path):
    def standing():
        with open_journal(tmp_path) as journal:
            return next(iter(standing_totals(journal, "count", "main", LAST_DAY)), None)

    draw, seen, sent, taken, outcomes = random.Random(2), {phone: [] for phone in "abc"}, [], set(), set()
    for quantity in range(150):
        phone, before = draw.choice("abc"), standing()
        if draw.random() < 0.4:
            seen[phone] = [before.key] if before else []
        sent.append((uuid4().hex, phone, FloorLine("milk", quantity, tuple(seen[phone]))))
        seen[phone].append(sent[-1][0])
        key, who, line = draw.choice(sent[-4:])
        expected = "repeat" if key in taken else "taken" if not before or before.key in line.replaces else "clash"
        try:
            outcome = "taken" if record_entry(tmp_path, "count", LAST_DAY, "main", [line], who, key) else "repeat"
            taken.add(key)
        except StaleEditError:
            outcome = "clash"
        assert outcome == expected
        assert standing().quantity == (line.quantity if outcome == "taken" else before.quantity)
        outcomes.add(outcome)
    assert len(outcomes) == 3

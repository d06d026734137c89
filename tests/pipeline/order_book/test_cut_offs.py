"""Orders that are placed before and after their cut-off. The sheet is for Friday 13 June 2025, long past."""

import shutil
from datetime import UTC, date, datetime

import polars as pl
import pytest

import nvpipe
from nvpipe.journal.database import open_journal
from nvpipe.journal.order_log import placed_lines, read_order_log
from nvpipe.pipeline.order_book import placing
from nvpipe.reading.inputs import read_inputs
from tests.shops import Shop

THU, FRI, SAT, SUN, MON, TUE = (date(2025, 6, day) for day in range(12, 18))
SUPPLIERS = """supplier,lead_time_days,lead_in_working_days,order_days,cut_off
Mill,1,,Mon-Fri,2pm
Dairy,1,,,9.30
Depot,1,yes,,12:00
Farm,1,,,
"""
AS_ON_THE_SHEET = {"bun": [SAT, SUN, MON], "egg": [SAT], "milk": [SAT], "tea": [MON]}


@pytest.fixture(scope="module")
def first_shop(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("shop")).selling(dict.fromkeys(AS_ON_THE_SHEET, 10), days=28, last=THU)
    bought = zip(AS_ON_THE_SHEET, ("Mill", "Farm", "Dairy", "Depot"), strict=True)
    shop.table("items.csv", ({"sku": sku, "price": 4, "cost": 1, "supplier": supplier} for sku, supplier in bought))
    shop.write("suppliers.csv", SUPPLIERS).settings('time_zone = "Europe/Berlin"\n[backtest]\ndays = 0').run()
    return shop


@pytest.fixture
def shop(first_shop, tmp_path):
    return Shop(shutil.copytree(first_shop.path, tmp_path / "shop"))


@pytest.fixture
def place_at(shop, monkeypatch):
    """Places the sheet at that time on Friday in Berlin, which is two hours ahead of UTC."""

    def place(hour, minute=0, **options):
        class Clock(datetime):
            now = staticmethod(lambda zone: datetime(2025, 6, 13, hour - 2, minute, tzinfo=UTC))

        monkeypatch.setattr(placing, "datetime", Clock)
        return placing.place_sheet(shop.path, **options)

    return place


def due(shop):
    with open_journal(shop.path) as journal:
        lines = placed_lines(read_order_log(journal, FRI))
    return dict(lines.group_by("sku").agg(pl.col("due_date").sort()).rows())


def test_an_order_is_late_from_its_own_cut_off_on(shop, place_at):
    assert not place_at(9, 29).late
    assert due(shop) == AS_ON_THE_SHEET
    place_at(9, 29, undo=True)
    (warning,) = place_at(9, 31).warnings()
    assert warning.startswith("Dairy's cut-off of 09:30 on Fri 13 Jun has passed, so the goods are due on Sun 15 Jun.")
    assert due(shop) == AS_ON_THE_SHEET | {"milk": [SUN]}


def test_what_was_placed_in_time_keeps_its_dates_and_a_change_is_told(shop, place_at):
    place_at(8)
    again = place_at(15)
    assert again.already and not again.late
    shop.table("overrides.csv", [{"order_date": FRI, "sku": "milk", "quantity": 12}]).run()
    assert [(fact.kind, fact.fields["supplier"]) for fact in place_at(15).late] == [("changed_after_cut_off", "Dairy")]
    assert due(shop) == AS_ON_THE_SHEET


def test_a_late_order_has_its_later_date_in_the_book_and_on_paper_unless_it_was_sent_in_time(shop, caplog):
    nvpipe.place(shop.path)
    # An order at the weekend reaches the depot as early as Friday's: one working day on is Monday either way.
    assert due(shop) == AS_ON_THE_SHEET | {"bun": [TUE], "milk": [SUN]}
    assert "2 further lines for the days before that are left out" in caplog.text
    assert shop.value("SELECT list(quantity) FROM placed_orders WHERE sku = 'bun' AND due_date = ?", TUE) == [10]
    (draft,) = (shop.out / "purchase_orders").glob("Mill-*.eml")
    text = draft.read_text()
    assert "Delivery date: Tue 17 Jun 2025" in text and "after the cut-off of 14:00" in text
    assert text.count(": bun") == 1
    assert placing.place_sheet(shop.path).already

    placing.place_sheet(shop.path, "Mill", in_time=True)
    assert due(shop) == AS_ON_THE_SHEET | {"milk": [SUN]}


def test_times_of_day_are_read_as_people_write_them(tmp_path):
    times = {"14:00": "14:00", "2 PM": "14:00", "12am": "00:00", "noon": "12:00", "9.30": "09:30", "14h": "14:00"}
    times |= {"14h30": "14:30", "7 Uhr": "07:00", "16": "16:00", "24:00": "23:59", "0.5": "12:00", "0.625": "15:00"}
    times |= {"25:00": None, "14:75": None, "early": None}
    Shop(tmp_path).table("suppliers.csv", ({"supplier": f"S {text}", "cut_off": text} for text in times))
    assert read_inputs(tmp_path).suppliers["cut_off"].to_list() == list(times.values())

from datetime import date, timedelta

import pytest

from nvpipe.errors import InputError
from tests.warehouse.nights import codes, load, sold

WEEKLY = 'period = "week"\n'
SUNDAY = date(2025, 6, 15)
MONDAYS = [date(2025, 5, 12) + timedelta(weeks=week) for week in range(5)]


def test_days_are_summed_and_the_unfinished_week_waits(shop):
    report = load(shop.settings(WEEKLY).selling({"bun": 2}, days=33, last=SUNDAY - timedelta(2)))
    assert (sold(shop), report.last) == (dict.fromkeys(MONDAYS[:4], 14), MONDAYS[3])
    report = load(shop.selling({"bun": 3}, days=2, last=SUNDAY, file="weekend.csv"))
    assert (sold(shop)[MONDAYS[4]], report.last, report.alerts) == (16, MONDAYS[4], [])


def test_a_shop_closed_on_sundays_finishes_its_week_on_saturday(shop):
    load(shop.settings(WEEKLY).selling({"bun": lambda on: None if on.weekday() == 6 else 2}, days=35, last=SUNDAY))
    assert sold(shop) == dict.fromkeys(MONDAYS, 12)


@pytest.mark.parametrize(("weekday", "alerts"), [(0, []), (6, ["weeks_renamed"])])
def test_weekly_rows_are_taken_as_they_are(shop, weekday, alerts):
    last = MONDAYS[4] + timedelta(weekday)
    load(shop.settings(WEEKLY).selling({"bun": 9}, days=4, step=7, last=last - timedelta(7)))
    assert codes(load(shop.selling({"bun": 9}, days=1, last=last, file="new.csv"))) == alerts
    assert sold(shop) == {monday + timedelta(weekday): 9 for monday in MONDAYS}


def test_a_week_is_not_counted_twice_from_a_weekly_and_a_daily_file(shop):
    shop.settings(WEEKLY).selling({"bun": 14}, days=3, step=7, last=MONDAYS[2], file="weeks.csv")
    load(shop.selling({"bun": 2}, days=18, last=SUNDAY))
    assert sold(shop) == dict.fromkeys(MONDAYS, 14)


def test_a_week_that_lacks_a_trading_day_is_unknown_unless_the_shop_was_closed(shop):
    gap = MONDAYS[2] + timedelta(2)
    report = load(shop.settings(WEEKLY).selling({"bun": lambda on: None if on == gap else 2}, days=32, last=SUNDAY))
    assert list(sold(shop)) == [MONDAYS[1], MONDAYS[3], MONDAYS[4]]
    assert codes(report) == ["incomplete_week"]
    load(shop.table("calendar.csv", [{"date": gap, "closed": 1}]))
    assert sold(shop)[MONDAYS[2]] == 12


def test_a_public_holiday_is_no_gap(shop):
    ascension = date(2025, 5, 29)
    shop.settings(WEEKLY + 'country = "DE"').selling({"bun": lambda on: None if on == ascension else 2}, last=SUNDAY)
    load(shop)
    assert sold(shop)[MONDAYS[2]] == 12


def test_a_weeks_figures(shop):
    rows = [
        {"date": MONDAYS[0] + timedelta(n), "sku": "bun", "quantity": 1, "stocked": 4, "price": 3} for n in range(7)
    ]
    rows[0] |= {"quantity": 4, "price": 2}
    rows[1] |= {"quantity": -1}
    load(shop.settings(WEEKLY).table("sales/a.csv", rows))
    assert shop.rows("SELECT quantity, sold_out, stocked, price FROM sales") == [
        {"quantity": 8, "sold_out": True, "stocked": 28, "price": pytest.approx((4 * 2 + 5 * 3) / 9)}
    ]


def test_a_rejected_row_makes_its_week_unknown(shop):
    load(shop.settings(WEEKLY).selling({"bun": lambda on: "x" if on == MONDAYS[1] else 2}, days=35, last=SUNDAY))
    assert list(sold(shop)) == [MONDAYS[0], *MONDAYS[2:]]


def test_the_period_can_change_after_the_files_are_gone(shop):
    load(shop.selling({"bun": 2}, days=35, last=SUNDAY))
    (shop.path / "sales/sales.csv").unlink()
    assert load(shop.settings(WEEKLY)).alerts == []
    assert sold(shop) == dict.fromkeys(MONDAYS, 14)
    load(shop.settings(""))
    assert list(sold(shop).values()) == [2] * 35


def test_weekly_rows_under_daily_periods_are_pointed_out(shop):
    assert codes(load(shop.selling({"bun": 9}, days=5, step=7))) == ["looks_weekly"]


def test_less_than_a_week_is_refused(shop):
    with pytest.raises(InputError, match="first week"):
        load(shop.settings(WEEKLY).selling({"bun": 2}, days=3))


def test_days_are_summed_into_weeks_from_the_day_that_is_set(shop):
    shop.settings(f'week_starts_on = "Sun"\n{WEEKLY}').selling(
        {"bun": lambda day: day.day}, days=14, last=SUNDAY - timedelta(1)
    )
    load(shop)
    assert sold(shop) == {date(2025, 6, 1): sum(range(1, 8)), date(2025, 6, 8): sum(range(8, 15))}


def test_a_workspace_keeps_the_weeks_that_it_has(shop):
    load(shop.settings(WEEKLY).selling({"bun": 1}, days=7, last=SUNDAY - timedelta(28)))
    assert codes(load(shop.selling({"bun": 7}, days=4, step=7, last=SUNDAY, file="weeks.csv"))) == []
    assert sold(shop) == dict.fromkeys(MONDAYS, 7)


def test_a_week_that_is_named_by_its_last_day(shop):
    rows = ({"Week ending": monday + timedelta(6), "sku": "bun", "quantity": 7} for monday in MONDAYS)
    load(shop.settings(WEEKLY).table("sales/a.csv", rows))
    assert sold(shop) == dict.fromkeys(MONDAYS, 7)

from datetime import timedelta

import pytest

from nvpipe.reading.inputs import read_inputs
from nvpipe.warehouse.feed import feed_alerts
from nvpipe.warehouse.published import open_published
from tests.shops import LAST_DAY
from tests.warehouse.nights import load


def found(shop, as_of=0, today=None):
    """Dates count from the last day of sales, a Friday."""
    inputs = read_inputs(shop.path)
    dates = LAST_DAY + timedelta(as_of), None if today is None else LAST_DAY + timedelta(today)
    with open_published(shop.path) as connection:
        return [(one.code, one.location) for one in feed_alerts(connection, inputs.settings, *dates, inputs.calendar)]


def test_sales_are_stale_only_once_a_trading_day_is_missing(shop):
    load(shop.selling({"bun": lambda day: 50 if day.weekday() < 5 else None}))
    assert found(shop) == found(shop, as_of=2) == found(shop, today=3) == []
    assert found(shop, as_of=3) == found(shop, today=4) == [("stale_sales", None)]
    assert found(shop.table("calendar.csv", [{"date": LAST_DAY + timedelta(3), "closed": 1}]), as_of=3) == []


def test_weekly_sales_are_stale_once_a_whole_week_is_missing(shop):
    load(shop.settings('period = "week"').selling({"bun": 50}, days=9, step=7, last=LAST_DAY - timedelta(4)))
    assert found(shop, as_of=-4, today=9) == []
    assert found(shop, as_of=-4, today=10) == found(shop, as_of=3) == [("stale_sales", None)]


def test_a_location_that_has_gone_quiet(shop):
    shop.selling({"bun": 50}, location="north")
    shop.selling({"bun": lambda day: None if day.weekday() == 4 else 50}, location="never on Fridays", file="b.csv")
    load(shop.selling({"bun": 50}, last=LAST_DAY - timedelta(2), location="south", file="c.csv"))
    assert found(shop) == [("quiet_location", "south")]
    assert found(shop, as_of=-2) == []


@pytest.mark.parametrize(("fridays", "alerts"), [(100, [("cut_off_day", "main")]), (35, [])])
def test_a_last_day_is_cut_off_if_it_is_far_below_its_weekday(shop, fridays, alerts):
    load(shop.selling({"bun": lambda day: 30 if day == LAST_DAY else fridays if day.weekday() == 4 else 100}))
    assert found(shop) == alerts
    assert found(shop, as_of=-1) == []

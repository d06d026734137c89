"""Closures, and the questions and order dates for what is coming."""

from datetime import date

import numpy as np
import pytest

from tests.panels import MONDAY, day, job_for, tonight

DE = 'country = "DE"'


def christmas(year, blank=np.nan, **options):
    """On Christmas Eve, in a shop that is shut on 25 and 26 December."""
    days = [day(row) for row in range((date(year, 12, 25) - MONDAY).days)]
    sold = [blank if one.month == 12 and one.day in (25, 26) else 80 for one in days]
    return tonight(job_for(sold, settings=DE, model="smoothing", **options))


def about_closures(job):
    return [alert.code for alert in job.alerts if "closed" in alert.code]


@pytest.mark.parametrize("blank", [np.nan, 0])
def test_shut_twice_is_closed(blank):
    job = christmas(2025, blank)
    assert job.tables["orders"].select("order_date", "order_quantity").row(0) == (date(2025, 12, 27), 80)
    assert about_closures(job) == ["taken_as_closed"] * 2


def test_shut_once_is_a_question():
    job = christmas(2024)
    assert job.tables["orders"].select("order_date", "order_quantity").row(0) == (date(2024, 12, 25), 80)
    assert about_closures(job) == ["maybe_closed"] * 2


def test_the_calendar_overrules_both():
    calendar = [{"date": date(2025, 12, 25), "closed": 0}, {"date": date(2025, 12, 26), "closed": 1}]
    job = christmas(2025, calendar=calendar)
    assert job.tables["orders"]["order_date"][0] == date(2025, 12, 25)
    assert about_closures(job) == []


def test_a_holiday_that_fell_on_a_closed_sunday_or_in_a_gap_of_the_feed_tells_nothing():
    days = [day(row) for row in range((date(2025, 12, 24) - MONDAY).days)]
    assert date(2023, 12, 24).weekday() == 6
    sold = [np.nan if one.weekday() == 6 or date(2024, 12, 1) < one < date(2025, 1, 20) else 80 for one in days]
    assert about_closures(tonight(job_for(sold, settings=DE, model="smoothing"))) == []


def test_an_occasion_with_no_history_is_asked_about_until_the_planner_answers():
    sold, answer = np.full(30, 20), [{"date": date(2023, 2, 14), "name": "Valentine", "change": "+10%"}]
    asked = [
        [a.message for a in tonight(job_for(sold, settings='country = "GB"', events=events)).alerts]
        for events in ((), answer)
    ]
    assert [any('"Valentine\'s Day" is coming, on Tue 14 Feb' in message for message in each) for each in asked] == [
        True,
        False,
    ]


def test_the_last_day_to_order_follows_lead_time_and_order_days():
    events = [{"date": date(2023, 3, 25), "name": "fair", "change": "+50%"}]
    job = job_for(
        np.full((70, 3), 20),
        events=events,
        lead_time_days=[0, 3, 20],
        order_days=[None, "Mon", None],
        shelf_life_days=30,
    )
    assert day(70) == date(2023, 3, 13)
    assert tonight(job).tables["occasions"]["order_by"].to_list() == [date(2023, 3, 25), date(2023, 3, 20), None]


def test_a_pre_order_for_a_closed_day_is_not_lost_in_silence():
    tables = {"calendar": [{"date": day(31), "closed": 1}], "preorders": [{"date": day(31), "sku": 0, "quantity": 9}]}
    assert [alert.code for alert in tonight(job_for(np.full(30, 20), **tables)).alerts] == ["preorder_when_closed"]


def test_an_items_life_that_makes_no_sense_is_reported():
    days = {"first_day": [None, None, "2023-07-01"], "last_day": [None, None, "2023-05-01"]}
    alerts = tonight(job_for(np.full((30, 3), 20), replaces=["1", "0", None], **days)).alerts
    assert [(alert.sku, alert.code) for alert in alerts] == [
        ("0", "replaces_unused"),
        ("1", "replaces_unused"),
        ("2", "never_on_sale"),
    ]

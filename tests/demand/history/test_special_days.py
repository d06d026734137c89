"""Dates that can be looked up in any calendar."""

from datetime import date

import holidays
import pytest

from nvpipe.demand.history.special_days import Tag, school_holidays, tag_periods
from nvpipe.demand.history.timeline import Timeline

DAYS = Timeline(date(2025, 1, 1), 1)


@pytest.mark.parametrize(
    ("country", "day", "tag"),
    [
        ("US", date(2025, 5, 11), Tag("Mother's Day")),
        ("US", date(2025, 5, 10), Tag("Mother's Day", -1)),
        ("GB", date(2025, 3, 30), Tag("Mother's Day")),
        ("FR", date(2025, 5, 25), Tag("Mother's Day")),
        ("MX", date(2025, 5, 10), Tag("Mother's Day")),
        ("US", date(2025, 2, 9), Tag("Super Bowl")),
        ("US", date(2025, 11, 28), Tag("Black Friday")),
        ("US", date(2025, 11, 24), Tag("Thanksgiving Day", -3)),
        ("DE", date(2025, 2, 27), Tag("Fat Thursday")),
        ("DE", date(2025, 3, 3), Tag("Carnival", -1)),
        ("DEU", date(2025, 3, 4), Tag("Carnival")),
        ("GR", date(2026, 4, 12), Tag("Easter Sunday")),
        ("CN", date(2025, 1, 29), Tag("Chinese New Year (Spring Festival)")),
        ("TR", date(2025, 3, 27), Tag("Eid al-Fitr", -3)),
        ("GB", date(2025, 10, 20), Tag("Diwali")),
    ],
)
def test_known_dates(country, day, tag):
    assert tag in tag_periods(DAYS, 730, country, None)[DAYS.row(day)]


def test_a_feast_on_a_monday_belongs_to_the_week_before():
    weeks = Timeline(date(2023, 1, 2), 7)
    assert [*tag_periods(weeks, 60, "GB", None)[weeks.row(date(2023, 12, 18))]] in (
        [Tag("Christmas Eve")],
        [Tag("Christmas Day")],
    )


def test_school_holidays_are_known_where_the_library_has_them():
    assert school_holidays(DAYS, 365, "DE", "BY")[
        [DAYS.row(date(2025, 8, 15)), DAYS.row(date(2025, 10, 1))], 0
    ].tolist() == [1, 0]
    assert school_holidays(DAYS, 365, "US", None) is None


@pytest.mark.slow
def test_every_country_has_occasions():
    for country in holidays.list_supported_countries(include_aliases=False):
        assert Tag("New Year's Eve") in tag_periods(DAYS, 365, country, None)[364], country

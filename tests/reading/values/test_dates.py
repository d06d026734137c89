import random
from datetime import date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from nvpipe.reading.values.stray_dates import stray_dates
from tests.reading.samples import codes, march, read_sales, refusal, sold, steady, text, workbook

BERLIN = 'time_zone = "Europe/Berlin"\n'


def sales_on(*dates):
    return text(["date;sku;quantity", *(f"{day};{row};1" for row, day in enumerate(dates))])


def days(folder, *dates, settings=""):
    file = read_sales(folder, sales_on(*dates), settings)
    assert file.rejected.is_empty()
    return [day for day, _ in sold(file)]


@pytest.mark.parametrize(
    "written",
    [
        "2025-03-13",
        "2025/3/13",
        "20250313",
        "13/03/2025",
        "3/13/25",
        "13.3.25",
        "13-03-2025",
        "13. 3. 2025",
        "13 Mar 2025",
        "13-Mar-25",
        "13MAR2025",
        "March 13th, 2025",
        "Thu, 13 Mar 2025",
        "Do. 13.03.2025",
        "13. März 2025",
        "jeudi 13 mars 2025",
        "13 de marzo de 2025",
        "2025年3月13日",
        "45729",
        "45729.75",
        "1741867200",
        "1741867200000",
        "2025-03-13T23:59:59.999",
        "3/13/25 9:05 PM",
        "13.03.2025, 18:30 Uhr",
        "13/03/2025 18h30",
        "20250313T183000",
        "Mar 13, 2025 at 6:30 p.m.",
    ],
)
def test_spellings(tmp_path, written):
    assert days(tmp_path, written, settings=BERLIN) == [13]


def test_a_week_is_its_monday(tmp_path):
    assert days(tmp_path, "2025-W11") == [10]


def test_the_whole_column_settles_day_and_month(tmp_path):
    assert days(tmp_path, "01/04/2025", "31/03/2025") == [32, 31]
    assert days(tmp_path, "04/01/2025", "03/31/2025") == [32, 31]
    assert days(tmp_path, "01.04.2025") == [32]
    assert days(tmp_path, "25-03-01", "25-03-02") == [1, 2]


def test_an_ambiguous_date_needs_the_setting(tmp_path):
    message = refusal(read_sales, tmp_path, sales_on("03/04/2025"))
    assert "line 2: The date '03/04/2025' could be 3 April 2025 or 4 March 2025. Set date_format" in message
    assert days(tmp_path, "03/04/2025", settings='[sales]\ndate_format = "%m/%d/%Y"') == [4]
    assert days(tmp_path, "03/04/2025", settings='[files."a*.csv"]\ndate_format = "%d/%m/%Y"') == [34]
    assert days(tmp_path, "04032025", "2025-03-05", settings='[sales]\ndate_format = "%d%m%Y"') == [4, 5]


def test_orders_that_contradict_each_other_are_refused(tmp_path):
    assert "date_format" in refusal(read_sales, tmp_path, sales_on("13/03/2025", "03/14/2025", "03/04/2025"))
    american = sales_on(*(f"03/{day:02}/2025" for day in range(1, 16)))
    assert "date_format" in refusal(read_sales, tmp_path, american, '[sales]\ndate_format = "%d/%m/%Y"')


def test_one_slip_does_not_turn_a_fortnight_into_a_year(tmp_path):
    content = sales_on(*(f"03/{day:02}/2025" for day in range(1, 13)), "13/03/2025")
    assert "date_format" in refusal(read_sales, tmp_path, content)


def test_dates_that_a_spreadsheet_half_swapped_are_refused(tmp_path):
    cells = [date(2025, day, 3) if day <= 12 else f"{day}/03/2025" for day in range(1, 21)]
    content = workbook(Sheet=[["date", "sku", "quantity"], *([cell, "bun", 1] for cell in cells)])
    assert "swapped day and month" in refusal(read_sales, tmp_path, content, name="a.xlsx")


def test_offsets_follow_the_clock_change(tmp_path):
    # Berlin went from UTC+1 to UTC+2 on 30 March 2025.
    moments = ["2025-03-29T22:30:00Z", "2025-03-30T22:30:00Z", "2025-03-29 19:30:00 -0400", "2025-03-30 04:00+05:30"]
    assert days(tmp_path, *moments, settings=BERLIN) == [29, 31, 30, 29]


def test_without_a_time_zone_a_shops_own_offset_is_kept(tmp_path):
    assert days(tmp_path, "2025-03-13 22:00:00 -0500") == [13]
    assert codes(read_sales(tmp_path, sales_on("2025-03-13T12:00:00Z"))) == ["time_zone_assumed"]


def test_dates_dressed_as_midnight_are_not_moved(tmp_path):
    settings = 'time_zone = "America/New_York"\n[sales]\nday_ends_at = "04:00"'
    assert days(tmp_path, "2025-03-13T00:00:00Z", "2025-03-14T00:00:00Z", settings=settings) == [13, 14]


def test_the_business_day_ends_by_the_local_clock(tmp_path):
    settings = BERLIN + '[sales]\nday_ends_at = "04:00"'
    moments = ["2025-03-14 03:59", "2025-03-14 04:00", "2025-03-14", "3/14/2025 12:30 AM", "2025-03-30T02:00:00Z"]
    assert days(tmp_path, *moments, settings=settings) == [13, 14, 14, 13, 30]
    content = "Date,Time,Item,Qty\n2025-03-14,01:30:00,beer,2\n2025-03-13,9:00 pm,beer,1\n"
    assert sold(read_sales(tmp_path, content, settings)) == {(13, "beer"): 3}


@pytest.mark.parametrize("slip", ["2062-03-10", "1926-03-10", "2024-03-10", "2025-08-10", "0025-03-10", "2025-03-32"])
def test_a_mistyped_date_is_set_aside_and_its_day_is_unknown(tmp_path, slip):
    lines = steady(20)
    lines[19] = f"{slip},bun,5"
    file = read_sales(tmp_path, text(lines))
    assert file.rejected["line"].to_list() == [20]
    assert sold(file) == {(day, sku): 5 for day in range(1, 21) for sku in ("bun", "pie")} | {(10, "bun"): None}


def test_strays_are_judged_by_the_rest_and_by_the_clock():
    today = march(20)
    history = [march(day) for day in range(-60, 21) for _ in range(10)]

    def strays(*more):
        return stray_dates(pl.Series([*history, *more]), today)

    assert strays(*(march(day) for day in range(21, 400))) == []
    assert strays(march(23)) == []
    assert strays(march(35)) == [march(35)]
    assert strays(*[date(2062, 3, day) for day in range(1, 9)] * 10) == [date(2062, 3, day) for day in range(1, 9)]
    assert stray_dates(pl.Series([date(2062, 3, 1)]), today) == [date(2062, 3, 1)]


def test_a_reopening_and_a_slow_mover_are_no_strays():
    summer = [date(2024, 6, 1) + timedelta(day) for day in range(120) for _ in range(10)]
    assert stray_dates(pl.Series(summer + [march(20)] * 10), march(20)) == []
    assert stray_dates(pl.Series([march(-40 * step) for step in range(12)]), march(20)) == []


def test_the_span_has_a_limit(tmp_path):
    content = sales_on(*(date(1992, 1, 1) + timedelta(28 * step) for step in range(420)))
    assert "the limit is 30 years" in refusal(read_sales, tmp_path, content)


def test_iso_timestamps_agree_with_the_standard_library(tmp_path):
    noise = random.Random(1)
    zones = [timezone(timedelta(minutes=minutes)) for minutes in (0, 60, 330, -210, -600)]
    moments = [datetime.fromtimestamp(noise.uniform(1.7425e9, 1.744e9), noise.choice(zones)) for _ in range(200)]
    local = [moment.astimezone(ZoneInfo("Europe/Berlin")).replace(tzinfo=None) for moment in moments]
    expected = [((moment - timedelta(hours=4)).date() - march(0)).days for moment in local]
    settings = BERLIN + '[sales]\nday_ends_at = "04:00"'
    assert days(tmp_path, *(moment.isoformat() for moment in moments), settings=settings) == expected
    assert days(tmp_path, *(f"{moment:%d %b %Y %I:%M %p %z}" for moment in moments), settings=settings) == expected

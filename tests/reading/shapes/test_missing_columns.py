import json
import re
from datetime import date, timedelta

import pytest

from nvpipe.errors import InputError
from tests.reading.samples import codes, read_sales, refusal, sold, text, workbook

UNKNOWN = "Wann,Ware,Erlös,Raus\n03/04/2025,bun,7.50,5\n03/05/2025,pie,8.20,4\n"


def test_the_refusal_has_all_that_is_missing_and_its_settings_can_be_pasted(tmp_path):
    message = refusal(read_sales, tmp_path, UNKNOWN)
    assert "header row" not in message
    settings = ["[sales]", re.search(r"columns = \{.*?\}", message)[0], re.search(r'date_format = ".*?"', message)[0]]
    assert sold(read_sales(tmp_path, UNKNOWN, text(settings))) == {(34, "bun"): 5, (64, "pie"): 4}


def test_only_a_file_without_a_header_is_asked_for_one(tmp_path):
    assert "Add a header row" in refusal(read_sales, tmp_path, "2025-03-01,bun,5\n2025-03-02,bun,4\n")


def test_each_choice_about_sheets_that_differ_is_named_for_what_it_sets(tmp_path):
    sheets = {name: [["date", "sku", "quantity"], ["2025-03-01", "bun", units]] for name, units in (("a", 1), ("b", 2))}
    with pytest.raises(InputError) as raised:
        read_sales(tmp_path, workbook(**sheets), name="a.xlsx")
    assert {str(choice.label): choice.settings for choice in raised.value.problems[0].answers} == {
        "Each sheet is a location": {"sheets_are_locations": True},
        "Add them up": {"overlap": "add"},
        "Only the sheet a": {"sheet": "a"},
        "Only the sheet b": {"sheet": "b"},
    }


def test_two_doubts_come_at_once_and_each_answer_settles_its_own(tmp_path):
    content = "date;sku;quantity\n03/04/2025;bun;1.234\n"
    with pytest.raises(InputError) as raised:
        read_sales(tmp_path, content)
    dates, numbers = (problem.answers for problem in raised.value.problems)
    assert (str(dates[1].label), str(numbers[1].label)) == ("Month first: 4 March 2025", "1.234 is 1234")
    settings = [f"{key} = {json.dumps(value)}" for key, value in (dates[1].settings | numbers[1].settings).items()]
    assert sold(read_sales(tmp_path, content, text(["[sales]", *settings]))) == {(4, "bun"): 1234}


@pytest.mark.parametrize("spelling", ["%d/%m/%y", "%m/%d/%y", "%y/%m/%d"])
@pytest.mark.parametrize(("first", "count"), [(date(2019, 10, 14), 60), (date(2021, 3, 2), 9)])
def test_two_digit_years_are_read_the_one_way_in_which_they_run_on(tmp_path, spelling, first, count):
    days = [first + timedelta(ahead) for ahead in range(count)]
    file = read_sales(tmp_path, text(["date,sku,quantity", *(f"{day:{spelling}},bun,1" for day in days)]))
    assert file.daily["date"].to_list() == days
    is_sure = f"{first:{spelling}}" == "10/14/19"  # With no month 14, it can't be read in any other way.
    assert codes(file) == ([] if is_sure else ["date_order_assumed"])

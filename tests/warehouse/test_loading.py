import json
import os
import random
import shutil
import sys
import threading
import time
from datetime import date, timedelta

import pytest

from nvpipe.errors import InputError
from nvpipe.warehouse.derived_sales import deriving
from nvpipe.warehouse.intake import busy_files, folder
from nvpipe.warehouse.staging import stage
from tests.shops import LAST_DAY, Shop, dates_until
from tests.warehouse.nights import codes, load, sold

pytestmark = pytest.mark.slow

ADD = '[sales]\noverlap = "add"'


def day(back):
    return LAST_DAY - timedelta(back)


def statuses(shop):
    return sorted((row["file"].removeprefix("sales/"), row["status"]) for row in shop.rows("FROM files"))


def test_no_row_is_zero_on_a_trading_day_and_unknown_otherwise(shop):
    demand = {"bun": lambda on: None if on == day(1) else 5, "pie": {day(3): 2}.get}
    report = load(shop.selling(demand, days=5))
    assert sold(shop, "pie") == {day(3): 2, day(2): 0, day(0): 0}
    assert (report.first, report.last, report.files_read) == (day(4), day(0), 1)


def test_returns_never_make_demand_negative_and_stocked_implies_sold_out(shop):
    load(
        shop.write("sales/a.csv", f"date,sku,quantity,stocked\n{day(2)},bun,-3,5\n{day(1)},bun,5,5\n{day(0)},bun,4,5\n")
    )
    assert [tuple(row.values()) for row in shop.rows("SELECT quantity, sold_out FROM sales ORDER BY date")] == [
        (0, False),
        (5, True),
        (4, False),
    ]


def test_a_stocked_of_0_beside_a_sale_is_no_figure(shop):
    load(shop.write("sales/a.csv", f"date,sku,quantity,stocked\n{day(1)},bun,0,0\n{day(0)},bun,4,0\n"))
    rows = shop.rows("SELECT stocked, sold_out FROM sales ORDER BY date")
    assert [tuple(row.values()) for row in rows] == [(0, True), (None, False)]


def test_a_rejected_row_is_unknown_until_it_is_corrected(shop):
    load(shop.selling({"bun": lambda on: "six" if on == day(1) else 6, "pie": 1}, days=10))
    assert day(1) not in sold(shop)
    assert shop.value("SELECT line FROM rejected_rows") == 18
    report = load(shop.selling({"bun": 6, "pie": 1}, days=10))
    assert sold(shop)[day(1)] == 6
    assert shop.rows("FROM rejected_rows") == []
    assert report.alerts == []


def test_a_row_with_no_sku_leaves_the_absent_items_unknown(shop):
    rows = [(day(2), "bun", 1), (day(2), "pie", 1), (day(1), "bun", 1), (day(1), "", 4), (day(0), "bun", 1)]
    load(shop.table("sales/a.csv", (dict(zip(("date", "sku", "quantity"), row, strict=True)) for row in rows)))
    assert sold(shop, "pie") == {day(2): 1, day(0): 0}


def test_only_new_or_changed_files_are_read(shop, monkeypatch):
    load(shop.selling({"bun": 5}, days=3, last=day(1), file="a.csv"))
    read, real = [], folder.read_sales_file
    monkeypatch.setattr(folder, "read_sales_file", lambda path, *rest: read.append(path.name) or real(path, *rest))
    load(shop.selling({"bun": 7}, days=1, file="b.csv"))
    (shop.path / "sales/a.csv").rename(shop.path / "sales/old.csv")
    load(shop)
    assert read == ["b.csv"]
    assert statuses(shop) == [("b.csv", "loaded"), ("old.csv", "loaded")]


def test_an_edit_that_keeps_size_and_time_is_noticed(shop):
    file = shop.selling({"bun": 5}, days=3).path / "sales/sales.csv"
    os.utime(file, (1e9, 1e9))
    load(shop)
    shop.selling({"bun": 6}, days=3, file="edited.tmp")
    os.utime(file.with_name("edited.tmp").replace(file), (1e9, 1e9))
    load(shop)
    assert set(sold(shop).values()) == {6}


def test_identical_files_count_once_even_when_files_add_up(shop):
    shop.settings(ADD).selling({"bun": 5}, days=3, file="a.csv").selling({"bun": 5}, days=3, file="b.csv")
    assert codes(load(shop.selling({"bun": 1}, days=3, file="c.csv"))) == ["duplicate_file"]
    assert set(sold(shop).values()) == {6}
    (shop.path / "sales/b.csv").unlink()
    load(shop)
    assert set(sold(shop).values()) == {6}
    assert statuses(shop) == [("a.csv", "loaded"), ("c.csv", "loaded")]


def test_the_file_that_reaches_the_later_date_wins_and_then_the_later_name(shop):
    shop.selling({"bun": 1}, days=3, last=day(1), file="z.csv").selling({"bun": 2}, days=3, file="b.csv")
    report = load(shop.selling({"bun": 3}, days=1, file="a.csv"))
    assert sold(shop) == {day(3): 1, day(2): 2, day(1): 2, day(0): 2}
    assert codes(report) == ["files_disagree"] * 2
    assert "sales/b.csv and sales/z.csv disagree on 2 figures" in report.alerts[0].message
    (shop.path / "sales/a.csv").rename(shop.path / "sales/c.csv")
    assert codes(load(shop)) == ["history_restated"]
    assert sold(shop)[day(0)] == 3


def test_files_that_overlap_and_agree_raise_no_alert(shop):
    load(shop.selling({"bun": 2}, days=5, last=day(1), file="a.csv"))
    assert load(shop.selling({"bun": 2}, days=5, file="b.csv")).alerts == []


def test_history_stays_when_its_file_goes_until_it_is_forgotten(shop):
    load(shop.selling({"bun": 5}, days=3, last=day(1), file="a.csv").selling({"bun": 7}, days=1, file="b.csv"))
    (shop.path / "sales/a.csv").unlink()
    load(shop)
    assert len(sold(shop)) == 4
    assert statuses(shop) == [("a.csv", "moved"), ("b.csv", "loaded")]
    assert "not_forgotten" in codes(load(shop.settings('[sales]\nforget = ["a.csv", "sales/b.csv"]')))
    assert sold(shop) == {day(0): 7}


@pytest.mark.parametrize("settings", ["", ADD])
def test_a_newer_export_under_the_same_name_keeps_the_older_dates(shop, settings):
    load(shop.settings(settings).selling({"bun": 5}, days=3, last=day(1)))
    report = load(shop.selling({"bun": 6}, days=2))
    assert sold(shop) == {day(3): 5, day(2): 5, day(1): 6, day(0): 6}
    assert codes(report) == ["history_restated"]
    assert f"'bun' at main on {day(1).day} {day(1):%B %Y}: 6 instead of 5" in report.alerts[0].message


def test_an_older_export_under_the_same_name_keeps_the_newer_dates(shop):
    load(shop.selling({"bun": 5}, days=10))
    load(shop.selling({"bun": 5}, days=10, last=day(8)))
    assert list(sold(shop)) == dates_until(count=18)


def test_a_location_missing_from_a_newer_export_keeps_its_sales(shop):
    load(shop.selling({"bun": 5}, days=3, last=day(1), location="north"))
    load(shop.selling({"bun": 6}, days=3, location="south"))
    assert len(sold(shop, location="north")) == 3


def test_a_corrected_file_takes_back_its_mistakes(shop):
    load(shop.selling({"bnu": 5}, days=4))
    report = load(shop.selling({"bun": 5}, days=3, last=day(1)))
    assert shop.value("SELECT list(DISTINCT sku) FROM sales") == shop.value("SELECT list(sku) FROM series") == ["bun"]
    assert report.last == day(1)


def test_an_empty_export_takes_nothing_away(shop):
    load(shop.selling({"bun": 5}, days=3))
    load(shop.write("sales/sales.csv", ""))
    assert len(sold(shop)) == 3


def test_a_changed_setting_reads_the_files_again(shop):
    shop.write("sales/a.csv", "date,sku,quantity\n03/04/2025,bun,1\n")
    load(shop.settings('[sales]\ndate_format = "%m/%d/%Y"'))
    load(shop.settings('[sales]\ndate_format = "%d/%m/%Y"'))
    assert sold(shop) == {date(2025, 4, 3): 1}


def test_every_refused_file_is_named_at_once(shop):
    with pytest.raises(InputError) as refusal:
        load(shop.write("sales/a.csv", "date,sku\n2025-01-01,bun\n").write("sales/b.csv", "sku,quantity\nbun,1\n"))
    assert {problem.file for problem in refusal.value.problems} == {"sales/a.csv", "sales/b.csv"}


def test_no_sales_is_refused(shop):
    with pytest.raises(InputError, match="no sales"):
        load(shop)


def test_spellings_are_matched_across_files(shop):
    load(shop.selling({"Rye Loaf": 5}, days=2, last=day(1), file="a.csv", location="North"))
    report = load(shop.selling({"rye  loaf": 7}, days=1, file="b.csv", location="NORTH"))
    assert sold(shop, "Rye Loaf", "North") == {day(2): 5, day(1): 5, day(0): 7}
    assert codes(report) == ["spelling_matched"] * 2


def test_a_spelling_corrected_in_its_only_file_is_taken_over(shop):
    load(shop.selling({"BUN": 5}, days=2))
    load(shop.selling({"Bun": 5}, days=2))
    assert shop.value("SELECT list(sku) FROM series") == ["Bun"]


def test_spellings_that_stay_apart_are_reported(shop):
    assert "spelling_split" in codes(load(shop.selling({"aB1": 5, "Ab1": 7}, days=3)))


@pytest.mark.parametrize(
    ("stray", "cause"), [(date.today() + timedelta(90), "in the future"), (date(1991, 6, 14), "30 years")]
)
def test_a_far_off_date_in_a_file_of_its_own_is_refused(shop, stray, cause):
    shop.selling({"bun": 5}).selling({"bun": 5}, days=1, last=stray, file="stray.csv")
    with pytest.raises(InputError, match=f"sales/stray.csv: .*{cause}"):
        load(shop)


def test_a_lone_late_date_is_pointed_out_and_can_be_corrected(shop):
    shop.selling({"bun": 5}, last=day(400)).selling({"bun": 5}, days=1, last=day(34), file="b.csv")
    assert "lone_date" in codes(load(shop))
    assert load(shop.selling({"bun": 5}, days=1, last=day(399), file="b.csv")).last == day(399)


def test_a_files_alerts_stand_until_orders_have_shown_them_and_new_sales_come(shop):
    load(shop.selling({"bun": lambda on: "six" if on == day(5) else 6}, last=day(2)), kind="backtest")
    assert "rows_rejected" in codes(load(shop.selling({"bun": 6}, days=1, last=day(1), file="b.csv")))
    assert "rows_rejected" in codes(load(shop))
    assert codes(load(shop.selling({"bun": 6}, days=1, file="c.csv"))) == []


def test_an_alert_has_its_facts_in_sql(shop):
    load(shop.selling({"bun": lambda on: "six" if on == day(1) else 6}, days=9))
    details = shop.value("SELECT details FROM latest_alerts WHERE code = 'rows_rejected'")
    fault = {"kind": "cell.not_a_number", "column": "quantity", "cell": "six"}
    where = {"file": "sales/sales.csv", "sheet": None, "line": 9}
    assert json.loads(details) == {"kind": "rows_rejected.unread", "rows": 1, "fault": fault, **where}


def test_a_standing_alert_with_no_details_keeps_its_code_and_words(shop):
    load(shop.selling({"bun": 6}))
    with stage(shop.path) as staging:  # as release 1.0 stored it
        columns, values = "run_id, file_id, severity, code, message", "1, 1, 'warning', 'total_kept', 'Some {words}.'"
        staging.connection.execute(f"INSERT INTO load_alerts ({columns}) VALUES ({values})")
        staging.publish()
    assert [(alert.code, alert.message) for alert in load(shop).alerts] == [("total_kept", "Some {words}.")]


def test_a_file_that_changes_while_it_is_read_is_not_loaded(shop, monkeypatch):
    real = folder.read_sales_file
    monkeypatch.setattr(folder, "read_sales_file", lambda *args: (real(*args), shop.selling({"bun": 5}, days=9))[0])
    with pytest.raises(BlockingIOError, match="still being written"):
        load(shop.selling({"bun": 5}, days=3))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells that a file is open for writing")
def test_a_file_that_is_open_for_writing_is_waited_for(shop, monkeypatch):
    file = (shop.selling({"bun": 5}, days=3, last=day(1)).path / "sales/sales.csv").open("a")
    os.utime(file.name, (time.time() - 10,) * 2)
    with monkeypatch.context() as patch, pytest.raises(BlockingIOError):
        patch.setattr(busy_files, "_PATIENCE_SECONDS", 0)
        load(shop)
    threading.Timer(1, lambda: (file.write(f"{day(0)},bun,5\r\n"), file.close())).start()
    assert load(shop).last == day(0)


def sales_by_a_slow_loop(files, add):
    reported = {}
    for name in sorted(files, key=lambda name: (max(on for on, _, _ in files[name]), name)):
        for key, quantity in files[name].items():
            reported[key] = quantity + (reported.get(key, 0) if add else 0)
    return {
        (on, location, sku): max(reported.get((on, location, sku), 0), 0)
        for on, location, _ in reported
        for began, there, sku in reported
        if there == location and began <= on
    }


def spans_by_a_slow_loop(files):
    dates = {}
    for on, *series in (key for rows in files.values() for key in rows):
        dates.setdefault(tuple(series), []).append(on)
    return sorted((*series, min(days), max(days)) for series, days in dates.items())


def test_a_series_ends_earlier_when_its_last_rows_are_taken_back(shop):
    shop.selling({"bun": 5, "pie": 2}, days=3, last=day(9), file="old.csv")
    load(shop.selling({"bun": 5, "pie": 2, "tart": 1}, days=2, file="new.csv"))
    load(shop.selling({"bun": 5}, days=2, file="new.csv"))
    spans = shop.rows("SELECT sku, first_date, last_date FROM series ORDER BY sku")
    assert [tuple(row.values()) for row in spans] == [("bun", day(11), day(0)), ("pie", day(11), day(9))]


@pytest.mark.parametrize("seed", range(6))
def test_files_loaded_in_any_order_give_what_a_slow_loop_gives(tmp_path, monkeypatch, seed):
    chance, add = random.Random(seed), seed % 2
    monkeypatch.setattr(deriving, "GRID_CELLS", chance.choice([1, 40, 10_000]))
    monkeypatch.setattr(deriving, "BAND_SERIES", chance.choice([4, 100]))
    shop, files = Shop(tmp_path).settings(ADD if add else ""), {}
    for name in chance.sample("abcdefgh", 4):
        dates = dates_until(day(chance.randrange(12)), chance.randint(2, 8))
        keys = [(on, location, sku) for on in dates for location in ("n", "s") for sku in ("x", "y", "z")]
        files[name] = {key: chance.randint(-1, 9) for key in keys if chance.random() < 0.4}
        rows = [{"date": on, "location": at, "sku": sku, "quantity": q} for (on, at, sku), q in files[name].items()]
        load(shop.table(f"sales/{name}.csv", rows))
        found = shop.rows("SELECT date, location, sku, quantity FROM sales ORDER BY ALL")
        wanted = sorted((*key, quantity) for key, quantity in sales_by_a_slow_loop(files, add).items())
        assert [tuple(row.values()) for row in found] == wanted
        spans = shop.rows("SELECT location, sku, first_date, last_date FROM series ORDER BY ALL")
        assert [tuple(row.values()) for row in spans] == spans_by_a_slow_loop(files)
        if chance.random() < 0.3:
            shutil.move(shop.path / f"sales/{name}.csv", tmp_path / f"{name}.old")

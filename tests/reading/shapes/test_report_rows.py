from tests.reading.samples import codes, read_sales, refusal, sold, steady, text


def test_a_reports_titles_and_totals_are_neither_data_nor_rejected(tmp_path):
    content = """Sales by item
Date:;13.03.2025

Datum;Artikel;Menge
;;Stück
01.03.2025;bun;5
01.03.2025;pie;2
01.03.2025;Zwischensumme;7
;;
-----;-----;-----
Datum;Artikel;Menge
02.03.2025;bun;1.200,5

Summe;;1.207,5
Page 1 of 1
"""
    file = read_sales(tmp_path, content)
    assert sold(file) == {(1, "bun"): 5, (1, "pie"): 2, (2, "bun"): 1200.5}
    assert (file.rejected.height, codes(file)) == (0, [])


def test_total_is_an_item_unless_it_is_the_sum(tmp_path):
    lines = steady(3)
    assert len(sold(read_sales(tmp_path, text(lines + steady(3, ["Total"], 10)[1:])))) == 6
    file = read_sales(tmp_path, text(lines + steady(3, ["Total", "Total 0% yoghurt"], 2)[1:]))
    assert (len(sold(file)), codes(file)) == (12, ["total_kept"])


def test_a_second_header_in_another_order_is_refused(tmp_path):
    content = "date,sku,quantity\n2025-03-01,42,5\ndate,quantity,sku\n2025-03-02,5,42\n"
    assert "line 3: A second header" in refusal(read_sales, tmp_path, content)


def test_a_date_given_once_per_group(tmp_path):
    file = read_sales(tmp_path, "date,sku,qty\n2025-03-01,bun,1\n,pie,2\n2025-03-02,bun,3\n,pie,4\n")
    assert sold(file) == {(1, "bun"): 1, (1, "pie"): 2, (2, "bun"): 3, (2, "pie"): 4}

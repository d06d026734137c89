from tests.shops import LAST_DAY, dates_until
from tests.warehouse.nights import codes, load, sold


def selling(shop, *amounts):
    rows = ({"date": day, "sku": "bun", **amount} for day in dates_until(count=3) for amount in amounts)
    return shop.table("sales/a.csv", rows)


def test_an_items_unit_can_change_after_its_files_have_gone(shop):
    selling(shop, {"quantity": "1.5 kg", "revenue": 30}, {"quantity": "500 g", "revenue": 14})
    assert (codes(load(shop)), sold(shop)[LAST_DAY]) == (["unit_assumed"], 2)
    assert shop.value("SELECT max(price) FROM sales") == 22
    (shop.path / "sales/a.csv").unlink()
    load(shop.table("items.csv", [{"sku": "Bun", "unit": "100 g"}]))
    assert (set(sold(shop).values()), round(shop.value("SELECT max(price) FROM sales"), 9)) == ({20}, 2.2)


def test_a_day_with_a_unit_that_does_not_convert_is_unknown_until_it_does(shop):
    selling(shop, {"quantity": 3, "UoM": "ea"})
    shop.write("sales/a.csv", (shop.path / "sales/a.csv").read_text() + f"{LAST_DAY},bun,2,case\n")
    assert (codes(load(shop)), LAST_DAY in sold(shop)) == (["rows_rejected"], False)
    (row,) = shop.rows("FROM rejected_rows")
    assert (row["file"], row["line"], "'case'" in row["reason"], "'each'" in row["reason"]) == (
        "sales/a.csv",
        5,
        True,
        True,
    )
    load(shop.table("items.csv", [{"sku": "bun", "pack_size": 12}]))
    assert (sold(shop)[LAST_DAY], shop.rows("FROM rejected_rows")) == (27, [])


def test_a_question_that_every_file_raises_is_asked_once(shop):
    for day in dates_until(count=3):
        shop.table(f"sales/{day}.csv", ({"date": day, "sku": "bun", "qty": 1, "Channel": name} for name in "AB"))
    assert codes(load(shop)) == ["column_unused"]

import pytest

from nvpipe.cli.check import check
from nvpipe.errors import InputError
from tests.shops import LAST_DAY
from tests.warehouse.nights import load


def contents(shop):
    return {path: path.is_file() and path.read_bytes() for path in shop.path.rglob("*")}


def test_it_says_what_it_understood_and_writes_nothing(shop, capsys):
    shop.selling({"bun": lambda day: "six" if day == LAST_DAY else 6}, days=10).priced()
    before = contents(shop.selling({"pie": 1}, days=10, file="b.csv"))
    check(shop.path)
    said = capsys.readouterr().out
    for words in "separated by commas", "from 2025-06-04 to 2025-06-13", "Units sold: 64.", "sales.csv, line 11":
        assert words in said
    assert "No order without a price and a cost: pie." in said
    assert contents(shop) == before


def test_it_counts_the_history_in_the_warehouse_and_describes_files_already_loaded(shop, capsys):
    load(shop.selling({"bun": 6}, days=10).selling({"pie": 1}, days=10, file="b.csv"))
    (shop.path / "sales/b.csv").unlink()
    before = contents(shop)
    check(shop.path)
    said = capsys.readouterr().out
    assert "Units sold: 70." in said
    assert "sales/sales.csv" in said
    assert contents(shop) == before


def test_it_lists_every_problem_at_once(shop):
    shop.write("sales/a.csv", "date,sku\n2025-01-01,bun\n").write(
        "sales/b.csv", "date,sku,quantity\n03/04/2025,bun,1\n"
    )
    with pytest.raises(InputError) as refusal:
        check(shop.write("stock.csv", "sku\nbun\n").path)
    assert {problem.file for problem in refusal.value.problems} == {"sales/a.csv", "sales/b.csv", "stock.csv"}


def test_a_dish_with_a_recipe_needs_no_cost(shop, capsys):
    shop.selling({"stew": 6, "pie": 1}, days=10).table(
        "recipes.csv", [{"sku": "stew", "ingredient": "beef", "quantity": 1}]
    )
    check(
        shop.table(
            "items.csv", [{"sku": "stew", "price": 9}, {"sku": "pie", "price": 3}, {"sku": "beef", "cost": 2}]
        ).path
    )
    assert "a price and a cost: pie." in capsys.readouterr().out

"""A replan against a whole run of the same workspace, which is its oracle."""

import shutil
from datetime import timedelta

import numpy as np
import pytest

from nvpipe.errors import InputError
from nvpipe.pipeline.partitions import merged_tables, storing
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.warehouse.published import open_published
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow

SETTINGS = '[backtest]\ndays = 0\n[forecast]\nmodel = "smoothing"\n[run]\npartition_size = 7\npartitions_at_once = 1\n'
TOMORROW = LAST_DAY + timedelta(1)
KEEPS = {"lead_time_days": 1, "holding_cost": 2, "shelf_life_days": 200}
ITEMS = {
    "bun": {"supplier": "Mill"},
    "rye": {"supplier": "Mill"},
    "pie": {},
    "tea": {"supplier": "Wholesaler", **KEEPS},
    "jam": {"supplier": "Wholesaler", **KEEPS},
    "oil": {"supplier": "Grove", "order_cost": 5, **KEEPS},
    "unpriced": {"price": ""},
}


def items(shop, **changed):
    rows = ({"sku": sku, "price": 4, "cost": 1} | terms | changed.get(sku, {}) for sku, terms in ITEMS.items())
    return shop.table("items.csv", rows)


def stock(shop, **north):
    counts = ((place, sku) for place in ("north", "south") for sku in ("tea", "jam", "oil"))
    rows = (
        {"location": place, "sku": sku, "on_hand": north.get(sku, 9) if place == "north" else 9}
        for place, sku in counts
    )
    return shop.table("stock.csv", rows)


@pytest.fixture(scope="module")
def first_chain(tmp_path_factory):
    """Two shops of seven items, each a partition. The wholesaler's minimum is out of reach."""
    shop, generator = Shop(tmp_path_factory.mktemp("chain")).settings(SETTINGS), np.random.default_rng(0)
    for place in "north", "south":
        shop.selling(
            dict.fromkeys(ITEMS, lambda day: generator.poisson(9)), days=60, file=f"{place}.csv", location=place
        )
    shop.table("suppliers.csv", [{"supplier": "Wholesaler", "min_order_value": 90_000}])
    stock(items(shop)).run()
    return shop


@pytest.fixture
def chain(first_chain, tmp_path):
    return Shop(shutil.copytree(first_chain.path, tmp_path / "chain"))


def replan(shop):
    """How many series it planned."""
    said = []
    Runner(said.append).run(Request(shop.path, replan=True))
    return next(news.fields["reached"] for news in said if news.kind == "series_replanned")


def assert_like_a_whole_run(shop):
    whole = Shop(shutil.copytree(shop.path, shop.path.with_name("whole")))
    whole.run()
    tables = *storing.OF_THE_SERIES_PLANNED, *storing.OF_ALL_SERIES, *merged_tables.OF_THE_LATEST_RUN
    last = "WHERE run_id = (SELECT max(run_id) FROM runs)"
    by_run = (
        f"(SELECT * EXCLUDE run_id FROM {name} {last})" for name in storing.OF_EVERY_RUN + merged_tables.OF_EVERY_RUN
    )
    with open_published(shop.path) as ours, open_published(whole.path) as theirs:
        for query in (f"FROM {table} ORDER BY ALL" for table in (*tables, *by_run, "stored_facts")):
            assert ours.execute(query).fetchall() == theirs.execute(query).fetchall(), query
    assert (shop.out / "orders.csv").read_bytes() == (whole.out / "orders.csv").read_bytes()
    shutil.rmtree(whole.path)


def one_row(name, /, **row):
    return lambda shop: shop.table(f"{name}.csv", [row])


CHANGES = {
    "nothing": (lambda shop: shop, 0),
    "a cost, in both shops": (lambda shop: items(shop, pie={"cost": 3}), 2),
    "a cost, and so its supplier's order": (lambda shop: items(shop, bun={"cost": 3}), 4),
    "a price that ends an alert": (lambda shop: items(shop, unpriced={"price": 3}), 2),
    "another supplier": (lambda shop: items(shop, bun={"supplier": "Grove"}), 6),
    "a count": (lambda shop: stock(shop, oil=200), 1),
    "a supplier's minimum": (one_row("suppliers", supplier="Wholesaler", min_order_value=10), 4),
    "an offer, and so both suppliers' orders": (one_row("offers", sku="bun", supplier="Grove", cost=0.5), 6),
    "an override": (one_row("overrides", order_date=TOMORROW, location="south", sku="pie", quantity=77), 1),
    "a pre-order": (one_row("preorders", date=TOMORROW, location="south", sku="pie", quantity=30), 1),
    "an open order": (one_row("open_orders", due_date=TOMORROW, location="south", sku="oil", quantity=500), 1),
    "a past sell-out": (one_row("waste", date=LAST_DAY, location="north", sku="pie", quantity=0), 7),
    "an event for all": (one_row("events", date=TOMORROW, name="Fair", change="+50%"), 14),
    "a closed day": (one_row("calendar", date=TOMORROW, closed=1), 14),
    "a supplier's holiday": (one_row("calendar", date=TOMORROW + timedelta(1), supplier="Mill", closed=1), 14),
    "an item that goes": (lambda shop: items(shop, pie={"active": "no"}), 12),
    "a limit": (lambda shop: shop.settings(SETTINGS + '[[limits]]\nname = "Till"\nbudget = 20\nper = "location"'), 14),
}


@pytest.mark.parametrize("name", CHANGES)
def test_it_plans_only_what_the_change_reaches_and_gives_every_table_of_a_whole_run(chain, name):
    change, reached = CHANGES[name]
    assert replan(change(chain)) == reached
    assert_like_a_whole_run(chain)


def test_changes_add_up_under_a_limit_and_leave_two_sheets(chain):
    CHANGES["a limit"][0](chain).run()
    assert replan(CHANGES["a count"][0](chain)) == 7
    assert replan(CHANGES["an override"][0](chain)) == 7
    assert chain.value("SELECT list(DISTINCT run_id ORDER BY run_id) FROM orders") == [1, 2, 4]
    assert_like_a_whole_run(chain)


def test_it_reads_no_sales_and_fits_nothing(chain, monkeypatch):
    monkeypatch.setattr("nvpipe.demand.smoothing.lazy_states.smooth", None)
    chain.write("sales/broken.csv", "date,sku\n2025-06-14,rye\n").selling(
        {"pie": 99}, days=1, last=TOMORROW, file="new.csv"
    )
    replan(items(chain, pie={"pack_size": 24, "price": 40}))
    pies = "SELECT DISTINCT order_date, order_quantity FROM latest_orders WHERE sku = 'pie'"
    assert chain.rows(pies) == [{"order_date": TOMORROW, "order_quantity": 24}]


def test_it_needs_a_sheet_of_the_same_period(shop, chain):
    with pytest.raises(InputError, match="no order sheet"):
        replan(shop.selling({"rye": 1}))
    with pytest.raises(InputError, match="between days and weeks"):
        replan(chain.settings('period = "week"\n' + SETTINGS))


def test_further_lines_are_planned_again_or_kept_like_first_ones(chain):
    items(chain, pie={"order_days": "Sat"}).run()
    sunday = TOMORROW + timedelta(1)
    one_row("overrides", order_date=TOMORROW, location="south", sku="pie", quantity=17, delivery_date=sunday)(chain)
    assert replan(chain) == 1
    assert chain.value("SELECT count(*) FROM latest_lines WHERE sku = 'pie'") == 2 * 7
    assert_like_a_whole_run(chain)


def test_changes_at_a_depot_and_at_its_shops_reach_each_other(chain):
    def counted(at_depot, north):
        counts = {"depot": at_depot, "north": north, "south": 9}
        chain.table("stock.csv", ({"location": place, "sku": "oil", "on_hand": n} for place, n in counts.items()))

    items(
        chain.table("locations.csv", [{"location": "depot"}]),
        **{sku: {"supplied_from": "depot"} for sku in ("pie", "oil")},
    )
    counted(at_depot=500, north=9)
    replan(chain)
    assert_like_a_whole_run(chain)
    counted(at_depot=4, north=0)
    chain.table("overrides.csv", [{"order_date": TOMORROW, "location": "depot", "sku": "pie", "quantity": 6}])
    replan(chain)
    assert_like_a_whole_run(chain)
    sent = chain.rows(
        "SELECT sku, sum(order_quantity) AS units FROM latest_orders WHERE supplied_from = 'depot' GROUP BY 1"
    )
    assert {row["sku"]: row["units"] for row in sent} == {"oil": 4, "pie": 6}

"""What if: the figures against closed forms and a slow loop, what is kept, and what is left alone."""

import hashlib
import json
import shutil
from datetime import timedelta

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

from nvpipe.backtest import terms_replay
from nvpipe.cli.main import app
from nvpipe.editing.tables import Editor
from nvpipe.editing.tried_terms import ItemChoice
from nvpipe.errors import InputError
from nvpipe.pipeline.terms_trial.trying import TrialRequest, try_terms
from tests.shops import LAST_DAY, Shop, dates_until

DAYS, SPAN = 70, 28
PLAIN = "[backtest]\ndays = 0\n[plan]\ndays = 1\n[forecast]\nmodel = 'empirical'\n"


def tried(shop, *items, weeks=4, category=None, location=None, on_progress=lambda share: None, **terms):
    request = TrialRequest(tuple(terms.items()), ItemChoice(items, category, None, location), weeks)
    return try_terms(shop.path, request, on_progress)


def by_sku(comparison):
    return {item.sku: item for item in comparison.items}


def kinds(comparison):
    return [note.kind.removeprefix("trial.") for note in comparison.notes]


def files_of(shop):
    files = (file for file in shop.path.rglob("*") if file.is_file() and not file.name.endswith(("-shm", "-wal")))
    return {file: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    """It sells the same every day, so every order is known."""
    shop = Shop(tmp_path_factory.mktemp("steady")).settings(PLAIN)
    shop.selling({"bun": 20, "rye": 8, "milk": 10, "cream": 10, "soda": 10, "pizza": 5, "tip": 3}, days=DAYS)
    bread, dairy = {"category": "Bread", "price": 4, "cost": 1}, {"supplier": "Dairy", "price": 3, "cost": 1}
    items = [{"sku": "bun", "name": "Soft bun"} | bread, {"sku": "rye"} | bread | {"cost": 2}]
    items += [{"sku": "milk"} | dairy, {"sku": "cream"} | dairy, {"sku": "pizza", "price": 10}]
    items += [{"sku": "cheese", "cost": 2}, {"sku": "soda", "price": 2, "cost": 1, "order_cost": 30, "pack_size": 100}]
    items += [{"sku": "bagel", "like": "bun", "price": 4, "cost": 1}]
    shop.table("items.csv", items).table("recipes.csv", [{"sku": "pizza", "ingredient": "cheese", "quantity": 2}])
    shop.table("suppliers.csv", [{"supplier": "Dairy", "order_cost": 4, "free_delivery_from": 20}]).run()
    return shop


@pytest.fixture
def copy(steady, tmp_path):
    return Shop(shutil.copytree(steady.path, tmp_path / "shop"))


def test_a_pack_and_a_percentage_give_the_worked_example_and_nothing_is_written(steady):
    before = files_of(steady)
    answer = tried(steady, category="bread", pack_size="12", cost="+10%")
    assert files_of(steady) == before
    assert (answer.first, answer.last) == (LAST_DAY - timedelta(SPAN - 1), LAST_DAY)
    bun, rye = by_sku(answer)["bun"], by_sku(answer)["rye"]
    # Two packs for 20 buns, and one for 8 loaves.
    assert (bun.today.spend, bun.today.waste, bun.today.profit) == (20 * SPAN, 0, 60 * SPAN)
    assert (bun.tried.spend, bun.tried.waste) == pytest.approx((24 * 1.1 * SPAN, 4 * 1.1 * SPAN))
    assert rye.tried.profit == pytest.approx((8 * 4 - 12 * 2.2) * SPAN)
    assert (answer.today.profit, answer.tried.profit) == pytest.approx((76 * SPAN, (112 - 52.8) * SPAN))
    assert (answer.today.availability, answer.tried.availability, len(answer.items)) == (1, 1, 2)
    assert str(answer.verdict) == "On these terms you would have earned 470.40 less in 28 days, or 117.60 a week."


def test_an_item_that_shares_the_suppliers_order_is_in_the_effect(steady):
    answer = tried(steady, "milk", cost="0,50")
    # The order falls from 20 to 15. Ten more of milk cost 5, so the charge of 4 is paid, and shared by value.
    assert answer.tried.profit - answer.today.profit == pytest.approx((5 - 4) * SPAN)
    cream = by_sku(answer)["cream"]
    assert not cream.chosen
    assert cream.tried.spend - cream.today.spend == pytest.approx(4 * 10 / 15 * SPAN)
    assert kinds(answer) == ["linked"]


def test_a_dishs_price_and_an_ingredients_cost_count_once(steady):
    dearer = tried(steady, "pizza", price="11")
    assert (dearer.today.profit, dearer.tried.profit) == pytest.approx((5 * 6 * SPAN, 5 * 7 * SPAN))
    assert "same_demand_at_any_price" in kinds(dearer)
    cheese = tried(steady, "cheese", cost="+50%")
    assert (cheese.today.spend, cheese.tried.spend, cheese.tried.profit) == pytest.approx((560, 840, 5 * 4 * SPAN))


def test_a_lot_that_outlasts_the_span_bears_its_order_cost_by_the_unit(copy):
    soda = {"sku": "soda", "price": 2, "cost": 1, "order_cost": 30, "min_order": 100, "max_stock": 110}
    copy.table("items.csv", [soda | {"pack_size": 100}])
    answer = tried(copy, "soda", pack_size="600", max_stock="610")
    assert answer.today.spend == pytest.approx(10 * SPAN * (1 + 30 / 100))
    assert answer.tried.spend == pytest.approx(10 * SPAN * (1 + 30 / 600))
    assert answer.tried.profit == pytest.approx(10 * SPAN * (1 - 30 / 600))
    # The lot came a week before the span: 520 are left after its first day, and 250 after its last.
    assert (answer.tried.stock, kinds(answer)) == ((520 + 250) / 2, ["few_orders"])


def test_a_shared_budget_takes_from_another_item_what_it_gives(copy):
    copy.table("items.csv", [{"sku": "bun", "price": 4, "cost": 1}, {"sku": "rye", "price": 3, "cost": 2}])
    copy.settings(PLAIN + "[[limits]]\nbudget = 36\n")
    rye = by_sku(tried(copy, "bun", cost="1.2"))["rye"]
    assert (rye.chosen, rye.today.availability, rye.tried.availability) == (False, 1, 6 / 8)


def test_a_longer_lead_time_starts_with_goods_on_the_shelf(steady):
    answer = tried(steady, "bun", lead_time_days="9")
    assert (answer.tried, answer.verdict.kind) == (answer.today, "trial.no_difference")


def test_availability_costs_what_the_newsvendor_says_even_where_sell_outs_hid_the_demand(tmp_path):
    rng, skus, days = np.random.default_rng(3), [f"loaf{number}" for number in range(40)], dates_until(count=150)
    demand = rng.poisson(20, (len(days), len(skus)))
    stocked = np.where(np.arange(len(skus)) < 20, 99, rng.integers(16, 30, demand.shape))
    rows = (
        {"date": day, "sku": sku, "quantity": min(demand[row, at], stocked[row, at]), "stocked": stocked[row, at]}
        for row, day in enumerate(days)
        for at, sku in enumerate(skus)
    )
    shop = Shop(tmp_path).settings(PLAIN.replace("empirical", "poisson")).table("sales/sales.csv", rows)
    shop.table("items.csv", ({"sku": sku, "price": 2, "cost": 1.2} for sku in skus)).run()
    answer = tried(shop, weeks=13, availability="98%")

    def sales(quantity):
        return stats.poisson.sf(np.arange(quantity), 20).sum()  # E min(D, q)

    best, for_98 = int(stats.poisson.ppf(0.8 / 2, 20)), next(q for q in range(99) if sales(q) >= 0.98 * 20)
    for half in skus[:20], skus[20:]:
        items = [by_sku(answer)[sku] for sku in half]
        for side, quantity in ("today", best), ("tried", for_98):
            mean = {name: np.mean([vars(vars(item)[side])[name] for item in items]) for name in vars(answer.today)}
            assert mean["availability"] == pytest.approx(sales(quantity) / 20, abs=0.02)
            assert mean["spend"] / 91 == pytest.approx(1.2 * quantity, rel=0.03)
            assert mean["waste"] / 91 == pytest.approx(1.2 * (quantity - sales(quantity)), abs=0.6)
            assert mean["profit"] / 91 == pytest.approx(2 * sales(quantity) - 1.2 * quantity, abs=0.7)
    assert answer.profit_change_low < answer.tried.profit - answer.today.profit < answer.profit_change_high < 0
    assert kinds(answer) == ["hidden_demand"]


def test_goods_that_keep_match_a_slow_loop_over_the_orders_that_plan_gave(tmp_path, monkeypatch):
    sold = dict(zip(dates_until(count=DAYS), np.random.default_rng(1).poisson(6, DAYS).tolist(), strict=True))
    shop = Shop(tmp_path).settings(PLAIN).selling({"ham": sold.get}, days=DAYS)
    shop.priced(price=5, cost=2, salvage=0.5, shelf_life_days=4, lead_time_days=1).run()
    orders, plan = {4: {}, 2: {}}, terms_replay.plan

    def noting(forecast, catalogue, *arguments, **options):
        planned, day = plan(forecast, catalogue, *arguments, **options), dates_until(count=DAYS)[forecast.cutoff]
        orders[catalogue.items.life[0]][day] = planned.recommended().sum()
        return planned

    monkeypatch.setattr(terms_replay, "plan", noting)
    answer = tried(shop, shelf_life_days="2")
    for life, figures in (4, answer.today), (2, answer.tried):
        shelf, totals = [], np.zeros(3)
        for day in orders[life]:
            shelf += [day + timedelta(life - 1)] * int(orders[life].get(day - timedelta(1), 0))
            served, shelf = min(sold[day], len(shelf)), shelf[sold[day] :]
            expired, shelf = shelf.count(day), [last for last in shelf if last > day]
            totals += np.array([sold[day], served, expired]) * (day > LAST_DAY - timedelta(SPAN))
        asked, served, expired = totals
        expected = 2 * (served + expired), 2 * expired, served / asked, 3 * served - 1.5 * expired
        assert (figures.spend, figures.waste, figures.availability, figures.profit) == pytest.approx(expected)
    assert answer.tried.profit < answer.today.profit


def test_the_tried_figures_are_the_backtests_once_the_terms_are_kept(tmp_path):
    rng = np.random.default_rng(2)
    shop = Shop(tmp_path).settings(PLAIN).selling(dict.fromkeys(("loaf", "jam"), lambda _: rng.poisson(20)), days=DAYS)
    items = [{"sku": "loaf", "price": 3, "made": "ahead"}, {"sku": "dough", "cost": 1, "pack_size": 4}]
    shop.table("items.csv", [*items, {"sku": "jam", "price": 5, "cost": 3}])
    shop.table("recipes.csv", [{"sku": "loaf", "ingredient": "dough", "quantity": 0.5}])
    shop.table("offers.csv", [{"sku": "jam", "supplier": "Farm", "cost": 2.8, "from_quantity": 21}]).run()
    answer = tried(shop, "loaf", "jam", in_stock="70%")
    Editor(shop.path).save("items", answer.changes, "ann")
    shop.replay(answer.first, answer.last)
    query = "SELECT sku, sum(profit), sum(sold) / sum(demand) FROM backtest_days WHERE strategy = 'nvpipe' GROUP BY 1"
    replayed = {sku: figures for sku, *figures in (row.values() for row in shop.rows(query))}
    assert {item.sku: pytest.approx([item.tried.profit, item.tried.availability]) for item in answer.items} == replayed


def test_what_is_kept_reaches_just_the_chosen_series_and_a_run_meanwhile_does_no_harm(tmp_path):
    shop = Shop(tmp_path).settings(PLAIN + "[run]\npartition_size = 2\n")
    for location in "north", "south", "west":
        shop.selling({"bun": 20, "pie": 8}, days=DAYS, file=f"{location}.csv", location=location)
    rows = [{"sku": "BUN", "price": 4, "cost": 1}, {"sku": "bun", "location": "South", "cost": 2}]
    shop.table("items.csv", [*rows, {"sku": "pie", "price": 4, "cost": 1}]).run()

    def costs():
        shop.run()
        return [row["cost"] for row in shop.rows("FROM items ORDER BY sku, location")]

    shares = []

    def run_once(share):
        shares.append(share)
        return len(shares) == 1 and shop.run()

    answer = tried(shop, "bun", cost="+50%", on_progress=run_once)
    assert (answer.today.spend, answer.tried.spend) == (80 * SPAN, 120 * SPAN)
    assert (shares == sorted(shares), shares[-1]) == (True, 1)
    Editor(shop.path).save("items", answer.changes, "ann")
    shares[1:] = []
    answer = tried(shop, location="west", cost="0.5", on_progress=shares.append)
    assert len(shares) == 1 + SPAN  # of one partition
    Editor(shop.path).save("items", answer.changes, "ann")
    assert costs() == [1.5, 3, 0.5, 1, 1, 0.5]


@pytest.mark.parametrize(
    ("question", "said"),
    [
        ({"availability": "lots"}, "'lots'"),
        ({"availability": "+2%"}, "only a price or a cost"),
        ({"availability": "100%"}, "'Soft bun' could not be ordered.*100%"),
        ({"availability": "98%", "in_stock": "90%"}, "twice"),
        ({"salvage": "3"}, r"\(salvage\), 3.00, is above the cost, 1.00"),
        ({"cost": "10%"}, r"\+10% or -10%"),
        ({"cost": "-1"}, "cost"),
        ({"cost": "-150%"}, "150"),
        ({"cost": "1"}, "would change nothing"),
        ({"cost": " "}, "no value"),
        ({"ignore": "yes"}, "not a term"),
        ({"cost": "2", "category": "Cake"}, "Take one of 'Bread'"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(steady, question, said):
    with pytest.raises(InputError, match=said):
        tried(steady, "soft bun", **question)


def test_items_without_figures_are_named(steady, tmp_path):
    assert "for 'tip', 'bagel':" in str(tried(steady, "tip", "bagel", "bun", pack_size="12").notes[0])
    for shop, item, said in (
        (steady, "tip", "nothing to compare"),
        (steady, "x", "'x'"),
        (Shop(tmp_path), "x", "no order"),
    ):
        with pytest.raises(InputError, match=said):
            tried(shop, item, pack_size="12")


def test_the_command_prints_the_figures_and_saves_only_with_keep(copy):
    def run(*options):
        arguments = ["what-if", "-C", str(copy.path), "pack-size=12", "--item", "bun", "--weeks", "4", *options]
        return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout

    assert "Waste 0.00 112.00 +112.00" in " ".join(run().split())
    answer = json.loads(run("--json", "--keep"))
    assert (answer["tried"]["waste"], answer["items"][0]["sku"], answer["save"]) == (112, "bun", 1)
    copy.run()
    assert copy.orders()["bun"]["order_quantity"] == 24


@pytest.mark.parametrize("written_in", ["sales", "calendar"])
def test_a_promotion_keeps_its_share_off_the_tried_price(tmp_path, written_in):
    days, shop = dates_until(count=DAYS), Shop(tmp_path).settings(PLAIN)
    prices = [{"date": day, "sku": "bun", "price": 3 if day in days[-9:-4] else 4} for day in days]
    in_sales = written_in == "sales"
    shop.table("sales/sales.csv", (row | {"quantity": 20} | ({} if in_sales else {"price": ""}) for row in prices))
    if not in_sales:
        shop.table("calendar.csv", prices[-9:-4])
    shop.table("items.csv", [{"sku": "bun", "price": 4, "cost": 1}]).run()
    answer, takings = tried(shop, price="+10%"), 20 * (23 * 4 + 5 * 3)
    assert answer.today.profit + answer.today.spend == pytest.approx(takings * answer.today.availability)
    assert answer.tried.profit + answer.tried.spend == pytest.approx(1.1 * takings)


def test_offers_that_a_tried_cost_does_not_reach_are_named(copy):
    copy.write("offers.csv", "sku,supplier,cost\nbun,Farm,1.05\n")
    answer = tried(copy, "bun", cost="+50%")
    assert (answer.tried.spend, kinds(answer)) == (pytest.approx(20 * 1.05 * SPAN), ["offers_stay"])


def test_a_dishs_availability_is_to_be_tried_on_its_ingredients(steady):
    with pytest.raises(InputError, match=r"(?s)made to order.*'pizza'.*ingredients"):
        tried(steady, "pizza", availability="98%")


def test_a_chains_goods_are_paid_for_once(tmp_path):
    shop = Shop(tmp_path).settings(PLAIN).write("locations.csv", "location\nHub\n")
    for location in "north", "south":
        shop.selling({"bun": 10}, days=DAYS, file=f"{location}.csv", location=location)
    shop.priced(supplied_from="Hub").run()
    answer = tried(shop, cost="+10%")
    assert (answer.today.spend, answer.tried.spend) == pytest.approx((20 * SPAN, 22 * SPAN))
    assert (answer.today.profit, answer.tried.profit) == pytest.approx((60 * SPAN, 58 * SPAN))

"""The constants in docs/methods are the code's, and its worked examples come out as the pages say."""

import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from nvpipe.backtest.gains import interval
from nvpipe.demand.newcomers.learning import learn
from nvpipe.demand.occasions.weighing import Hierarchy, Sums, weigh
from nvpipe.demand.smoothing.sold_out import ceiling, uncensor
from nvpipe.demand.uncertainty.outcomes import outcomes_of
from nvpipe.inventory import Economics, Normal, best_quantity, expected_profit
from nvpipe.planning.chain.rationing import Claims, ration
from nvpipe.planning.planner import plan
from nvpipe.stock.drift import Drift
from nvpipe.stock.position import Stock
from nvpipe.stock.terms import NEVER
from tests.panels import job_for

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path.read_text(encoding="utf-8") for path in sorted((ROOT / "docs/methods").glob("*.md"))}
CONSTANT = re.compile(r"^\| `([A-Z_]+)` \| ([^|]+) \|", re.MULTILINE)


def says(page, words):
    assert words in " ".join(PAGES[page].split())


def modules_linked_from(page):
    for link in re.findall(r"\]\(\.\./\.\./(nvpipe/[^)]*)\)", PAGES[page]):
        for path in [ROOT / link] if link.endswith(".py") else (ROOT / link).rglob("*.py"):
            yield import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if "## Constants" in text])
def test_each_constant_has_that_value_in_the_code_that_the_page_links_to(page):
    modules, rows = list(modules_linked_from(page)), CONSTANT.findall(PAGES[page])
    assert rows
    for name, shown in rows:
        values = [getattr(module, name) for module in modules if hasattr(module, name)]
        in_code = [np.ravel([*value.values()] if isinstance(value, dict) else value).tolist() for value in values]
        assert pytest.approx([float(number.replace(",", "")) for number in re.split(", | / ", shown)]) in in_code, name


def planned(sales, on_hand=0, days=28, **terms):
    """The plan after steady sales, with so much on hand of each item."""
    job = job_for(np.tile(sales, (days, 1)), **{"model": "normal"} | terms)
    there, each = np.full(len(sales), float(on_hand)), np.arange(len(sales))
    stock = Stock(there, each, there, np.full(len(sales), -1), np.full(len(sales), NEVER))
    return plan(job.catalogue.forecast(job.known), job.catalogue, stock)


def test_a_special_days_effect():
    alone = Hierarchy(job_for(np.full(28, 40)).known.history.groups)

    def effect(chance, *sold):
        return weigh(Sums.of(np.array(sold, float)[:, None], np.full((len(sold), 1), 40.0)), alone, chance)[0].item()

    says("occasions", f"the effect is {effect(0.2, 48):.2f}. If it sold 80, the effect is {effect(0.2, 80):.1f}.")
    says("occasions", f"only {effect(0.01, 80):.1f}, and after a second such year {effect(0.01, 80, 80):.1f}.")


def test_a_sell_out():
    fifty, out = np.array([50.0]), np.array([True])
    most = ceiling(np.full((28, 1), 50.0), out, 7, np.ones(1), highest=np.array([50.0]))
    demand, _ = uncensor(fifty, out, fifty, np.array([10 * np.sqrt(2 / np.pi)]), np.array([28]), most)
    says("sell-outs", f"The estimate is {demand[0]:.0f}.")
    says("sell-outs", f"no estimate can exceed {most[0]:.0f}.")


def test_a_bad_first_guess():
    def level(days):
        plain = np.ones((days, 1))
        return learn(np.array([200.0]), np.array([0.47**2]), 4 * plain, plain, plain, plain == 0).level[0]

    says("first-orders", f"the level is {level(1):.0f} after one day and {level(3):.0f} after three")


def test_shrinkage():
    drift = Drift(1)
    for day in range(1, 31):
        drift.close_period(np.array([100.0]), np.zeros(1))
        if day in (10, 20):
            drift.count(np.array([True]), np.array([10.0]), np.array([True]))
    says("stock", f"assumes {drift.shrinkage[0]:.2%} a day, so ten days later it expects {drift.missing[0]:.0f} to be")


def test_the_three_policies():
    buns = Normal(100, 20), Economics(4, 1)
    says("policies", f"the best stock is {best_quantity(*buns):.1f}.")
    says("policies", f"108 earn {expected_profit(*buns, 108):.2f} and 120 earn {expected_profit(*buns, 120):.2f}")
    thursday = planned([10], 12, days=31, model="poisson", price=2, holding_cost=0.05 * 365, order_days="Mon Thu")
    says("policies", f"With 12 on hand, the order is {thursday.recommended()[0]:.0f}.")
    says("policies", f"the lot is {planned([10], holding_cost=0.01 * 365, order_cost=20).recommended()[0]:.0f}.")


def test_a_joint_order():
    mill = planned(
        [10, 30], holding_cost=0.02 * 365, supplier="Mill", suppliers=[{"supplier": "Mill", "order_cost": 20}]
    )
    says("joint-orders", "the order is {:.0f} and {:.0f}.".format(*mill.recommended()))


@pytest.mark.parametrize("holding", [0.002, 0.005])
def test_a_price_break(holding):
    offer = {"sku": 0, "supplier": "Depot", "cost": 0.9, "from_quantity": 500}
    (order,) = planned([10], holding_cost=holding * 365, supplier="Depot", offers=[offer]).recommended()
    says("offers", f"costs {holding * 500 / 2:.2f} a day, and nvpipe orders {order:.0f}.")


def test_what_a_missing_ingredient_costs():
    recipe = [{"sku": 0, "ingredient": sku, "quantity": amount} for sku, amount in ((1, 0.2), (2, 1), (3, 0.02))]
    terms = {"price": [12, "", "", ""], "cost": ["", 10, 1, 5], "holding_cost": ["", "", "", 1]}
    _, beef, bun, sauce = planned([30, 0, 0, 0], recipes=recipe, **terms).items.underage_cost
    says("recipes", f"a kilo short costs {beef:.2f}. A bun short costs {bun:.2f}.")
    says("recipes", f"a litre short costs {sauce:.0f}.")


@pytest.mark.parametrize(("made", "words"), [(72, "shared out as"), (54, "the shops get")])
def test_sharing_out(made, words):
    both, need = np.ones(2), outcomes_of(Normal([20, 40], [5, 10]))
    claims = Claims(
        np.zeros(2, int), need, ratio=0.75 * both, stake=4 * both, pack=both, least=0 * both, most=99 * both
    )
    says("chains", "{} {:.0f} and {:.0f}.".format(words, *ration(claims, np.array([float(made)]))))


def test_the_gains_interval():
    low, high = np.round(interval(np.array([120.0, 80, -20, 100, 60, 140])), -1)
    says("backtest", f"from about {low:.0f} to {high:.0f}.")

"""What the backtest may take for granted of every plain rule."""

import numpy as np
import pytest

from nvpipe.backtest import rules
from nvpipe.planning.order_dates import next_slot
from tests.panels import job_for

pytestmark = pytest.mark.parametrize("rule", rules.RULES.values())
SOLD = np.random.default_rng(0).poisson([2, 10, 40], (40, 3))


def situation(sold=SOLD, **terms):
    job = job_for(sold, model="normal", holding_cost=2, lead_time_days=2, **terms)
    items = job.catalogue.items
    slot = next_slot(job.catalogue.forecast(job.known), items)
    return rules.Situation(job.known.history, 365, items, slot, rules.ShopRules())


def test_an_empty_shelf_gets_whole_packs_and_the_minimum(rule):
    quantity = rule(situation(pack_size=4, min_order=12))(np.zeros(3))
    assert (quantity % 4 == 0).all()
    assert (quantity >= 12).all()


def test_more_stock_never_raises_the_order(rule):
    now = situation()
    orders = np.array([rule(now)(np.full(3, position)) for position in range(0, 500, 10)])
    assert (np.diff(orders, axis=0) <= 0).all()
    assert not orders[-1].any()


def test_what_never_sells_is_not_ordered(rule):
    assert not rule(situation(0 * SOLD))(np.zeros(3)).any()


def test_the_ceiling_holds(rule):
    now, empty = situation(max_stock=20), np.zeros(3)
    assert rules.within_ceiling(now, rule(now)(empty), empty).max() == 20

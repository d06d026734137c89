from datetime import timedelta

import numpy as np
import pytest

from nvpipe import recall
from tests.shops import LAST_DAY


@pytest.fixture(autouse=True)
def switched_off_afterwards(monkeypatch):
    monkeypatch.setattr(recall, "_now", None)


def test_work_is_done_again_only_when_its_input_has_changed():
    done = []

    def total(values):
        done.append(values.tolist())
        return values.sum()

    for values in [1, 2], [1, 2], [1, 3], [1, 2]:
        recall.begin_run()
        assert recall.recalled(total, np.array(values)) == sum(values)
    assert done == [[1, 2], [1, 3], [1, 2]]


@pytest.mark.slow
def test_a_warm_process_orders_as_a_fresh_one_does(shop, monkeypatch):
    shop.settings('country = "DE"\n[forecast]\nmodel = "smoothing"\n[backtest]\ndays = 0')
    shop.selling({"bun": lambda day: 20 + day.day % 7 * 3}).priced()
    shop.table("calendar.csv", ({"date": LAST_DAY - timedelta(back), "rain": back % 5} for back in range(-3, 84)))
    for change in (
        (lambda: None),
        (lambda: shop.table("events.csv", [{"date": LAST_DAY, "name": "Fair"}])),
        (lambda: shop.priced(cost=3)),
    ):
        change()
        recall.begin_run()
        shop.run()
    warm = shop.orders()["bun"]
    monkeypatch.setattr(recall, "_now", None)
    shop.run()
    assert shop.orders()["bun"] | {"run_id": warm["run_id"]} == warm

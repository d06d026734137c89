"""Drawn shops of three items and three suppliers: what nvpipe's choice costs, and the least that any choice does."""

from itertools import product

import numpy as np

from nvpipe.planning.planner import plan
from nvpipe.stock.position import Stock
from tests.panels import job_for

NAMES = ("Depot", "Farm", "Market")
PRICE, ITEMS = 5.0, 3


def drawn_terms(rng, rate, per_order):
    """The suppliers, and each item's ways to buy: supplier, cost, least quantity, pack. The first is its usual one."""
    suppliers = [
        {
            "supplier": name,
            "order_cost": rng.choice([0, 3, 8]),
            "min_order_value": rng.choice([0, 0, 30, 60]) * per_order,
        }
        for name in NAMES
    ]
    ways = []
    for demand in rate:
        own = [(rng.integers(3), round(rng.uniform(1.5, 2.5), 2), 0, 1)]
        for supplier in rng.permutation(3)[:2]:
            least = rng.choice([0, round(demand * rng.uniform(0.8, 1.6) * per_order**2)])
            own.append((supplier, round(own[0][1] * rng.uniform(0.7, 1.15), 2), least, rng.choice([1, 4, 6])))
        ways.append(own)
    return suppliers, ways


def planned_for(sold, suppliers, ways, **terms):
    offers = [
        {"sku": sku, "supplier": NAMES[supplier], "cost": cost, "from_quantity": least, "pack_size": pack}
        for sku, own in enumerate(ways)
        for supplier, cost, least, pack in own[1:]
    ]
    usual = {"supplier": [NAMES[own[0][0]] for own in ways], "cost": [own[0][1] for own in ways]}
    job = job_for(sold, price=PRICE, model="empirical", suppliers=suppliers, offers=offers, **usual, **terms)
    return plan(job.catalogue.forecast(job.known), job.catalogue, Stock.empty(len(ways)))


def fresh_case(seed):
    """What tonight's order costs, lost sales included, and the least that any order does."""
    rng = np.random.default_rng(seed)
    rate = rng.uniform(6, 22, ITEMS)
    suppliers, ways = drawn_terms(rng, rate, 1)
    planned = planned_for(rng.poisson(rate, (56, ITEMS)), suppliers, ways)
    quantities = np.arange(61.0)
    lost = PRICE * planned.forecast.demand(0, np.arange(ITEMS)).expected_shortfall(quantities[:, None] + 0 * rate)

    def with_terms(values):
        return sum(
            np.where(
                value > 0, np.where(value + 1e-6 < terms["min_order_value"], np.inf, value + terms["order_cost"]), 0
            )
            for value, terms in zip(values, suppliers, strict=True)
        )

    least = np.inf
    for chosen in product(*ways):
        allowed = [
            np.flatnonzero((quantities % pack == 0) & ((quantities >= start) | (quantities == 0)))
            for *_, start, pack in chosen
        ]
        grid, values = np.ix_(*allowed), [0, 0, 0]
        for quantity, (supplier, cost, *_) in zip(grid, chosen, strict=True):
            values[supplier] = values[supplier] + cost * quantity
        least = min(least, (with_terms(values) + sum(lost[each, item] for item, each in enumerate(grid))).min())

    lines, values = planned.ordered_now(), [0, 0, 0]
    for item, name, quantity in zip(lines.series, planned.lines.table["supplier"], lines.quantity, strict=True):
        if quantity:
            fitting = (
                cost
                for who, cost, start, pack in ways[item]
                if NAMES[who] == name and quantity >= start and not quantity % pack
            )
            values[NAMES.index(name)] += quantity * min(fitting)
    return with_terms(values) + lost[lines.total(lines.quantity, ITEMS).astype(int), range(ITEMS)].sum(), least


def keeping_case(seed):
    """What a day costs with the chosen offers under steady demand, and with the best, each at its best cycles."""
    rng = np.random.default_rng(seed)
    rate, holding = rng.integers(3, 20, ITEMS), rng.uniform(1, 6, ITEMS)
    suppliers, ways = drawn_terms(rng, rate, 5)
    planned = planned_for(np.tile(rate, (56, 1)), suppliers, ways, holding_cost=holding)

    def daily(chosen):
        total, days = 0, np.arange(1, 366)
        for supplier, terms in enumerate(suppliers):
            if own := [(item, way) for item, way in enumerate(chosen) if way[0] == supplier]:
                spend = sum(rate[item] * way[1] for item, way in own)
                held = sum(holding[item] / 365 * np.maximum(rate[item] * days, max(way[2:])) / 2 for item, way in own)
                total += (spend + held + terms["order_cost"] / days)[spend * days >= terms["min_order_value"]].min()
        return total

    chosen = [
        next(
            way for way in own if (NAMES[way[0]], way[1], way[3]) == (planned.lines.table["supplier"][line], cost, pack)
        )
        for own, (line, cost, pack) in zip(
            ways, planned.sourcing.chosen["line", "cost", "pack_size"].rows(), strict=True
        )
    ]
    return daily(chosen), min(map(daily, product(*ways)))

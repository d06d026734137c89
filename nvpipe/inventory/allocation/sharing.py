"""Cut orders until they fit their limits, giving up the least expected profit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.inventory.allocation.problem import Limit, Options, Pools
from nvpipe.inventory.allocation.search import fill, improve
from nvpipe.inventory.allocation.shadow_prices import Market
from nvpipe.inventory.packs import in_units, round_down, smallest_order

ProfitAt = Callable[[Floats], Floats]

# Quantities are tried this many at a time, over all items. An item with more choices is closed in on in rounds.
_CELLS_PER_ROUND = 100_000
_FEWEST_OPTIONS, _MOST_OPTIONS = 13, 400
_FEW_ITEMS = 200
_STEPS_WITHOUT_PACKS = 10_000
# Where units are worth the same, this slight bend in profit shares the cut out instead of dropping whole items.
_BEND = 1e-7


@dataclass(frozen=True, eq=False)
class Allocation:
    """`limited_by` numbers the limit that cut each item, or is -1.

    `value_of_one_more` has, for each limit, the profit that a further unit in each of its pools would add at the
    margin. It is NaN if not asked for, or if the unit would go to an item of unknown profit.
    """

    quantity: Floats
    limited_by: Ints
    value_of_one_more: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class _Orders:
    """An order is 0, or from `fewest` to `most` packs; the last of these is `wanted`, even if that is a part pack."""

    wanted: Floats
    pack: Floats
    fewest: Floats
    most: Floats

    @classmethod
    def of(cls, wanted: Floats, pack_size: Floats, min_order: Floats) -> "_Orders":
        pack = np.where(pack_size > 0, pack_size, np.where(wanted > 0, wanted, 1) / _STEPS_WITHOUT_PACKS)
        most = np.maximum(np.ceil(wanted / pack - 1e-9), 1)
        return cls(wanted, pack, np.clip(np.ceil(min_order / pack - 1e-9), 1, most), most)

    def of_items(self, items: Ints) -> "_Orders":
        return _Orders(self.wanted[items], self.pack[items], self.fewest[items], self.most[items])

    def units(self, packs: Floats) -> Floats:
        return np.where(packs >= self.most, self.wanted, in_units(packs, self.pack))


def allocate(
    limits: Sequence[Limit],
    wanted: Floats,
    profit_at: ProfitAt,
    pack_size: Floats,
    min_order: Floats,
    fixed: Bools,
    *,
    price_out: bool = True,
) -> Allocation:
    """The most profitable orders, none above `wanted`, that fit all `limits`.

    `profit_at` maps quantities of shape (k, items) to their expected profits. `fixed` orders use up room and are
    never cut. Items whose profit is NaN are served next, and cut only if they do not fit by themselves.

    >>> oven = Limit(usage=np.ones(2), pool=np.zeros(2, int), available=np.array([12.0]))
    >>> margins, none = np.array([1.0, 3.0]), np.zeros(2)
    >>> shared = allocate([oven], np.array([10.0, 10.0]), lambda q: q * margins, np.ones(2), none, none > 0)
    >>> shared.quantity.tolist(), shared.value_of_one_more[0].round(3).tolist()
    ([2.0, 10.0], [1.0])
    """
    quantity, limited_by = wanted.copy(), np.full(len(wanted), -1)
    if not limits:
        return Allocation(quantity, limited_by, ())
    free = np.where(fixed, 0, wanted)
    pools = Pools.of(limits).after(wanted - free).short_for(free)
    value = np.zeros(len(pools.room))
    contested = (pools.usage > 0).any(axis=0)
    if contested.any():
        orders = _Orders.of(wanted, pack_size, min_order)
        unpriced = contested & ~np.isfinite(profit_at(np.array([0 * wanted, wanted]))).all(axis=0)
        for turn, worth in ((unpriced, _even_shares(pools, wanted)), (contested & ~unpriced, profit_at)):
            short = pools.short_for(np.where(turn, wanted, 0))
            items = np.flatnonzero((short.usage > 0).any(axis=0))
            if items.size:
                short = short.of_items(items)
                quantity[items], prices, market = _share(short, orders.of_items(items), _of_items(worth, wanted, items))
                if price_out and short.overlap:
                    prices = market.exact_prices()
                cut = quantity[items] < wanted[items]
                limited_by[items] = np.where(cut, _tightest(short, prices, quantity[items]), -1)
                value += np.where(prices > 0, np.nan, 0) if turn is unpriced else prices
            pools = pools.after(np.where(turn, quantity, 0))
    ends = np.cumsum([len(limit.available) for limit in limits])
    return Allocation(quantity, limited_by, tuple(np.split(value if price_out else value * np.nan, ends)[:-1]))


def scale_down(limits: Sequence[Limit], wanted: Floats, pack_size: Floats, min_order: Floats) -> Floats:
    """The plain rule: cut every order by the share that its tightest pool is short, then down to whole packs."""
    if not limits:
        return wanted.copy()
    pools = Pools.of(limits)
    used = pools.used_by(wanted)
    share = np.divide(pools.room, used, out=np.ones(len(used)), where=used > pools.room)[pools.pool].min(axis=0)
    scaled = round_down(wanted * share, pack_size)
    return np.where(share == 1, wanted, np.where(scaled < smallest_order(pack_size, min_order), 0.0, scaled))


def _even_shares(pools: Pools, wanted: Floats) -> ProfitAt:
    """A stand-in for profit, by which every item gets about the same share of what it wants."""
    weight = pools.usage.sum(axis=0)
    return lambda quantity: weight * quantity * (1 - 0.49 * quantity / np.where(wanted > 0, wanted, 1))


def _of_items(profit_at: ProfitAt, wanted: Floats, items: Ints) -> ProfitAt:
    def profit_of_items(quantity: Floats) -> Floats:
        everyone = np.tile(wanted, (len(quantity), 1))
        everyone[:, items] = quantity
        return np.asarray(profit_at(everyone), dtype=np.float64)[:, items]

    return profit_at if len(items) == len(wanted) else profit_of_items


def _share(pools: Pools, orders: _Orders, profit_at: ProfitAt) -> tuple[Floats, Floats, Market]:
    """Quantities and shadow prices, for items that are all short of room."""
    everyone, span = np.arange(len(orders.wanted)), orders.most - orders.fewest
    window = int(min(np.clip(_CELLS_PER_ROUND // len(span), _FEWEST_OPTIONS, _MOST_OPTIONS), max(span.max() - 1, 1)))
    stride, centre = np.maximum(np.ceil(span / (window + 1)), 1), orders.fewest
    prices: Floats = np.zeros(len(pools.room))
    bend = None
    best_profit, best, peak = -np.inf, 0 * orders.wanted, np.full(len(span), -np.inf)
    while True:
        first = np.maximum(np.minimum(centre - window // 2 * stride, orders.most - window * stride), orders.fewest + 1)
        near = np.minimum(first + stride * np.arange(window)[:, None], orders.most)
        packs = np.vstack([0 * span, orders.fewest, near, orders.most])
        quantity = orders.units(packs)
        profit = np.asarray(profit_at(quantity), dtype=np.float64)
        peak = np.maximum(peak, profit.max(axis=0))
        if bend is None:
            bend = _BEND * np.ptp(profit, axis=0) / orders.wanted**2
        options = Options(quantity, profit - bend * quantity**2)
        market = Market(options, pools)
        prices = market.prices(prices)
        choice = fill(options, pools, prices, market.choice(prices))
        last_round = (stride == 1).all()
        # Among few items one exchange can move an order a long way, which only the coarse rounds can see.
        if last_round or len(span) <= _FEW_ITEMS:
            choice = improve(options, pools, prices, choice)
        if options.profit_of(choice).sum() > best_profit:
            best_profit, best = options.profit_of(choice).sum(), options.quantity_of(choice)
        if last_round:
            break
        if_ordered = 1 + (options.profit - pools.charge(prices) * quantity)[1:].argmax(axis=0)
        centre = packs[np.where(choice > 0, choice, if_ordered), everyone]
        stride = np.ceil(stride / (window // 2))
    return _toward_targets(pools, orders, best, peak - profit[-1]), prices, market


def _toward_targets(pools: Pools, orders: _Orders, quantity: Floats, sacrifice: Floats) -> Floats:
    """Give spare room to the items that want more than is most profitable, as a service target does.

    `sacrifice` is the profit that each gives up at its wanted quantity. A limit takes no more than it must.
    """
    quantity, slack = quantity.copy(), pools.room - pools.used_by(quantity)
    fits = pools.units_that_fit(slack)
    whole = orders.wanted - quantity <= fits
    hopeful = np.flatnonzero((quantity < orders.wanted) & (whole | ((sacrifice > 0) & (fits >= orders.pack))))
    for item in hopeful[np.argsort(sacrifice[hopeful] / orders.wanted[hopeful], kind="stable")]:
        pool, usage = pools.pool[:, item], pools.usage[:, item]
        raised = min(quantity[item] + (slack[pool[usage > 0]] / usage[usage > 0]).min(), orders.wanted[item])
        if raised < orders.wanted[item]:
            packs = raised // orders.pack[item]
            if sacrifice[item] <= 0 or packs < orders.fewest[item] or packs * orders.pack[item] <= quantity[item]:
                continue
            raised = in_units(packs, orders.pack[item])
        slack[pool] -= usage * (raised - quantity[item])
        quantity[item] = raised
    return quantity


def _tightest(pools: Pools, prices: Floats, quantity: Floats) -> Ints:
    """The limit that charges each item most or, if none charges, the one with room for the fewest more units."""
    charge, slack = prices[pools.pool] * pools.usage, (pools.room - pools.used_by(quantity))[pools.pool]
    fitting = np.divide(slack, pools.usage, out=np.full(slack.shape, np.inf), where=pools.usage > 0)
    return np.asarray(np.where(charge.any(axis=0), charge.argmax(axis=0), fitting.argmin(axis=0)))

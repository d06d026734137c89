"""One order for one period of uncertain demand: what any quantity brings, and which is best.

With stock y (on hand plus ordered) and demand D:

    profit = price × sold + (salvage − holding cost) × left over − cost × y − goodwill × lost − fixed cost

Stock on hand is charged at cost like the rest, which moves no decision. The fixed cost is paid only for an order.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nvpipe.arrays import Bools, Floats
from nvpipe.inventory.checks import ceiling, finite, floats, not_negative, refuse, result, results, share
from nvpipe.inventory.distributions import Distribution
from nvpipe.inventory.packs import round_down, round_up, smallest_order

# Amounts that differ by less than this share are equal, so rounding never settles a tie.
_TIE = 1e-10


@dataclass(frozen=True, init=False, eq=False)
class Economics:
    """What a unit earns and costs. A price or cost of NaN is unknown, and makes that item's money figures NaN.

    `salvage` is received and `holding_cost` paid per unit left over; `goodwill` is lost per unit of unmet demand,
    on top of the margin; `fixed_cost` is paid per order.

    >>> float(Economics(price=1, cost=0.25).critical_ratio)
    0.75
    """

    price: Floats
    cost: Floats
    salvage: Floats
    goodwill: Floats
    holding_cost: Floats
    fixed_cost: Floats

    def __init__(
        self,
        price: ArrayLike,
        cost: ArrayLike,
        salvage: ArrayLike = 0,
        goodwill: ArrayLike = 0,
        holding_cost: ArrayLike = 0,
        fixed_cost: ArrayLike = 0,
    ) -> None:
        vars(self).update(
            price=not_negative("price", price, may_be_unknown=True),
            cost=not_negative("cost", cost, may_be_unknown=True),
            salvage=finite("salvage value", salvage, may_be_unknown=True),
            goodwill=not_negative("goodwill", goodwill, may_be_unknown=True),
            holding_cost=not_negative("holding cost", holding_cost, may_be_unknown=True),
            fixed_cost=not_negative("fixed cost", fixed_cost, may_be_unknown=True),
        )
        refuse(self.salvage > self.cost, "inventory.salvage_above_cost", salvage=self.salvage, cost=self.cost)

    @property
    def underage_cost(self) -> Floats:
        """What one unit too few costs."""
        return self.price - self.cost + self.goodwill

    @property
    def overage_cost(self) -> Floats:
        """What one unit too many costs."""
        return self.cost - self.salvage + self.holding_cost

    @property
    def critical_ratio(self) -> Floats:
        """The most profitable chance of meeting all demand: underage / (underage + overage), or 0 below cost."""
        worthless = (self.price < self.cost) | (self.underage_cost <= 0)
        return np.where(worthless, 0.0, self.underage_cost) / np.where(
            worthless, 1.0, self.underage_cost + self.overage_cost
        )


@dataclass(frozen=True, eq=False)
class Outcome:
    """What ordering `quantity` is expected to bring."""

    quantity: Floats
    expected_profit: Floats
    expected_sales: Floats
    expected_leftover: Floats
    expected_lost: Floats
    in_stock_probability: Floats
    fill_rate: Floats
    loss_probability: Floats


def evaluate(demand: Distribution, economics: Economics, quantity: ArrayLike, on_hand: ArrayLike = 0) -> Outcome:
    """Every measure of ordering `quantity`. An array of quantities gives the profit curve.

    >>> from nvpipe.inventory.distributions import Normal
    >>> outcome = evaluate(Normal(22.83, 4.357), Economics(price=12.8, cost=9), 24.3)
    >>> print(f"{outcome.expected_profit:.2f} {outcome.fill_rate:.4f}")
    59.43 0.9518
    """
    ordered, stock = _ordered_and_stock(quantity, on_hand)
    mean, sales = demand.mean, _expected_sales(demand, stock)
    return Outcome(
        *results(
            ordered,
            profit_from_sales(economics, ordered, stock, sales, mean),
            sales,
            np.maximum(stock - sales, 0),
            mean - sales,
            demand.cdf(stock),
            np.where(mean > 0, np.clip(sales / np.where(mean > 0, mean, 1), 0, 1), 1.0),
            _loss_probability(demand, economics, ordered, stock),
        )
    )


def expected_profit(demand: Distribution, economics: Economics, quantity: ArrayLike, on_hand: ArrayLike = 0) -> Floats:
    """The profit of `evaluate` alone, for a quarter of the work."""
    ordered, stock = _ordered_and_stock(quantity, on_hand)
    return profit_from_sales(economics, ordered, stock, _expected_sales(demand, stock), demand.mean)


def profit_from_sales(economics: Economics, ordered: Floats, stock: Floats, sales: Floats, demand: Floats) -> Floats:
    """Profit is linear in sales and demand, so this serves one day's figures and their expectations alike."""
    return (
        (economics.price - economics.cost) * sales
        - economics.overage_cost * (stock - sales)
        - economics.goodwill * (demand - sales)
        - np.where(ordered > 0, economics.fixed_cost, 0)
        + 0.0  # turns -0.0 into 0.0
    )


def gain_from_stock(demand: Distribution, economics: Economics, start: Floats, end: Floats) -> Floats:
    """The expected profit added by raising the stock from `start` to `end`, before any fixed cost."""
    more_sales = demand.expected_shortfall(start) - demand.expected_shortfall(end)
    return economics.underage_cost * more_sales - economics.overage_cost * (end - start - more_sales)


def quantity_for_fill_rate(demand: Distribution, target: ArrayLike) -> Floats:
    """The least stock that is expected to serve the share `target` of demand; infinite if none is enough.

    >>> from nvpipe.inventory.distributions import Normal
    >>> float(quantity_for_fill_rate(Normal(22.83, 4.357), 0.95).round(2))
    24.19
    """
    wanted = share("fill rate target", target, may_be_unknown=True)
    stock = stock_for_shortfall(demand, (1 - wanted) * demand.mean)
    return result(np.where(wanted == 1, demand.quantile(1), np.where(wanted * demand.mean == 0, 0, stock)))


def stock_for_shortfall(demand: Distribution, allowed: Floats) -> Floats:
    """The stock whose expected shortfall is `allowed`, where that is above 0."""
    stock, searching = demand.mean - allowed, allowed > 0
    # The shortfall is convex, so Newton's steps rise to the answer without passing it.
    for _ in range(200):
        excess = demand.expected_shortfall(stock) - allowed
        searching = searching & (excess > 1e-12 * allowed + 1e-15 * stock)
        if not searching.any():
            break
        stock = stock + np.where(searching, excess / np.maximum(1 - demand.cdf(stock), 1e-16), 0)
    return stock


def best_quantity(
    demand: Distribution,
    economics: Economics,
    *,
    in_stock: ArrayLike | None = None,
    fill_rate: ArrayLike | None = None,
    on_hand: ArrayLike = 0,
    pack_size: ArrayLike = 0,
    min_order: ArrayLike = 0,
    max_quantity: ArrayLike = np.inf,
) -> Floats:
    """The order with the most expected profit, or the smallest that meets an `in_stock` or `fill_rate` target.

    A target of NaN is no target, and a `pack_size` of 0 allows any amount. For profit, the packs on either side of
    the ideal are compared, and the order is 0 if it does not earn its fixed cost or if the price is below cost.
    A target is met whatever it costs, as far as `max_quantity` allows. Of equally good orders the smallest wins.

    >>> from nvpipe.inventory.distributions import Normal
    >>> best_quantity(Normal(100, 30), Economics(price=10, cost=4), pack_size=[0, 24]).round(1).tolist()
    [107.6, 96.0]
    """
    held, pack = not_negative("stock on hand", on_hand), not_negative("pack size", pack_size)
    least = smallest_order(pack, not_negative("minimum order", min_order))
    most = round_down(ceiling("maximum quantity", max_quantity), pack)

    needed = np.fmax(
        _order_for_in_stock(demand, in_stock, held, pack, most), _order_for_fill_rate(demand, fill_rate, held, most)
    )
    for_profit = np.isnan(needed)
    quantity = round_up(needed, pack)
    quantity = np.where(quantity > 0, np.minimum(np.maximum(quantity, least), most), 0.0)
    most_profitable = _most_profitable(demand, economics, for_profit, held, pack, least, most)
    return result(np.where(least > most, 0.0, np.where(for_profit, most_profitable, quantity)))


def _most_profitable(
    demand: Distribution, economics: Economics, asked: Bools, held: Floats, pack: Floats, least: Floats, most: Floats
) -> Floats:
    ratio = np.where(asked, economics.critical_ratio, 0)
    ideal = np.clip(demand.quantile(ratio) - held, 0, most)
    refuse(np.isinf(ideal), "inventory.free_leftovers", cost=economics.cost, salvage=economics.salvage)
    lower, upper = (np.minimum(np.maximum(whole(ideal, pack), least), most) for whole in (round_down, round_up))
    gain_lower, gain_upper = (gain_from_stock(demand, economics, held, held + order) for order in (lower, upper))
    tie = _TIE * (np.abs(economics.underage_cost) + economics.overage_cost) * upper
    best = np.where(gain_upper > gain_lower + tie, upper, lower)
    worthwhile = (ratio > 0) & (np.maximum(gain_lower, gain_upper) > economics.fixed_cost + tie)
    return np.where(np.isnan(ratio), np.nan, np.where(worthwhile, best, 0.0))


def _order_for_in_stock(
    demand: Distribution, target: ArrayLike | None, held: Floats, pack: Floats, most: Floats
) -> Floats:
    if target is None:
        return floats(np.nan)
    chance = share("in-stock target", target, may_be_unknown=True)
    order = _within_reach("in-stock", demand.quantile(chance), held, most)
    # Samples in single precision can sit a hair above a whole pack that does cover them.
    fewer = round_down(order, pack)
    return np.where((demand.cdf(held + fewer) >= chance - _TIE) & (order - fewer < 1e-6 * (held + order)), fewer, order)


def _order_for_fill_rate(demand: Distribution, target: ArrayLike | None, held: Floats, most: Floats) -> Floats:
    if target is None:
        return floats(np.nan)
    return _within_reach("fill rate", quantity_for_fill_rate(demand, target), held, most)


def _within_reach(kind: str, stock: Floats, held: Floats, most: Floats) -> Floats:
    order = np.clip(stock - held, 0, most)
    refuse(np.isinf(order), "inventory.full_target", name=kind)
    return np.where(order < _TIE * held, 0.0, order)


def _ordered_and_stock(quantity: ArrayLike, on_hand: ArrayLike) -> tuple[Floats, Floats]:
    ordered = not_negative("quantity", quantity, may_be_unknown=True)
    return ordered, ordered + not_negative("stock on hand", on_hand, may_be_unknown=True)


def _expected_sales(demand: Distribution, stock: Floats) -> Floats:
    # An empty shelf sells nothing, though the textbook normal's tail below 0 would have it sell less than that.
    return np.where(stock == 0, 0.0, np.minimum(demand.mean - demand.expected_shortfall(stock), stock))


def _loss_probability(demand: Distribution, economics: Economics, ordered: Floats, stock: Floats) -> Floats:
    """Profit peaks where demand equals the stock, so a loss takes demand below one bound or above another."""
    margin = (economics.price - economics.cost) * stock
    peak = margin - np.where(ordered > 0, economics.fixed_cost, 0)
    tie = _TIE * (economics.price + economics.cost) * stock
    room = np.maximum(peak + tie, 0)
    slope = economics.price - economics.cost + economics.overage_cost
    with np.errstate(divide="ignore", invalid="ignore"):
        too_little = np.where((slope > 0) & (stock > 0), stock - room / slope, -np.inf)
        too_much = np.where(economics.goodwill > 0, stock + room / economics.goodwill, np.inf)
    # Breaking even is no loss, so the lower bound is kept clear of the outcome that a cdf would round it to.
    chance = demand.cdf(too_little * (1 - 3e-7) - 2e-9) + (1 - demand.cdf(too_much))
    return np.where(np.isnan(peak), np.nan, np.where(peak < -tie, 1.0, np.clip(chance, 0, 1)))

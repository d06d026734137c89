"""The price and cost by which an order is judged, as far as they are known when it is placed.

    price = Σ_t E[D_t] p_t / Σ_t E[D_t]

over the periods t that the order covers, with demand D. The price p is the calendar's, or else the usual one. The cost
is that of the day of delivery. A loss leader has no margin to order for, so it is kept in stock as often as it would be
at the prices of items.csv.
"""

from dataclasses import replace

import numpy as np

from nvpipe.arrays import Floats, Ints, divide
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.catalogue import Catalogue
from nvpipe.stock.terms import Items

SUREST = 0.98  # Goods that cost nothing to keep would have no best order. A bound of judgement.
NO_DEMAND = 1e-9  # the weight of a period without demand, so that such periods count alike if there are no others


class OrderPrices:
    def __init__(self, forecast: Forecast, catalogue: Catalogue) -> None:
        """`catalogue` is as of the forecast's cutoff."""
        self._forecast, self._catalogue = forecast, catalogue
        self._usual = catalogue.prices.price.usual(forecast.cutoff), catalogue.prices.cost.usual(forecast.cutoff)
        self._salvage = catalogue.prices.salvage(forecast.cutoff, replace(catalogue.items, cost=self._usual[1]))

    def terms(self, items: Items, series: Ints, arrives: Ints, cover: Ints) -> Items:
        """The `items` of those series, for orders that arrive so many periods ahead and serve `cover` periods."""
        forecast, catalogue = self._forecast, self._catalogue
        if not catalogue.prices.vary:
            return items
        cover = np.maximum(cover, 1)
        periods = int(min((arrives + cover).max(initial=1), forecast.horizon))
        price, cost, goodwill = (table[:, series] for table in self._by_period(periods))
        on_arrival = arrives, np.arange(len(series))
        ahead = np.arange(periods)[:, None]
        covered, mean_price = (arrives <= ahead) & (ahead < arrives + cover), price[on_arrival]
        if (mixed := (covered & (np.abs(price - mean_price) > 0)).any(axis=0)).any():
            period, column = np.nonzero(covered & mixed)
            weight = forecast.demand(period, series[column]).mean + NO_DEMAND
            takings, units = (
                np.bincount(column, each, len(series)) for each in (weight * price[period, column], weight)
            )
            mean_price = divide(takings, units, mean_price).round(6)
        items = replace(items, goodwill=goodwill[on_arrival], salvage=self._salvage[series])
        items, listed = items.at(mean_price, cost[on_arrival]), catalogue.items.take(series)
        leads = listed.for_profit & (items.price <= items.cost) & (listed.price > listed.cost)
        return replace(items, in_stock=np.where(leads, _usual_service(listed, cover), listed.in_stock))

    def _by_period(self, periods: int) -> tuple[Floats, Floats, Floats]:
        """The price, cost and goodwill, each of shape (periods, all series)."""
        forecast, catalogue, history = self._forecast, self._catalogue, self._forecast.known.history
        figures = catalogue.prices.price, catalogue.prices.cost
        if any(figure.planned is not None for figure in figures):
            forecast.furthest = max(forecast.furthest, periods - 1)
        planned = np.array([figure.ahead(forecast.cutoff, periods) for figure in figures])
        price, cost = np.where(np.isnan(planned), np.array(self._usual)[:, None], planned)
        goodwill = np.tile(catalogue.items.goodwill, (periods, 1))
        if catalogue.recipes:
            special, mix = ~np.isnan(planned).all(axis=(0, 2)), catalogue.recent_mix(history)
            usual = catalogue.items_at(*self._usual, mix)
            for row in range(periods):
                items = catalogue.items_at(price[row], cost[row], mix) if special[row] else usual
                price[row], goodwill[row] = items.price, items.goodwill
        return price, cost, goodwill


def _usual_service(items: Items, cover: Ints) -> Floats:
    """The critical ratio. A leftover that keeps is held, and is likelier to spoil the more of its life is gone."""
    overage = items.holding * cover * items.keeps + items.waste_cost * np.minimum(cover / items.life, 1) ** 2
    return np.minimum(divide(items.underage_cost, items.underage_cost + overage), SUREST)

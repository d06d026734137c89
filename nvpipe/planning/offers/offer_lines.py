"""The lines that an order may have from other suppliers than the usual ones, and the prices of every line."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Ints
from nvpipe.demand.forecast import Forecast
from nvpipe.planning.lines.deliveries import delivery_slots
from nvpipe.planning.lines.line_prices import LinePrices
from nvpipe.planning.lines.order_lines import LineTerms
from nvpipe.planning.offer_terms import USUAL, Offers
from nvpipe.planning.order_dates import Schedule, Slot, schedule_of
from nvpipe.planning.order_prices import OrderPrices
from nvpipe.planning.selling_days import SellingDays
from nvpipe.stock.terms import Items

_TIMING = ("lead", "working_lead", "lead_sd", "order_days", "delivery_days")


@dataclass(frozen=True)
class OfferLines:
    """The usual lines, and then those of the other sources. Arrays have one element per line."""

    lines: LineTerms
    whole: Slot
    """That of its source's whole order."""
    leads: Bools
    """It is its source's first delivery."""
    source: Ints
    delivers: Bools
    """Whether its source delivers in each period up to the last arrival, of shape (periods, lines)."""
    options: pl.DataFrame
    """The ways to buy each `line`, its plain one first: `offer`, `cost`, `from_quantity`, `pack_size`, `min_order`."""

    @classmethod
    def of(
        cls, forecast: Forecast, offers: Offers, usual: LineTerms, items: Items, schedule: Schedule, prices: OrderPrices
    ) -> Self:
        """`items` and `schedule` are by series, and on the usual terms."""
        wanted = np.isin(offers.series, np.flatnonzero(items.orderable))
        sources = np.flatnonzero(wanted & (offers.source == np.arange(len(wanted))))
        series, table = offers.series[sources], offers.table[sources]
        terms = replace(items.take(series), **{name: getattr(offers.items, name)[sources] for name in _TIMING})
        own = schedule_of(forecast, terms, series, table)
        slots = delivery_slots(own, terms.life)
        delivery, at = np.nonzero([each.has_delivery for each in slots])
        slot, series = Slot.joined(slots).take(delivery * len(sources) + at), series[at]
        selling = SellingDays.of(forecast, slot, series)
        terms = selling.shorten(terms.take(at), slot)
        if len(series):
            terms = prices.terms(terms, series, slot.arrives, slot.cover(terms.life))
        earlier = pl.DataFrame({"series": series}).select(pl.int_range(pl.len()).over("series")).to_series().to_numpy()
        more = LineTerms(
            series=series,
            number=np.bincount(usual.series)[series] + earlier,
            usual=np.zeros(len(series), dtype=bool),
            slot=slot,
            starts=slot.order,
            days_on=np.maximum(slot.arrives - usual.slot.arrives[series], 0) * slot.can_order,
            selling=selling,
            items=terms,
            suppliers=replace(offers.suppliers.take(sources[at]), unit_cost=usual.suppliers.unit_cost[series]),
            premium=np.zeros(len(series)),
            breaks=LinePrices.none(len(series)),
            table=table[at].select(usual.table.columns).with_columns(usual.table[series].select("price", "goodwill")),
        )
        lines, source = usual.followed_by(more), np.concatenate([np.full(len(usual), USUAL), sources[at]])
        options = _options(offers, lines, source)
        priced = options.filter((pl.col("offer") != USUAL).any().over("line"))
        columns = (priced[name].to_numpy() for name in ("line", "from_quantity", "pack_size", "cost"))
        lines = replace(lines, breaks=LinePrices.of(len(lines), *columns))
        days = np.arange(lines.slot.arrives[~lines.items.keeps].max(initial=0) + 1)[:, None]
        delivers = [
            (each.next_delivery(np.tile(days, count)) == days)[:, chosen]
            for each, count, chosen in ((schedule, len(items), usual.series), (own, len(sources), at))
        ]
        whole = Slot.joined([schedule.slot().take(usual.series), own.slot().take(at)])
        leads = np.concatenate([usual.number == 0, delivery == 0])
        return cls(lines, whole, leads, source, np.hstack(delivers), options)


def on_terms_of(items: Items, options: pl.DataFrame) -> Items:
    """With one option for each."""
    packs = {name: options[name].to_numpy() for name in ("pack_size", "min_order")}
    return replace(items.at(items.price, options["cost"].to_numpy()), **packs)


def _options(offers: Offers, lines: LineTerms, source: Ints) -> pl.DataFrame:
    every = pl.DataFrame({"line": np.arange(len(lines)), "series": lines.series, "source": source})
    plain = {"cost": lines.suppliers.unit_cost, "pack_size": lines.items.pack_size, "min_order": lines.items.min_order}
    listed = every.with_columns(**plain, offer=pl.lit(USUAL, pl.Int64), from_quantity=0.0).filter(source=USUAL)
    least = pl.max_horizontal("min_order", "from_quantity")
    offered = offers.table.select("cost", "from_quantity", "pack_size", min_order=least).with_columns(
        series=offers.series, source=offers.source, offer=np.arange(len(offers.source))
    )
    both = pl.concat([listed, every.join(offered, on=("series", "source"))], how="diagonal_relaxed")
    return both.sort("line", "offer")

"""Which items are most worth counting.

    worth = underage cost × σ × L((stock + on order − demand until the next weekly count and delivery) / σ)
            + a week's holding cost × σ

σ is the doubt about the stock and L the standard normal loss, so the first term is the margin that the doubt alone
puts at risk. Stock that is unknown, or probably not there, risks all of that demand.
"""

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, divide
from nvpipe.facts import Fact
from nvpipe.inventory.distributions.normal import standard_loss
from nvpipe.stock.order_book import OrderBook
from nvpipe.stock.terms import Items
from nvpipe.stored_facts import stored_reason

SHORT_LIST = 5
# Until counts have shown more, each unit that leaves the shelf is taken to add this variance, as one slip in ten would.
SLIPS = 0.1


def count_list(
    orders: OrderBook, table: pl.DataFrame, items: Items, usual_demand: Floats, period_days: int
) -> pl.DataFrame:
    book, stock = orders.book, orders.stock
    needed = usual_demand * (items.lead + 7 / period_days)
    doubt = np.sqrt(stock.doubt**2 + SLIPS * book.sold_since_count + book.drift.missing**2)
    cushion = np.maximum(np.nan_to_num(stock.on_hand) + stock.on_order - needed, 0)
    at_risk = np.where(book.silence.suspect | ~book.ever_counted, needed, doubt * standard_loss(divide(cushion, doubt)))
    kinds = (
        "count.never_counted",
        "count.stopped_selling",
        "count.goes_missing",
        "count.decides_the_order",
        "count.drifted",
    )
    *reasons, otherwise = (stored_reason(Fact(kind)) for kind in kinds)
    rows = pl.DataFrame(
        {
            "series": np.arange(len(items), dtype=np.int32),
            "location": table["location"],
            "book_stock": np.where(np.isnan(stock.on_hand), np.nan, book.closing).round(3),
            "likely_stock": stock.on_hand.round(3),
            "doubt": stock.doubt.round(3),
            "shrinkage": book.drift.shrinkage.round(5),
            "worth": (
                np.nan_to_num(items.underage_cost, nan=1) * at_risk + items.holding * 7 / period_days * doubt
            ).round(2),
            "reason": np.select(
                [~book.ever_counted, book.silence.suspect, book.drift.missing >= 0.5, cushion == 0],
                reasons,
                otherwise,
            ),
        }
    ).filter(items.keeps & items.orderable)
    rank = pl.col("worth").rank("ordinal", descending=True).over("location")
    worthwhile = pl.col("worth") > 0
    return rows.join(orders.last_counts.rename({"date": "last_counted"}), on="series", how="left").with_columns(
        rank=pl.when(worthwhile & (rank <= SHORT_LIST)).then(rank), reason=pl.when(worthwhile).then("reason")
    )

"""Tells clearance from other low prices: a small discount, a whole day's promotion, staff meals and multi-buy deals.

Clearance is a deep discount on a day that also has sales at the full price, and it has the marks of a leftover. Where
the sales have times, it comes at the end of the day. Where they have none, it is too cheap to be a deal, or there is
more of it when less sold at the full price. Each day is judged from itself and the days before it.
"""

import numpy as np
import polars as pl

from nvpipe.panel import SalesPanel
from nvpipe.stock.terms import Items
from nvpipe.workspace.input_tables import LEAST_MARKDOWN

# All of these are bounds of judgement, not fitted. Discounts are shares of the day's full price.
DEEP, DEEP_WITHOUT_TIMES = 0.3, 0.4  # "Three for two" is 33% off, and only its times tell it from clearance.
NO_DEAL = 0.6  # Deals and staff meals seldom go beyond half price, unless they are free.
NEAR_LISTED = 0.85, 1.3  # times the price in items.csv: a full price, with or without tax
LATE = 0.6  # of the way from the full-price sales' mean time to their last: the day's last fifth, if they are even
MOSTLY_LATE, TIMES_JUDGED = 0.7, 14  # of the last so many days with such a discount. By chance, one in three is late.
FEWEST_PAIRS, MOST_PAIRS = 7, 42  # of days that are a week apart
MAKES_UP = 0.4  # units more at the low price for each unit fewer at the full one: 1 for leftovers, and 0 for a deal
LARGE_SHARE = 0.25  # of the day's units: more than staff eat
ROUNDING = 0.005

DAY = "series", "date"
SAME_DISCOUNT = "series", "depth"


def markdowns(sales: SalesPanel, table: pl.DataFrame, items: Items, period_days: int) -> pl.DataFrame | None:
    """A row for each `series` and `row` with clearance, or with a deep discount that is taken for a deal.

    It has the `quantity` cleared and its `price`, the `full_price`, the `others_price`, and the units `in_deals`.
    Dishes made to order have no leftovers to clear, and nor have goods that never expire unless the planner says so.
    """
    if sales.price_levels is None:
        return None
    said = pl.col("clears_leftovers")
    clears = pl.when(pl.col("made").eq_missing("to_order")).then(False).when(pl.Series(items.expires)).then(said)
    terms = table.select("cost", listed="price", clears=clears.otherwise(said.fill_null(False))).with_row_index(
        "series"
    )
    row = (pl.col("date") - sales.first).dt.total_days() // period_days
    periods = (
        _by_day(sales.price_levels, terms)
        .group_by("series", row=row, maintain_order=True)
        .agg(pl.col("quantity", "takings", "in_deals").sum(), pl.col("full_price").max(), pl.col("others_price").mean())
    )
    # Returns may have left less than was cleared, and a rejected row leaves the period unknown.
    sold = np.nan_to_num(sales.quantity[periods["row"].to_numpy(), periods["series"].to_numpy()])
    return periods.with_columns(
        price=(pl.col("takings") / pl.col("quantity")).round(6),
        quantity=np.minimum(periods["quantity"].to_numpy(), sold).round(9),
    )


def _by_day(levels: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
    """`items` has `listed` and `cost`, and `clears`, which is null where the planner has not said."""
    quantity, price, listed, off = pl.col("quantity"), pl.col("price"), pl.col("listed"), pl.col("off")
    from_discount = listed.fill_null(1) * (1 - pl.col("share_off").fill_null(0)) - pl.col("money_off").fill_null(0)
    levels = (
        levels.join(items.filter(pl.col("clears").ne_missing(False)), on="series")
        .with_columns(price.fill_null(from_discount.clip(0)), is_written=price.is_not_null())
        .sort(*DAY, "price", "quantity")
    )
    # A dearer price than the one of items.csv is a larger size, an extra or a slip.
    near_listed = (price / listed).is_between(*NEAR_LISTED)
    full = pl.coalesce(pl.when(near_listed).then(price).max().over(DAY), price.max().over(DAY))
    levels = levels.with_columns(full_price=full).with_columns(off=1 - price / pl.col("full_price") + ROUNDING)
    days = (
        levels.filter(off.is_between(0, LEAST_MARKDOWN, closed="left"))
        .group_by(DAY)
        .agg(
            full_quantity=quantity.sum(),
            full_minute=(pl.col("minute") * quantity).sum() / (quantity * pl.col("minute").is_not_null()).sum(),
            full_until=pl.col("last_minute").max(),
        )
    )
    low = (
        levels.filter(off >= LEAST_MARKDOWN, pl.col("full_price") > 0, ~near_listed.fill_null(False))
        .with_columns(depth=(off * 10).floor())
        .join(days.fill_nan(None), on=DAY, maintain_order="left")
    )
    # An export of daily totals may give every row the same time.
    has_times = pl.col("minute") != pl.col("full_minute")
    low = _with_leftover_pattern(low)
    judged = pl.when(has_times).then((off >= DEEP) & _is_late_by_habit()).otherwise(_is_leftover_without_times())
    cleared = (
        low.with_columns(cleared=quantity * pl.col("clears").fill_null(judged))
        .filter((pl.col("cleared") > 0) | (off >= DEEP))
        .group_by(DAY)
        .agg(
            pl.col("full_price", "is_written").first(),
            quantity=pl.col("cleared").sum(),
            takings=(pl.col("cleared") * price).sum(),
            in_deals=(quantity - pl.col("cleared")).sum(),
        )
    )
    totals = levels.group_by(DAY).agg(units=quantity.sum(), money=(quantity * price).sum())
    others = ((pl.col("money") - pl.col("takings")) / (pl.col("units") - quantity)).round(6)
    cleared = cleared.join(totals, on=DAY).with_columns(others_price=pl.when("is_written").then(others))
    return cleared.drop("units", "money", "is_written").sort(DAY)


def _is_late_by_habit() -> pl.Expr:
    mean, last = pl.col("full_minute"), pl.col("full_until")
    is_late = (pl.col("minute") > mean + LATE * (last - mean)).fill_null(False)
    habit = is_late.cast(pl.Float64).rolling_mean(TIMES_JUDGED, min_samples=1).over(SAME_DISCOUNT)
    return is_late & (habit >= MOSTLY_LATE)


def _is_leftover_without_times() -> pl.Expr:
    off, price, quantity = pl.col("off"), pl.col("price"), pl.col("quantity")
    is_large = quantity >= LARGE_SHARE * (quantity + pl.col("full_quantity"))
    is_no_deal = (off >= NO_DEAL) | ((price < pl.col("cost")).fill_null(False) & is_large)
    return (
        (off >= DEEP_WITHOUT_TIMES) & (price > 0) & (is_no_deal | (pl.col("makes_up") >= MAKES_UP).fill_null(is_large))
    )


def _with_leftover_pattern(low: pl.DataFrame) -> pl.DataFrame:
    """Adds makes_up = −Σ Δlow Δfull / Σ Δfull², where Δ is the change from a week before; null until that is known."""
    low = low.with_columns(low_quantity=pl.col("quantity").sum().over(*DAY, "depth"))
    before = low.select(*SAME_DISCOUNT, pl.col("date") + pl.duration(days=7), "low_quantity", "full_quantity")
    low = low.join(before.unique([*DAY, "depth"]), on=[*DAY, "depth"], how="left", maintain_order="left")
    low_change, full_change = (pl.col(name) - pl.col(f"{name}_right") for name in ("low_quantity", "full_quantity"))
    together, spread = (
        product.rolling_sum(MOST_PAIRS, min_samples=FEWEST_PAIRS).over(SAME_DISCOUNT)
        for product in (low_change * full_change, full_change**2)
    )
    return low.with_columns(makes_up=pl.when(spread > 1e-9).then(-together / spread))

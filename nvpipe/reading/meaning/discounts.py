"""The price that was paid, where a row has a list price and shows its discount in another column or row."""

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.returns import daily_key
from nvpipe.words import toml_text

DISCOUNTS = ("share_off", "money_off")  # what stands for the price in a file that has discounts alone
KINDS = ("discount_percent", "unit_discount", "discount")
LOWER = 0.97  # of another price: a smaller difference may be rounding
MOST_IMPOSSIBLE = 0.02  # of the discounts may exceed their row's value by a slip. More must be percentages.
LEAST_LIKELY = 0.02  # of a row's value. Hardly a shop gives less, so a smaller discount may be one unit's.


def without_discount_lines(rows: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """A till may ring a markdown as a second row of the item, with money below 0. That is no further sale.

    One that takes off the whole price may be a refund, and is left as it is.
    """
    money = [name for name in ("revenue", "price") if name in rows]
    if not any((rows[name] < 0).any() for name in money):
        return rows, []
    quantity = pl.col("quantity")
    units = pl.when(quantity > 0).then(quantity).otherwise(1)
    value = pl.coalesce(pl.col(name) * (units if name == "price" else 1) for name in money)
    is_discount = pl.all_horizontal(
        *(pl.col(name).eq_missing(pl.col(name).shift()) for name in daily_key(rows)),
        quantity >= 0,
        quantity.shift() > 0,
        value < 0,
        -value < LOWER * value.shift(),
        (quantity == 0) | ~(-value / units).is_close((value / units).shift(), abs_tol=0.005),
    ).fill_null(False)
    if not (count := rows.select(is_discount.sum()).item()):
        return rows, []
    off = pl.when(is_discount).then(value).shift(-1).fill_null(0)
    net = ((pl.col(name) + off / (units if name == "price" else 1)).round(6) for name in money)
    rows = rows.with_columns(*net, is_discount=is_discount).filter(~pl.col("is_discount")).drop("is_discount")
    return rows, [str(Fact("read.discount_rows", rows=count))]


def net_of_discounts(
    rows: pl.DataFrame, has_list_price: bool, headers: dict[str, str], file: InputFile
) -> tuple[pl.DataFrame, list[str], list[Alert]]:
    """`rows` has a `price` per unit: a list price, or one from the takings. Also what was done, and any doubt."""
    price, quantity = pl.col("price"), pl.col("quantity")
    if has_list_price and "revenue" in rows:
        # Takings may be before tax, so each is set against the highest share of its price that the item brings.
        share = pl.when(quantity > 0, price > 0, pl.col("revenue") >= 0).then(pl.col("revenue") / quantity / price)
        if (rows.select(share.min()).item() or 0) < LOWER:
            rows = rows.with_columns(paid=share).with_columns(
                pl.col("paid") / pl.col("paid").max().over("sku").clip(1e-9, 1)
            )
            if (rows["paid"] < LOWER).any():
                paid = pl.when(pl.col("paid") < LOWER).then((price * pl.col("paid")).round(6)).otherwise(price)
                return rows.with_columns(price=paid), [str(Fact("read.takings_are_net"))], []
    given = [name for name in KINDS if name in rows and rows[name].abs().gt(0).any()]
    if not given:
        return rows, [], []
    off = pl.when(quantity > 0).then(pl.col(given[0]).abs().fill_null(0))
    if "price" in rows and _are_taken_off(rows, off > 0, otherwise=not has_list_price):
        return rows, [str(Fact("read.prices_are_net"))], []
    is_sure = given[0] != "discount" or "discount" in file.options.columns
    kind, is_in_doubt = (given[0], False) if is_sure else _kind_of_discount(rows)
    alerts = []
    if is_in_doubt and (header := headers.get("discount")):
        setting = f"columns = {{ {kind} = {toml_text(header)} }}"
        alerts.append(Alert("warning", file.fact("discount_assumed", header=header, column=kind, setting=setting)))
    if kind == "discount_percent":
        each = (off / pl.when(off.max() > 1).then(100).otherwise(1)).clip(0, 1).alias("share_off")
        net = price * (1 - each)
    else:
        each = (off / (quantity if kind == "discount" else 1)).alias("money_off")
        net = (price - each).clip(0)
    words = str(Fact("read.discount", column=kind, taken_off="price" in rows))
    if "price" not in rows:
        return rows.with_columns(each), [words], alerts
    return rows.with_columns(price=pl.coalesce(net.round(6), price)), [words], alerts


def _kind_of_discount(rows: pl.DataFrame) -> tuple[str, bool]:
    """Which of the KINDS a bare Discount is, and whether its figures would fit another as well.

    Money off the row grows with the quantity. Money off each unit does not, but stays within the price and follows it.
    """
    is_share = _are_percentages(rows)
    if "price" not in rows:
        return "discount_percent" if is_share else "discount", False
    off, quantity, price = pl.col("discount").abs(), pl.col("quantity"), pl.col("price")
    rows = rows.filter(off > 0, quantity > 0, price > 0)
    fits_a_unit, is_fixed, follows_price, is_slight = rows.select(
        fits=(off <= price).all() & (quantity != 1).any(),
        fixed=2 * pl.struct("sku", off).n_unique() <= pl.struct("sku", (off / quantity).round(3)).n_unique(),
        follows=(off / price).round(2).n_unique() < off.n_unique(),
        slight=(off / price / quantity).median() < LEAST_LIKELY,
    ).row(0)
    if fits_a_unit and is_fixed and (follows_price or not is_share):
        return "unit_discount", not follows_price
    if is_share:
        return "discount_percent", bool(fits_a_unit and rows.select(off.max() < 1).item())
    return "discount", bool(fits_a_unit and is_slight)


def _are_percentages(rows: pl.DataFrame) -> bool:
    """Money off grows with the row's value, and can't exceed it. A percentage stays the same."""
    rows, off = rows.filter(pl.col("discount") != 0, pl.col("quantity") > 0), pl.col("discount").abs()
    if rows.is_empty() or rows.select(off.max()).item() > 100:
        return False
    value = pl.col("quantity") * (pl.col("price") if "price" in rows else 1)
    is_fixed = 2 * off.n_unique() < (off / value).round(2).n_unique()
    is_round = ((off % 5 == 0).all() | (off < 1).all()) & is_fixed
    if "price" not in rows:
        return bool(rows.select(is_round).item())
    # Where the price has had the discount taken off, the discount may well exceed it, but is not the same each time.
    exceeds = ((off > value + 0.01).mean() > MOST_IMPOSSIBLE) & (off % 1 == 0).all() & is_fixed
    return bool(rows.select(is_round | exceeds).item())


def _are_taken_off(rows: pl.DataFrame, discounted: pl.Expr, otherwise: bool) -> bool:
    """Whether most rows with a discount are cheaper than the item's rows without."""
    rows = rows.select("sku", "price", discounted=discounted)
    full = rows.filter(~pl.col("discounted")).group_by("sku").agg(full=pl.col("price").median())
    cheaper = rows.filter("discounted").join(full, on="sku").select((pl.col("price") < LOWER * pl.col("full")).mean())
    return otherwise if cheaper.item() is None else bool(cheaper.item() > 0.5)

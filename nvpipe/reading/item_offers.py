"""Each series' offers. They travel in one cell of its row of the items, so all that follows that row follows them."""

import polars as pl

from nvpipe.workspace.input_tables import OFFER_KEY
from nvpipe.workspace.matching import rows_for_series

# An offer from the usual supplier takes a blank one of these from the item. One from another does not.
OF_THE_SUPPLIER = ("order_days", "delivery_days", "min_order", "lead_time_sd_days", "supplier_code")
OF_THE_ITEM = ("supplier", "cost", "pack_size", "lead_time_days", "lead_in_working_days")
_NOT_ITS_OWN = ("location", "sku", "series", "line")


def offers_by_series(offers: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
    """A row for each offer and `series`. `is_usual` says that it comes on the same line as items.csv's own terms."""
    rows = rows_for_series(offers.with_columns(pl.col("from_quantity").fill_null(0)), items, OFFER_KEY)
    usual = items.select("made", "supplier", "lead_time_days", "lead_in_working_days")[rows["series"]]
    rows = rows.hstack(usual.rename(lambda name: f"usual_{name}")).filter(pl.col("usual_made").is_null())
    same = pl.col("supplier").eq_missing(pl.col("usual_supplier"))
    working = pl.col("lead_in_working_days").fill_null(False)
    as_quick = (pl.col("lead_time_days") == pl.col("usual_lead_time_days")) & (
        working == pl.col("usual_lead_in_working_days").fill_null(False)
    )
    rows = rows.with_columns(
        same_supplier=same,
        is_usual=same & as_quick.fill_null(True),
        lead_in_working_days=pl.when(pl.col("lead_time_days").is_not_null()).then(working),
    ).sort("series", "from_quantity", maintain_order=True)
    # Another supplier's price break needs only its quantity and cost.
    is_break = ~same & (pl.col("from_quantity") > 0)
    rows = rows.with_columns(
        pl.coalesce(name, pl.when(is_break).then(pl.col(name).first().over("series", "supplier")))
        for name in ("pack_size", "lead_time_days", "lead_in_working_days", "supplier_code")
    )
    return rows.drop("^usual_.*$", "line")


def with_offers(items: pl.DataFrame, offers: pl.DataFrame) -> pl.DataFrame:
    """Adds `offers`, as JSON, and the cost of the `cheapest_offer`. `offers` has its suppliers' terms."""
    cells = offers.group_by("series", maintain_order=True).agg(
        offers=pl.struct(pl.exclude(_NOT_ITS_OWN)).struct.json_encode().str.join(","),
        cheapest_offer=pl.col("cost").min(),
    )
    joined = items.with_row_index("series").join(cells, on="series", how="left", maintain_order="left")
    return joined.drop("series").with_columns(offers=pl.format("[{}]", "offers"))


def offers_of(items: pl.DataFrame) -> pl.DataFrame:
    """The item's row once for each of its offers, on that offer's terms, with `series` and `from_quantity`."""
    added = {"from_quantity": pl.Float64, "same_supplier": pl.Boolean, "is_usual": pl.Boolean}
    rows = items.with_row_index("series").drop_nulls("offers")
    cells = rows["offers"].head(1).str.json_decode().dtype
    names = [field.name for field in cells.inner.fields]  # type: ignore[attr-defined]
    fields = pl.Struct({name: added.get(name) or items.schema[name] for name in names})
    rows = rows.with_columns(pl.col("offers").str.json_decode(pl.List(fields))).explode("offers")
    own, same = pl.col("offers").struct.field, pl.col("offers").struct.field("same_supplier")
    terms = {name: own(name) for name in names}
    terms |= {name: pl.coalesce(own(name), name) for name in OF_THE_ITEM}
    terms |= {name: pl.when(own("is_usual")).then(name).otherwise(terms[name]) for name in OF_THE_ITEM[3:]}
    terms |= {name: pl.when(same).then(name).otherwise(own(name)) for name in OF_THE_SUPPLIER}
    same_pack = terms["pack_size"] == pl.col("pack_size")
    terms["supplier_code"] = pl.coalesce(own("supplier_code"), pl.when(same & same_pack).then("supplier_code"))
    terms["pack_name"] = pl.when(same_pack).then("pack_name")
    return rows.with_columns(**terms, offers=pl.lit(None, pl.String))

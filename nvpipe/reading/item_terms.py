"""Each series' economics and buying terms, with the defaults filled in."""

import polars as pl

from nvpipe.reading.inputs import Inputs
from nvpipe.reading.item_offers import offers_by_series, with_offers
from nvpipe.reading.transfer_terms import on_transfer_terms, routes_of, with_senders, with_senders_room
from nvpipe.reading.values.parsing import DTYPES, item_default, parse_setting
from nvpipe.workspace.input_tables import ITEMS, SUPPLIERS, InputColumn
from nvpipe.workspace.matching import SERIES_KEY, spread_over_series
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.unit_labels import WORKING_DAYS

PACKS = ("pack_size", "transfer_pack")
MAIL_TERMS = (
    *("email", "language", "mail_outlook"),
    *("autopilot", "autopilot_max_value", "autopilot_min_value", "autopilot_at"),
)
SUPPLIER_TERMS = (
    "supplier_order_cost",
    "min_order_value",
    "free_delivery_from",
    "customer_number",
    "cut_off",
    *MAIL_TERMS,
)


def resolve_items(inputs: Inputs, series: pl.DataFrame) -> pl.DataFrame:
    """One row per series, in order, with every column of items.csv, `listed`, `blocked` and `loose` (no pack).

    Each cell comes from the row for that location, else the row for all, else the supplier's, else [items], else the
    column's default. The supplier's other terms follow; `supplier_order_cost` is null unless suppliers.csv lists it.
    `made` is null without a recipe, and `has_salvage` says that the salvage is not just the column's default.
    """
    columns = [column for column in ITEMS.columns if column.name not in SERIES_KEY]
    written = (
        spread_over_series(inputs.items, series)
        .sort("_local", descending=True, maintain_order=True)
        .group_by("series")
        .agg(
            pl.col(column.name for column in columns).drop_nulls().first(),
            own_max_stock=pl.col("max_stock").filter("_local").first(),
        )
        .with_columns(listed=True)
    )
    blocked = spread_over_series(inputs.blocked, series).group_by("series").agg(blocked=pl.col("fault").first())
    with_recipe = spread_over_series(inputs.recipes, series)["series"].unique().implode()
    items = (
        series.select(pl.col(SERIES_KEY).cast(pl.String))
        .with_row_index("series")
        .join(written, on="series", how="left", maintain_order="left")
        .join(blocked, on="series", how="left", maintain_order="left")
    )
    items = with_senders(items, routes_of(inputs))
    items = items.with_columns(pl.col("supplier").fill_null(_default(ITEMS["supplier"], inputs.settings)))
    items = _with_unread_days_off(_with_suppliers(items, inputs.suppliers), inputs.order_calendar.drop_nulls("fault"))
    if parse_setting(ITEMS["lead_time_days"], inputs.settings.items.get("lead_time_days", 0))[1] == WORKING_DAYS:
        items = items.with_columns(
            lead_in_working_days=pl.col("lead_in_working_days") | pl.col("lead_time_days").is_null()
        )
    has_no_pack = [pl.col(name).is_null() & (name not in inputs.settings.items) for name in PACKS]
    items = (
        items.select(
            *SERIES_KEY,
            *(pl.col(column.name).fill_null(_default(column, inputs.settings)) for column in columns),
            pl.col("listed").fill_null(False),
            "blocked",
            "own_max_stock",
            *SUPPLIER_TERMS,
            has_salvage=pl.col("salvage").is_not_null() | ("salvage" in inputs.settings.items),
            has_recipe=pl.col("series").is_in(with_recipe),
            loose=pl.when(pl.col("supplied_from").is_null()).then(has_no_pack[0]).otherwise(has_no_pack[1]),
        )
        .with_columns(
            made=pl.when("has_recipe").then("made"),
            unit=pl.coalesce("unit", _by_sku(inputs.usual_units)),
            name=pl.coalesce("name", _by_sku(inputs.sold_names)),
        )
        .drop("has_recipe")
    )
    return on_transfer_terms(_with_offers(with_senders_room(items), inputs), SUPPLIER_TERMS)


def _with_offers(items: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
    if inputs.offers.is_empty():
        return items.with_columns(offers=pl.lit(None, pl.String), cheapest_offer=pl.lit(None, pl.Float64))
    offers = offers_by_series(inputs.offers, items).rename({"series": "of_series"}).with_row_index("series")
    blanks = {name: pl.lit(None, items.schema[name]) for name in ("order_days", "delivery_days", "blocked")}
    offers = _with_suppliers(offers.with_columns(**blanks), inputs.suppliers).drop("^.* of supplier$")
    offers = _with_unread_days_off(offers, inputs.order_calendar.drop_nulls("fault"))
    # Whether days are working days goes with the lead time that it was written beside.
    working = pl.when(pl.col("lead_time_days").is_not_null()).then(pl.col("lead_in_working_days").fill_null(False))
    offers = offers.with_columns(
        *(pl.col(name).fill_null(_default(ITEMS[name], inputs.settings)) for name in ("order_days", "delivery_days")),
        lead_in_working_days=working,
        series="of_series",
        min_order=0.0,
        lead_time_sd_days=0.0,
    )
    # Nobody knows when a supplier with a bad row in the calendar delivers, so its offers wait for that to be mended.
    return with_offers(items, offers.filter(pl.col("blocked").is_null()).drop("of_series", "blocked"))


def _by_sku(texts: dict[str, str]) -> pl.Expr:
    return pl.col("sku").replace_strict(texts, default=None, return_dtype=pl.String)


def _with_suppliers(items: pl.DataFrame, suppliers: pl.DataFrame) -> pl.DataFrame:
    """Adds each item's supplier's terms, and fills the item's blanks from them."""
    defaults = [name for name in SUPPLIERS.column_names if name in ITEMS.column_names]
    defaults = [name for name in defaults if name not in ("location", "supplier", "order_cost")]
    # The supplier takes the sku's place, so that its rows are matched as an item's are.
    rows = suppliers.rename({"supplier": "sku", "order_cost": "supplier_order_cost"})
    bought_from = items.select("location", sku="supplier")
    terms = (
        spread_over_series(rows, bought_from)
        .sort("_local", descending=True, maintain_order=True)
        .group_by("series")
        .agg(pl.col(*SUPPLIER_TERMS, *defaults).drop_nulls().first())
        .with_columns(pl.col("supplier_order_cost").fill_null(0))
    )
    joined = items.join(terms, on="series", how="left", maintain_order="left", suffix=" of supplier")
    # Whether days are working days goes with the lead time that it was written beside.
    own_lead = {"lead_in_working_days": pl.col("lead_time_days").is_not_null()}
    return joined.with_columns(
        pl.when(own_lead.get(name, False)).then(name).otherwise(pl.coalesce(name, f"{name} of supplier"))
        for name in defaults
    )


def _with_unread_days_off(items: pl.DataFrame, unread: pl.DataFrame) -> pl.DataFrame:
    """A bad row of the calendar blocks the items that it names, by their supplier or their sku."""
    for row in unread.unique(names := ["location", "supplier", "sku"], maintain_order=True).iter_rows(named=True):
        is_named = pl.all_horizontal(pl.col(name) == row[name] for name in names if row[name] is not None)
        items = items.with_columns(pl.col("blocked").fill_null(pl.when(is_named).then(pl.lit(row["fault"]))))
    return items


def _default(column: InputColumn, settings: Settings) -> pl.Expr:
    # The setting's sender has been applied, and at that location itself it means nothing.
    value = None if column.name == "supplied_from" else item_default(column.name, settings)
    if value is None:
        value = settings.forecast.model if column.name == "model" else column.default
    return pl.lit(value, DTYPES[column.type])

"""The published sheet's purchase orders: as the sheet has them, and as they are placed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from nvpipe.errors import refusal
from nvpipe.journal.mail_log import MailRecord
from nvpipe.language import ENGLISH, speaking
from nvpipe.reports.purchase_orders import PurchaseOrder, is_bought, purchase_orders
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import ShownRun, read_shown_run
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.mail_records import copied_mail
from nvpipe.warehouse.published import has_current_results, open_published
from nvpipe.warehouse.storage.paths import WarehousePaths, stamp_of

MAIL_DAYS = 7  # how far before the sheet's sales mail is still shown, and can be said to have arrived or not
_TERMS = ("order_cost", "min_order_value", "free_delivery_from", "email", "customer_number")
_OF_THE_SUPPLIER = ("cost", "supplier_code", "pack_size", "pack_name", "number", "cut_off")


class OrderName(NamedTuple):
    """The supplier is in lower case, as placing matches it."""

    order_date: date
    location: str
    supplier: str

    @staticmethod
    def of(order: PurchaseOrder | MailRecord) -> "OrderName":
        return OrderName(order.order_date, order.location or "", (order.supplier or "").lower())


def is_among(names: Iterable[OrderName]) -> pl.Expr:
    """For lines that have a location and a supplier."""
    named = pl.concat_str("location", pl.col("supplier").fill_null("").str.to_lowercase(), separator="\0")
    return named.is_in([f"{name.location}\0{name.supplier}" for name in names])


@dataclass(frozen=True)
class SheetOrders:
    run: ShownRun
    lines: pl.DataFrame
    """The rows of order_lines.sql."""
    suppliers: pl.DataFrame
    cut_offs: pl.DataFrame
    warnings: pl.DataFrame
    """The run's alerts that are about no single item."""
    supply_links: list[tuple[str, str]]
    """Each location that sends goods to another, and that other."""
    copied_mail: list[MailRecord]

    @property
    def mail_since(self) -> date:
        return self.run.as_of - timedelta(MAIL_DAYS)

    @cached_property
    def dates(self) -> frozenset[tuple[date, str]]:
        """Each location's order date."""
        return frozenset(self.lines.select("order_date", "location").unique().iter_rows())

    @cached_property
    def wanted(self) -> dict[OrderName, PurchaseOrder]:
        """With the questioned lines too."""
        orders = purchase_orders(self.lines.with_columns(questioned=False, placed_late=False), self.run)
        return {OrderName.of(order): order for order in orders}

    def terms(self, name: OrderName) -> dict[str, Any]:
        """The supplier's row of the table `suppliers`, or none."""
        return self._terms.get(name[1:], {})

    def language_of(self, name: OrderName, last_languages: Mapping[OrderName, str]) -> str | None:
        """A supplier whose row is gone hears of a change in the language of the order that they have."""
        return terms["language"] if (terms := self.terms(name)) else last_languages.get(name)

    def locations_served(self, location: str) -> set[str]:
        """Those on whose sales that location's orders rest."""
        served = {location}
        while further := {shop for sender, shop in self.supply_links if sender in served} - served:
            served |= further
        return served

    def placed(self, records: pl.DataFrame, last_languages: Mapping[OrderName, str]) -> dict[OrderName, PurchaseOrder]:
        """Of the order book's lines. One that the sheet no longer has with that supplier gets no price and no pack."""
        lines = self.lines.with_columns(spelled=pl.col("supplier").str.to_lowercase(), is_bought=is_bought())
        item = ["order_date", "location", "sku"]
        rows = records.drop_nulls("supplier").select(
            *("location", "sku", "supplier", "due_date", "missed_date"),
            order_date="date",
            order_quantity=pl.col("quantity").round(6),
            spelled=pl.col("supplier").str.to_lowercase(),
        )
        own = lines.select(*item, "spelled", "delivery_date", "line", "is_bought", *_OF_THE_SUPPLIER, named="supplier")
        is_that_line = pl.col("delivery_date") == pl.coalesce("missed_date", "due_date")
        rows = rows.with_row_index().join(own, [*item, "spelled"], "left")
        rows = rows.sort(is_that_line.fill_null(False), "line", descending=[True, False]).unique("index", keep="first")
        items = lines.with_row_index("position").unique(item, keep="first")
        items = items.select(*item, "name", "unit", "position", item_is_bought=pl.col("made").is_null())
        own_places = {place for _, place in self.dates} | {sender for sender, _ in self.supply_links}
        is_own = pl.col("spelled").is_in([place.lower() for place in own_places])
        rows = rows.join(items, item, "left")
        rows = rows.filter(pl.coalesce("is_bought", pl.col("item_is_bought").fill_null(True) & ~is_own))
        terms = self.suppliers.select("location", *_TERMS, spelled=pl.col("supplier").str.to_lowercase())
        places = lines.select("location", "location_name", "address").unique("location")
        rows = rows.join(terms.unique(["location", "spelled"]), ["location", "spelled"], "left")
        order = "order_date", "location", "spelled"
        rows = rows.join(places, "location", "left").sort("position", "due_date")
        languages = [self.language_of(OrderName(*name), last_languages) for name in rows.select(order).iter_rows()]
        rows = rows.with_columns(
            pl.Series("language", languages, pl.String),
            pl.col("line").fill_null(1),
            pl.col("number").max().over(order).fill_null(pl.col("order_date").dt.strftime("%y%m%d")),
            supplier=pl.coalesce(pl.col("named").max(), pl.col("supplier").max()).over(order),
            delivery_date="due_date",
            order_value=pl.col("order_quantity") * pl.col("cost"),
            placed_quantity="order_quantity",
            placed_late=pl.col("missed_date").is_not_null(),
            questioned=False,
            made=None,
            supplied_from=None,
        )
        return {OrderName.of(order): order for order in purchase_orders(rows, self.run)}

    @cached_property
    def _terms(self) -> dict[tuple[str, ...], dict[str, Any]]:
        return {(row["location"], row["supplier"].lower()): row for row in self.suppliers.iter_rows(named=True)}


def read_sheet_orders(workspace: Path) -> SheetOrders:
    return _read(workspace, stamp_of(WarehousePaths(workspace).newest))


@lru_cache(1)
def _read(workspace: Path, _stamp: str | None) -> SheetOrders:
    with speaking(ENGLISH), open_published(workspace) as connection:  # It is kept for whoever asks next.
        if not has_current_results(connection) or (lines := fetch(connection, "order_lines")).is_empty():
            raise refusal("no_sheet_to_place")
        run = read_shown_run(connection)
        cut_offs = """
            SELECT order_date, location, lower(supplier) AS supplier, min(cut_off) AS cut_off, min(cut_off_at) AS at
            FROM latest_lines WHERE order_quantity > 0 AND cut_off_at IS NOT NULL GROUP BY ALL
        """
        warnings = "SELECT code, location, details FROM latest_alerts WHERE severity <> 'info' AND sku IS NULL"
        frames = (fetch_frame(connection, query) for query in ("FROM suppliers", cut_offs, warnings))
        suppliers, deadlines, alerts = frames
        mail = copied_mail(connection, run.as_of - timedelta(MAIL_DAYS))
        links = connection.execute("SELECT DISTINCT supplied_from, location FROM items WHERE supplied_from IS NOT NULL")
        return SheetOrders(run, lines, suppliers, deadlines, alerts, links.fetchall(), mail)

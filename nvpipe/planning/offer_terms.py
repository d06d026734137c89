"""The other ways to buy a partition's series: the rows of offers.csv, with their blanks filled in."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Ints
from nvpipe.planning.supplier_terms import Suppliers
from nvpipe.reading.item_offers import offers_of
from nvpipe.stock.terms import Items

USUAL = -1  # in place of a source's or an offer's number: as items.csv has it


@dataclass(frozen=True)
class Offers:
    """One element per offer, by series. A source is an item's supplier and lead time, and has lines of its own."""

    table: pl.DataFrame
    """The series' row of the catalogue with the offer's terms in it, and `series` and `from_quantity`."""
    items: Items
    suppliers: Suppliers
    source: Ints
    """The first offer of the same source, or USUAL."""

    @classmethod
    def of(cls, table: pl.DataFrame, period_days: int) -> tuple[Self | None, Suppliers]:
        """Also the series' usual suppliers, whose orders are numbered together with those of the offers."""
        if not table["offers"].count():
            return None, Suppliers.of(table)
        rows = offers_of(table)
        suppliers = Suppliers.of(pl.concat([table, rows.select(table.columns)]))
        first = pl.col("offer").min().over("series", "supplier", "lead_time_days", "lead_in_working_days")
        source = rows.with_row_index("offer").select(pl.when("is_usual").then(USUAL).otherwise(first.cast(pl.Int64)))
        own, usual = suppliers.take(slice(table.height, None)), suppliers.take(slice(table.height))
        return cls(rows, Items.of(rows, period_days), own, source.to_series().to_numpy()), usual

    @property
    def series(self) -> Ints:
        return self.table["series"].to_numpy().astype(np.intp)

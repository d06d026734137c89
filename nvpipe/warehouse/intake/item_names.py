"""The names that the sales give each code, and codes that have been given to another product."""

import re
from dataclasses import dataclass
from datetime import date
from difflib import SequenceMatcher

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.workspace.spelling import fold

# Chosen by judgement: a product that is only renamed keeps much of its spelling, or its price to within a fifth.
LIKE_SPELLING = 0.6
LIKE_PRICE = 1.2
NEWS_FOR_DAYS = 28


@dataclass(frozen=True)
class NameChange:
    """From `since` on, the code has a name that is nothing like the one before."""

    sku: str
    old_name: str
    old_price: float | None
    name: str
    price: float | None
    since: date

    @property
    def is_new_product(self) -> bool:
        if not self.price or not self.old_price:
            return True
        return max(self.price, self.old_price) > LIKE_PRICE * min(self.price, self.old_price)

    def alert(self) -> Alert:
        fact = Fact.of("code_reused" if self.is_new_product else "item_renamed", vars(self))
        return Alert("warning" if self.is_new_product else "info", fact, sku=self.sku)


def read_names(connection: DuckDBPyConnection, as_of: date) -> pl.DataFrame:
    """Each sku's names up to that date, the latest last, with their `first_date`, `last_date` and `price`."""
    return fetch_frame(
        connection,
        "SELECT sku, name, min(first_date) AS first_date, max(last_date) AS last_date, "
        "arg_max(price, last_date) AS price FROM reported_names WHERE first_date <= ? GROUP BY ALL "
        "ORDER BY sku, last_date, first_date, name",
        [as_of],
    )


def name_changes(names: pl.DataFrame) -> list[NameChange]:
    """The last one of each sku. Names that sell side by side are variants under one code, and no change."""
    before = pl.col("name", "price", "last_date").shift().over("sku").name.prefix("old_")
    steps = names.filter(pl.col("sku").is_duplicated()).with_columns(before)
    steps = steps.filter(pl.col("first_date") >= pl.col("old_last_date"), pl.col("last_date") > pl.col("old_last_date"))
    rows = steps.select("sku", "old_name", "old_price", "name", "price", "first_date").rows()
    changes = (NameChange(*row) for row in rows)
    return list({change.sku: change for change in changes if not is_alike(change.old_name, change.name)}.values())


def is_alike(one: str, other: str) -> bool:
    """
    >>> is_alike("Cocoa", "Hot cocoa 0.3 l"), is_alike("Cappucino", "Cappuccino"), is_alike("Cocoa", "Lemonade")
    (True, True, False)
    """
    shorter, longer = sorted(({fold(word) for word in re.findall(r"\w+", name)} for name in (one, other)), key=len)
    return shorter <= longer or SequenceMatcher(None, fold(one), fold(other)).ratio() >= LIKE_SPELLING

"""The names that the sales give each code, and codes that have been given to another product."""

import re
from dataclasses import dataclass
from datetime import date
from difflib import SequenceMatcher

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.alerts import Alert
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.words import day_and_date, money
from nvpipe.workspace.settings import SETTINGS_FILE
from nvpipe.workspace.spelling import fold, toml_text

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
        was, now = (
            name if price is None else f"{name} at {money(price)}"
            for name, price in ((self.old_name, self.old_price), (self.name, self.price))
        )
        change = f"The code {self.sku} was {was}, and since {day_and_date(self.since)} is {now}"
        if not self.is_new_product:
            message = f"{change}. It keeps its history; if it is another product, give it a code of its own."
            return Alert("info", "item_renamed", message, sku=self.sku)
        message = (
            f"{change}, so it is forecast as a new item. Check its row in items.csv. If it is the same product, set "
            f"renamed = [{toml_text(self.sku)}] under [sales] in {SETTINGS_FILE}."
        )
        return Alert("warning", "code_reused", message, sku=self.sku)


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

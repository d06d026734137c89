"""Keeps one person's placing from overwriting another's unseen, and undoes a placing exactly."""

from datetime import date
from sqlite3 import Connection

import polars as pl

from nvpipe.editing.tables import Clash, StaleEditError
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.journal.order_log import lines_before, orders_touched, read_order_log
from nvpipe.journal.records import KEY, LINE, UNDO, append

ORDER = ("date", "location", "ordered_from")


def refuse_unseen_placing(log: pl.DataFrame, version: str, chosen: pl.Expr, news: pl.DataFrame) -> None:
    """Raises StaleEditError if an entry after `version` has changed the `chosen` order, or any line of `news`."""
    seen = log.filter(key=version)["id"].max() or 0  # An entry that is not in the log is of an earlier sheet.
    later = log.filter(pl.col("id") > seen)
    of_the_order = orders_touched(later).with_columns(supplier="ordered_from").filter(chosen).drop("ordered_from")
    _refuse(pl.concat([of_the_order, later.join(news, on=KEY, how="semi")]), news)


def undo_placing(journal: Connection, key: str, who: str | None) -> None:
    """Puts back what the entry with that key replaced, unless someone has changed one of its orders since."""
    first = "SELECT min(date) FROM lines JOIN entries ON id = entry WHERE key = ? AND source IN ('place', 'auto')"
    (since,) = journal.execute(first, [key]).fetchone()
    if since is None:
        raise refusal("cannot_undo")
    log = read_order_log(journal, date.fromisoformat(since))
    entry = log.filter(key=key)
    if entry["cancelled"][0]:
        return
    before = lines_before(log, entry)
    later = log.filter(pl.col("id") > entry["id"][0], ~pl.col("cancelled"))
    same_order = orders_touched(later).join(orders_touched(entry), on=ORDER, how="semi").drop("ordered_from")
    _refuse(pl.concat([later.join(entry, on=KEY, how="semi"), same_order]), before)
    append(journal, "order", before, "undo", who, UNDO + key)


def _refuse(theirs: pl.DataFrame, mine: pl.DataFrame) -> None:
    """One clash for each of their entries, newest first. It shows a line on which the two differ, if there is one."""
    nth = pl.int_range(pl.len())  # An item's lines are in the order of their deliveries.
    theirs = theirs.unique(["id", *LINE], maintain_order=True).with_columns(nth=nth.over("id", *KEY))
    mine = mine.select(*KEY, nth=nth.over(KEY), mine="quantity", is_mine=True)
    both = theirs.join(mine, on=[*KEY, "nth"], how="left", maintain_order="left")
    differs = pl.col("is_mine").is_not_null() & pl.col("mine").ne_missing(pl.col("quantity"))
    shown = both.sort("id", differs, descending=True, maintain_order=True).unique("id", maintain_order=True)
    clashes = [
        Clash(
            {"sku": line["sku"], "location": line["location"]},
            "order",
            _in_words(line["mine"]) if line["is_mine"] else str(Fact("line_as_it_was")),
            _in_words(line["quantity"]),
            line["recorded_by"],
            line["key"],
        )
        for line in shown.iter_rows(named=True)
    ]
    if clashes:
        raise StaleEditError(clashes)


def _in_words(quantity: float | None) -> str:
    return str(Fact("line_placed", quantity=quantity))

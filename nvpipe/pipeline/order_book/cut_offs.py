"""An order that is placed after its cut-off counts for the supplier's next order day."""

from datetime import UTC, datetime

import polars as pl

from nvpipe.facts import Fact
from nvpipe.journal.records import KEY

_ITEM = (*KEY, "supplier")


def after_cut_offs(
    wanted: pl.DataFrame, standing: pl.DataFrame, sheet: pl.DataFrame, now: datetime
) -> tuple[pl.DataFrame, list[Fact]]:
    """The sheet's `wanted` lines as they can still be placed, and what to say of each order that is late.

    An item's first line gets the later date. Its further deliveries would have come before that, and are left out.
    An item that is `standing` as placed in time keeps its dates.
    """
    passed = pl.col("cut_off_at") < now.astimezone(UTC).replace(tzinfo=None)
    if wanted.filter(passed).is_empty():
        return wanted, []
    placed = standing.group_by(_ITEM).agg(placed_for=pl.col("due_date").min(), placed=pl.col("quantity").sum())
    first_lines = sheet.group_by(_ITEM).agg(first_line=pl.col("line").min())
    lines = wanted.join(first_lines, _ITEM, "left", nulls_equal=True, maintain_order="left")
    lines = lines.join(placed, _ITEM, "left", nulls_equal=True, maintain_order="left").with_columns(
        was_in_time=pl.col("placed").is_not_null() & pl.col("placed_for").ne_missing(pl.col("late_due_date")),
        is_changed=((pl.col("quantity").sum() - pl.col("placed")).abs() > 1e-6).over(_ITEM),
    )
    lines = lines.with_columns(moves=(passed & ~pl.col("was_in_time") & pl.col("late_due_date").is_not_null()))
    moves = pl.col("moves").fill_null(False)
    left_out = moves & (pl.col("line") > pl.col("first_line"))
    orders = lines.filter(passed).group_by("supplier", "date", "cut_off", maintain_order=True)
    orders_late = orders.agg(
        first=pl.col("late_due_date").filter(moves).min(),
        last=pl.col("late_due_date").filter(moves).max(),
        left_out=left_out.sum(),
        changed=(pl.col("was_in_time") & pl.col("is_changed")).any(),
    )
    facts = []
    for order in orders_late.iter_rows(named=True):
        if order["first"]:
            facts.append(Fact.of("placed_late", order, several=order["first"] != order["last"]))
        if order["changed"]:
            facts.append(Fact.of("changed_after_cut_off", order))
    lines = lines.filter(~left_out).with_columns(
        due_date=pl.when(moves).then("late_due_date").otherwise("due_date"),
        already_open=pl.when(~moves).then("already_open"),  # That was said of the earlier day.
    )
    return lines.select(wanted.columns), facts

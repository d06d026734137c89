"""By when each line must be ordered, and when it would arrive if it were ordered later."""

from datetime import UTC, datetime, time, tzinfo

import numpy as np
import polars as pl

from nvpipe.planning.order_dates import schedule_of
from nvpipe.planning.planner import Plan


def with_deadlines(rows: pl.DataFrame, plan: Plan, zone: tzinfo) -> pl.DataFrame:
    """Rows of the order sheet, with `cut_off_at` and `late_delivery_date`. A week's order has no day to be late on."""
    forecast, lines, timeline = plan.forecast, plan.lines, plan.forecast.known.history.timeline
    if not rows["cut_off"].count():
        return rows
    applies = pl.Series(lines.slot.can_order).gather(rows["position"]) & rows["made"].is_null()
    rows = rows.with_columns(pl.when(applies).then("cut_off"))
    if not timeline.daily:
        return rows
    if_late = schedule_of(forecast, lines.items, lines.series, lines.table).delivery_if_late()[rows["position"]]
    later = pl.Series(timeline.dates(forecast.cutoff + np.maximum(if_late, 0)))
    times = rows.select("order_date", "cut_off").drop_nulls().unique()
    moments = [datetime.combine(day, time.fromisoformat(clock), zone).astimezone(UTC) for day, clock in times.rows()]
    times = times.with_columns(pl.Series("cut_off_at", moments, pl.Datetime("us", "UTC")).dt.replace_time_zone(None))
    is_later = pl.col("cut_off").is_not_null() & (pl.col("delivery_date") < later)
    rows = rows.with_columns(late_delivery_date=pl.when(is_later).then(later))
    return rows.join(times, ["order_date", "cut_off"], "left", maintain_order="left")

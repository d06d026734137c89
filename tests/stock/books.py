"""The order book for arrays of sales, with the records as (series, row, quantity) and an optional last day."""

import numpy as np
import polars as pl

from nvpipe.stock.records import ROWS, Records
from tests.panels import changed, day, job_for


def rows(lines, extra="last_day"):
    named = [dict(zip(("series", "row", "quantity", extra), line, strict=False)) for line in lines]
    return pl.DataFrame([row | {"date": day(row["row"]), "lead_time_days": 0} for row in named], ROWS)


def booked(sold, *, orders=(), counts=(), deliveries=(), waste=(), **terms):
    """An order's fourth figure is its due row."""
    records = Records(rows(orders, "due"), rows(counts), rows(deliveries), rows(waste))
    return changed(job_for(np.asarray(sold, dtype=float), model="normal", **terms), records=records)

"""Histories as arrays, taken through the real steps with no warehouse in between."""

import tempfile
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from nvpipe.backtest.replay import replay
from nvpipe.backtest.rules import ShopRules
from nvpipe.cache import Cache
from nvpipe.panel import SalesPanel
from nvpipe.pipeline.partitions import stages
from nvpipe.reading.inputs import read_inputs
from nvpipe.reading.item_terms import resolve_items
from tests.shops import Shop

MONDAY = date(2023, 1, 2)
TABLES = ("calendar", "suppliers", "offers", "recipes", "events", "preorders")


def day(row):
    return MONDAY + timedelta(int(row))


def job_for(sold, *, sold_out=None, stocked=None, settings="", **terms):
    """`sold` has shape (periods, series) and starts on MONDAY; NaN is unknown. The skus are "0", "1" and so on.

    Each of `terms` is a column of items.csv: one value for all, or one for each series. Those named in TABLES are
    the rows of that file.
    """
    sold = np.asarray(sold, dtype=float).reshape(len(sold), -1)
    tables = {name: terms.pop(name, ()) for name in TABLES}
    count, terms = sold.shape[1], {"price": 4, "cost": 1} | terms
    columns = {name: np.broadcast_to(np.array(value, dtype=object), count) for name, value in terms.items()}
    with tempfile.TemporaryDirectory() as folder:
        shop = Shop(folder).settings(settings)
        shop.table("items.csv", ({"sku": n, **{name: columns[name][n] for name in columns}} for n in range(count)))
        for name, rows in tables.items():
            if rows:
                shop.table(f"{name}.csv", rows)
        inputs = read_inputs(shop.path)
    series = pl.DataFrame({"location": "main", "sku": [str(number) for number in range(count)]})
    starts = np.isnan(sold).argmin(axis=0) * inputs.settings.period_days
    items = resolve_items(inputs, series).with_columns(first_date=pl.Series([day(start) for start in starts]))
    flags = np.zeros(sold.shape, dtype=bool) if sold_out is None else np.reshape(sold_out, sold.shape)
    sales = SalesPanel(MONDAY, sold, flags, stocked)
    return stages.prepare(stages.Partition(0, 1, inputs, items, sales, Cache()))


def changed(job, **fields):
    """The job, prepared again with other fields in its partition."""
    return stages.prepare(replace(job.partition, **fields))


def forecast_of(sold, **options):
    job = job_for(sold, **options)
    return job.catalogue.forecast(job.known)


def next_demand(sold, ahead=0, **options):
    forecast = forecast_of(sold, **options)
    return forecast.demand(ahead, np.arange(forecast.series_count))


def tonight(job):
    """The job after the nightly run's fit and order."""
    return stages.order(stages.fit(job.partition))


def replayed(job, first):
    return replay(job.known, job.catalogue, job.sell_outs, job.stocked, first, ShopRules())


def by_period(days, figure):
    """A column of a replay's days, of shape (periods, series)."""
    return days.sort("row", "series")[figure].to_numpy().reshape(days["row"].n_unique(), -1)

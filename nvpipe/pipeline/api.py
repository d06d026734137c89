"""The Python API: the commands `run`, `place`, `backtest` and `sql` as functions."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from functools import partial
from os import PathLike
from pathlib import Path

import polars as pl

from nvpipe.errors import refusal
from nvpipe.pipeline.order_book.placing import place_sheet
from nvpipe.pipeline.reporting.summary import RunSummary
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from nvpipe.pipeline.swapping import show_records
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.querying import open_for_query

_log = logging.getLogger("nvpipe")
_say = partial(_log.info, "%s")


def run(workspace: str | PathLike[str] = ".", *, as_of: date | str | None = None) -> RunSummary:
    """Make and publish the order sheet, in this process and without Prefect. Raises InputError on bad input."""
    return Runner(_say).run(Request(Path(workspace), as_of=None if as_of is None else _as_date(as_of)))


def place(
    workspace: str | PathLike[str] = ".",
    *,
    supplier: str | None = None,
    location: str | None = None,
    undo: bool = False,
    confirm: Mapping[str, float] | None = None,
    in_time: bool = False,
) -> pl.DataFrame:
    """Record the order sheet as placed, or take it back. Returns the lines concerned.

    A questioned line is held back with a logged warning, unless `confirm` has its sku with that very quantity.
    After its cut-off an order gets a later delivery date and a warning, unless the supplier had it `in_time`.
    """
    confirmed = [(None, sku, quantity) for sku, quantity in (confirm or {}).items()]
    placement = place_sheet(Path(workspace), supplier, location, undo, confirmed=confirmed, in_time=in_time)
    for warning in *placement.warnings(), *show_records(Path(workspace)):
        _log.warning(warning)
    return placement.lines


def replay(workspace: str | PathLike[str] = ".", *, first: date | str, last: date | str) -> RunSummary:
    """Backtest the periods from `first` to `last`, both included, and publish the result. The orders stay."""
    return Runner(_say).run(Request(Path(workspace), as_of=_as_date(last), replay_from=_as_date(first)))


def sql(query: str, workspace: str | PathLike[str] = ".", *, parameters: Sequence[object] = ()) -> pl.DataFrame:
    """Query the published warehouse, read-only. Each `?` in the query takes one of `parameters`."""
    with open_for_query(Path(workspace), query) as connection:
        return fetch_frame(connection, query, parameters)


def _as_date(value: date | str) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value)
    except ValueError:
        raise refusal("not_a_date", value=value) from None

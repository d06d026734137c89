"""What is wrong with a row travels in the frames as a fact's JSON, and is worded last."""

import polars as pl

from nvpipe.facts import Fact
from nvpipe.stored_facts import stored

BLOCKED_SCHEMA = pl.Schema({"location": pl.String, "sku": pl.String, "fault": pl.String})


def row_fault(kind: str, /, **fields: object) -> pl.Expr:
    """Each row's fact. A field is an expression, or one value for all."""
    values = {"kind": kind, **fields}.items()
    return pl.struct(
        (value if isinstance(value, pl.Expr) else pl.lit(value)).alias(name) for name, value in values
    ).struct.json_encode()


def worded(faults: pl.Series, sheet: str | None = None) -> pl.Series:
    words = {fault: stored(Fact("in_sheet", sheet=sheet, fault=Fact.from_json(fault))) for fault in faults.unique()}
    return faults.replace_strict(words, return_dtype=pl.String)


def blocked_items(rows: pl.DataFrame, file: str) -> pl.DataFrame:
    """The items that get no order because of bad rows, from those rows' `location`, `sku`, `line` and `fault`."""
    blocked = [
        (location, sku, Fact("at_line", file=file, line=line, fault=Fact.from_json(fault)).to_json())
        for location, sku, line, fault in rows.select("location", "sku", "line", "fault").iter_rows()
    ]
    return pl.DataFrame(blocked, BLOCKED_SCHEMA, orient="row")

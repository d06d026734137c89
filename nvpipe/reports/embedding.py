"""How data and scripts travel inside the page. scripts/packed.js undoes it."""

import base64
import gzip
import json
from collections.abc import Mapping

import polars as pl


def columns_json(frame: pl.DataFrame) -> str:
    """One list per column, which is smaller and quicker to parse than one object per row.

    >>> columns_json(pl.DataFrame({"sku": ["a", "b"], "units": [1, None]}))
    '{"sku":["a","b"],"units":[1,null]}'
    """
    return frame.select(pl.all().implode()).write_ndjson().rstrip("\n")


def json_object(members: Mapping[str, str]) -> str:
    """Joins values that are JSON already."""
    return "{" + ",".join(f"{json.dumps(name)}:{value}" for name, value in members.items()) + "}"


def pack(text: str | bytes, effort: int = 1) -> str:
    """Gzip in base64: small enough to email, not parsed until it is wanted, and never mistaken for markup."""
    encoded = text.encode() if isinstance(text, str) else text
    return base64.b64encode(gzip.compress(encoded, effort, mtime=0)).decode("ascii")

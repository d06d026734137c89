"""`nvpipe sql`: a read-only query, as a table, CSV or JSON."""

import csv
import io
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from itertools import chain, count, islice
from pathlib import Path
from typing import Annotated

import typer

from nvpipe.cli.options import WorkspaceOption

Row = Sequence[object]
_BATCH_ROWS = 10_000
_MOST_TABLE_ROWS = 1000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[str, typer.Argument(help="One SQL query, or - to read it from standard input.")],
    output: Annotated[Format, typer.Option("--format", help="How to print the result.")] = Format.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Query the warehouse, read-only. Try "SHOW TABLES"."""
    from nvpipe.warehouse.querying import open_for_query

    query = sys.stdin.read() if query == "-" else query
    with open_for_query(workspace, query) as connection:
        result = connection.execute(query)
        names = [column[0] for column in result.description]
        rows = chain.from_iterable(iter(lambda: result.fetchmany(_BATCH_ROWS), []))
        {Format.TABLE: _print_table, Format.CSV: _print_csv, Format.JSON: _print_json}[output](names, rows)


def _print_json(names: list[str], rows: Iterator[Row]) -> None:
    keys = _distinct(names)
    opening = "["
    for row in rows:
        sys.stdout.write(f"{opening}\n{json.dumps(dict(zip(keys, map(_plain, row), strict=True)))}")
        opening = ","
    print("[]" if opening == "[" else "\n]")


def _print_csv(names: list[str], rows: Iterator[Row]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    first = list(islice(rows, 1))  # so that a query that fails prints no header
    writer.writerow(names)
    writer.writerows(map(_as_text, row) for row in chain(first, rows))


def _print_table(names: list[str], rows: Iterator[Row]) -> None:
    """One line to a row and nothing cut, so that the output suits grep and a pager."""
    from rich.cells import cell_len

    shown = list(islice(rows, _MOST_TABLE_ROWS))
    if names == ["explain_key", "explain_value"]:
        print(*(plan for _, plan in shown), sep="\n")
        return
    lines = [[_visible(cell) for cell in row] for row in (names, *shown)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(type(row[at]) in (int, float, Decimal) for row in shown) for at in range(len(names))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (gap + cell if right else cell + gap for cell, gap, right in zip(line, gaps, numeric, strict=True))
        print("  ".join(cells).rstrip())
    if next(rows, None) is not None:
        print(f"These are the first {_MOST_TABLE_ROWS:,} rows. For all, use --format csv or json.", file=sys.stderr)


def _distinct(names: Iterable[str]) -> list[str]:
    """Two columns of one name must not become one key.

    >>> _distinct(["sku", "sku"])
    ['sku', 'sku_1']
    """
    keys: list[str] = []
    for name in names:
        keys.append(next(key for key in chain([name], (f"{name}_{n}" for n in count(1))) if key not in keys))
    return keys


def _plain(value: object) -> object:
    """As JSON can hold it."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if isinstance(value, dict):
        return {str(key): _plain(part) for key, part in value.items()}
    return str(value)


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(_plain(value), ensure_ascii=False)
    return "" if value is None else str(value)


def _visible(value: object) -> str:
    r"""Numbers are rounded for the eye, and control characters are spelled out, not sent to the terminal.

    >>> _visible(449.0833333), _visible(0.00001234567), _visible("a\nb")
    ('449.0833', '1.235e-05', 'a\\nb')
    """
    if isinstance(value, float):
        value = round(value, 4) if abs(value) >= 0.1 else float(f"{value:.4g}")
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in _as_text(value))

"""Writes what the planner opens: the order sheets and the dashboard."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from duckdb import DuckDBPyConnection

from .edition import read_edition
from .fetching import fetch
from .order_csv import write_order_csv
from .order_workbook import write_order_workbook
from .page import write_page


def write_outputs(connection: DuckDBPyConnection, folder: Path) -> list[Path]:
    """Write the outputs of the warehouse's newest run into `folder`, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    edition = read_edition(connection)
    lines = fetch(connection, "order_lines")
    csv, workbook = folder / "orders.csv", folder / "orders.xlsx"
    write_order_csv(lines, edition, csv)
    # The workbook is Python's work and the page is mostly DuckDB's, so they overlap well.
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write_order_workbook, lines, edition, workbook)
        page = write_page(connection, edition, lines, folder)
        writing.result()
    return [csv, workbook, *page]

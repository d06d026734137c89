"""Writes what the planner opens: the order sheets and the dashboard."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from nvpipe.reports.edition import read_edition
from nvpipe.reports.order_csv import write_order_csv
from nvpipe.reports.order_workbook import write_order_workbook
from nvpipe.reports.page import write_page
from nvpipe.reports.queries import fetch


def write_outputs(connection: DuckDBPyConnection, folder: Path) -> list[Path]:
    """Write the outputs of the warehouse's newest run into `folder`, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    edition = read_edition(connection)
    lines = fetch(connection, "order_lines")
    csv, workbook = folder / "orders.csv", folder / "orders.xlsx"
    write_order_csv(lines, edition, csv)
    write_order_workbook(lines, edition, workbook)
    return [csv, workbook, *write_page(connection, edition, lines, folder)]

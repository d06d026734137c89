"""Writes what the planner opens: the order sheets and the dashboard."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from nvpipe.reports.count_sheet import write_count_sheet
from nvpipe.reports.edition import read_edition
from nvpipe.reports.order_csv import write_order_csv
from nvpipe.reports.order_workbook import write_order_workbook
from nvpipe.reports.page import write_page
from nvpipe.reports.production_sheet import Production, write_production_sheet
from nvpipe.reports.purchase_orders import purchase_orders, write_purchase_orders
from nvpipe.reports.queries import fetch


def write_outputs(connection: DuckDBPyConnection, folder: Path) -> list[Path]:
    """Write the outputs of the warehouse's newest run into `folder`, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    edition = read_edition(connection)
    lines = fetch(connection, "order_lines")
    csv, workbook = folder / "orders.csv", folder / "orders.xlsx"
    write_order_csv(lines, edition, csv)
    production = Production.of(connection, lines)
    write_order_workbook(lines, production, edition, workbook)
    to_send = write_purchase_orders(purchase_orders(lines, edition), folder)
    to_make = write_production_sheet(production, edition, folder)
    to_count = write_count_sheet(connection, folder)
    return [csv, workbook, *to_send, *to_make, *to_count, *write_page(connection, edition, lines, folder)]

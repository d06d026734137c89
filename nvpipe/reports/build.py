"""Writes what the planner opens: the order sheets and the dashboard."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.reports.count_sheet import write_count_sheet
from nvpipe.reports.late_orders import as_placed
from nvpipe.reports.order_csv import write_order_csv
from nvpipe.reports.order_workbook import write_order_workbook
from nvpipe.reports.outlook_sheets import OutlookSheets
from nvpipe.reports.page import write_page
from nvpipe.reports.production_sheet import Production, write_production_sheet
from nvpipe.reports.purchase_orders import purchase_orders, write_purchase_orders
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import ShownRun, read_shown_run
from nvpipe.reports.transfer_papers import Transfers, write_transfer_papers


def write_outputs(
    connection: DuckDBPyConnection,
    folder: Path,
    meanwhile: Callable[[], object] = lambda: None,
    *,
    with_page: bool = True,
) -> list[Path]:
    """Write the outputs of the warehouse's newest run into `folder`, and return their paths.

    `meanwhile` is for work of DuckDB's alone, which can go on while Python writes the sheets.
    """
    folder.mkdir(parents=True, exist_ok=True)
    run, lines = read_shown_run(connection), as_placed(fetch(connection, "order_lines"))
    with ThreadPoolExecutor(1) as beside:
        production, outlook = Production.of(connection, lines), OutlookSheets.of(connection)
        transfers, in_this_language = Transfers.of(connection), copy_context().run
        sheets = beside.submit(in_this_language, _write_sheets, lines, production, transfers, outlook, run, folder)
        meanwhile()
        pages = write_count_sheet(connection, folder)
        pages += write_page(connection, run, lines, folder) if with_page else []
        return [*sheets.result(), *pages]


def _write_sheets(
    lines: pl.DataFrame,
    production: Production,
    transfers: Transfers,
    outlook: OutlookSheets,
    run: ShownRun,
    folder: Path,
) -> list[Path]:
    csv, workbook = folder / "orders.csv", folder / "orders.xlsx"
    write_order_csv(lines, run, csv)
    write_order_workbook(lines, production, transfers.pickings, outlook, run, workbook)
    to_send = write_purchase_orders(purchase_orders(lines, run), run, folder)
    papers = [*write_production_sheet(production, run, folder), *write_transfer_papers(transfers, run, folder)]
    return [csv, workbook, *to_send, *papers]

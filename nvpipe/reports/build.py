"""Writes what the planner opens: the order sheets and the dashboard."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.facts import worded_for_the_app
from nvpipe.language import speaking, spoken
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
from nvpipe.warehouse.runs import sheets_language

CSV, WORKBOOK = "orders.csv", "orders.xlsx"


def write_outputs(
    connection: DuckDBPyConnection, folder: Path, meanwhile: Callable[[], object] = lambda: None
) -> list[Path]:
    """Write the outputs of the warehouse's newest run into `folder`, in the shop's language, and return their paths.

    `meanwhile` is for work of DuckDB's alone, which can go on while Python writes the sheets.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with speaking(sheets_language(connection)), ThreadPoolExecutor(1) as beside:
        run, lines = _read(connection)
        production, outlook = Production.of(connection, lines), OutlookSheets.of(connection)
        transfers, in_this_language = Transfers.of(connection), copy_context().run
        sheets = beside.submit(in_this_language, _write_sheets, lines, production, transfers, outlook, run, folder)
        meanwhile()
        pages = [*write_count_sheet(connection, folder), *write_page(connection, run, lines, folder)]
        return [*sheets.result(), *pages]


def write_one_output(connection: DuckDBPyConnection, path: Path) -> None:
    """The output of that name, if the run has one, in the spoken language. orders.csv is always in the shop's."""
    with speaking(sheets_language(connection) if path.name == CSV else spoken()), worded_for_the_app(False):
        (run, lines), folder = _read(connection), path.parent
        if path.name == CSV:
            write_order_csv(lines, run, path)
        elif path.name == WORKBOOK:
            production, pickings = Production.of(connection, lines), Transfers.of(connection).pickings
            write_order_workbook(lines, production, pickings, OutlookSheets.of(connection), run, path)
        elif path.name == "dashboard.html":
            write_page(connection, run, lines, folder)
        elif path.name == "count_sheet.html":
            write_count_sheet(connection, folder)
        elif path.name == "production.html":
            write_production_sheet(Production.of(connection, lines), run, folder)
        elif path.name == "purchase_orders.html":
            write_purchase_orders(purchase_orders(lines, run), run, folder)
        else:
            write_transfer_papers(Transfers.of(connection), run, folder)


def _read(connection: DuckDBPyConnection) -> tuple[ShownRun, pl.DataFrame]:
    return read_shown_run(connection), as_placed(fetch(connection, "order_lines"))


def _write_sheets(
    lines: pl.DataFrame,
    production: Production,
    transfers: Transfers,
    outlook: OutlookSheets,
    run: ShownRun,
    folder: Path,
) -> list[Path]:
    csv, workbook = folder / CSV, folder / WORKBOOK
    write_order_csv(lines, run, csv)
    write_order_workbook(lines, production, transfers.pickings, outlook, run, workbook)
    to_send = write_purchase_orders(purchase_orders(lines, run), run, folder)
    papers = [*write_production_sheet(production, run, folder), *write_transfer_papers(transfers, run, folder)]
    return [csv, workbook, *to_send, *papers]

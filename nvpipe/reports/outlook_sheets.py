"""The workbook's last two sheets: the coming days' quantities, and what they cost by supplier and week."""

from dataclasses import dataclass
from typing import Self

import polars as pl
from duckdb import DuckDBPyConnection
from xlsxwriter import Workbook
from xlsxwriter.format import Format

from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import ShownRun
from nvpipe.reports.worksheet import HEADER_ROW, SheetColumn, lay_out, sheet_name

MOST_ITEMS_BY_LOCATION = 2_000  # More rows than this would be too many to read, and would slow every replan.
NOT_AN_ORDER = "Not an order: the days after today will move with the sales."
LABELS = (
    SheetColumn("supplier", "Supplier", "text", 28),
    SheetColumn("location", "Location", "text", 24),
    SheetColumn("sku", "Code", "text", 28),
    SheetColumn("name", "Item", "text", 44),
    SheetColumn("unit", "Unit", "text"),
)


@dataclass(frozen=True)
class OutlookSheets:
    """Each has a row for each `date`. There are none without an outlook."""

    quantities: pl.DataFrame
    spend: pl.DataFrame

    @classmethod
    def of(cls, connection: DuckDBPyConnection) -> Self:
        quantities = fetch(connection, "outlook_grid", most_items=MOST_ITEMS_BY_LOCATION)
        return cls(quantities, fetch(connection, "outlook_spend") if quantities.height else pl.DataFrame())

    def add_to(self, book: Workbook, styles: dict[str, Format], taken: set[str], run: ShownRun) -> list[pl.DataFrame]:
        """Writes all but each sheet's lines, and returns those."""
        tables = []
        if self.quantities.height:
            sheet, (grid, days) = book.add_worksheet(sheet_name("Outlook", taken)), _across(self.quantities, "quantity")
            places = set(grid["location"])
            shown = (
                label
                for label in LABELS
                if grid[label.field].is_not_null().any() and (label.field != "location" or places != {"main"})
            )
            columns = [*shown, *(SheetColumn(day, day, "number") for day in days)]
            what = f"What is ordered or made in each {run.period}{', for all locations' * (places == {None})}."
            lay_out(sheet, styles, "Outlook", f"{what} {NOT_AN_ORDER}", columns, grid.to_dict(as_series=False), run)
            tables.append(grid.select(column.field for column in columns))
        if self.spend.height:
            sheet, (grid, weeks) = book.add_worksheet(sheet_name("Outlook spend", taken)), _across(self.spend, "value")
            grid = grid.with_columns(order_value=pl.sum_horizontal(weeks))
            money = [
                *(SheetColumn(week, week, "money") for week in weeks),
                SheetColumn("order_value", "Value", "money"),
            ]
            what = f"By the week of the order, from the day named, without delivery charges. {NOT_AN_ORDER}"
            lay_out(sheet, styles, "Outlook of spend", what, [LABELS[0], *money], grid.to_dict(as_series=False), run)
            sheet.write_string(total := HEADER_ROW + grid.height + 1, 0, "All suppliers", styles["total"])
            sheet.write_row(total, 1, grid.drop("supplier").sum().row(0), styles["total"])
            tables.append(grid)
        return tables


def _across(rows: pl.DataFrame, figure: str) -> tuple[pl.DataFrame, list[str]]:
    """With a column for each date, and those columns' names."""
    names = {str(day): f"{day:%a} {day.day} {day:%b}" for day in rows["date"].unique().sort()}
    grid = rows.pivot("date", values=figure)
    return grid.select(pl.exclude(*names), *names).rename(names), [*names.values()]

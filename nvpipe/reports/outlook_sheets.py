"""The workbook's last two sheets: the coming days' quantities, and what they cost by supplier and week."""

from dataclasses import dataclass
from typing import Self

import polars as pl
from duckdb import DuckDBPyConnection
from xlsxwriter import Workbook
from xlsxwriter.format import Format

from nvpipe.facts import Fact
from nvpipe.language import t
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import ShownRun
from nvpipe.reports.worksheet import HEADER_ROW, SheetColumn, add_sheet, lay_out
from nvpipe.words import day_and_date

MOST_ITEMS_BY_LOCATION = 2_000  # More rows than this would be too many to read, and would slow every replan.


def _labels() -> tuple[SheetColumn, ...]:
    return (
        SheetColumn("supplier", t("Supplier"), "text", 28),
        SheetColumn("location", t("Location"), "text", 24),
        SheetColumn("sku", t("Code"), "text", 28),
        SheetColumn("name", t("Item"), "text", 44),
        SheetColumn("unit", t("Unit"), "text"),
    )


@dataclass(frozen=True)
class OutlookSheets:
    """Each has a row for each `date`. There are none without an outlook."""

    quantities: pl.DataFrame
    spend: pl.DataFrame

    @classmethod
    def of(cls, connection: DuckDBPyConnection) -> Self:
        quantities = fetch(connection, "outlook_grid", most_items=MOST_ITEMS_BY_LOCATION, made_here=t("Made here"))
        if quantities.is_empty():
            return cls(quantities, pl.DataFrame())
        return cls(quantities, fetch(connection, "outlook_spend", no_supplier=t("No supplier")))

    def add_to(self, book: Workbook, styles: dict[str, Format], taken: set[str], run: ShownRun) -> list[pl.DataFrame]:
        """Writes all but each sheet's lines, and returns those."""
        tables = []
        if self.quantities.height:
            sheet, (grid, days) = add_sheet(book, t("Outlook"), taken), _across(self.quantities, "quantity")
            places = set(grid["location"])
            shown = (
                label
                for label in _labels()
                if grid[label.field].is_not_null().any() and (label.field != "location" or places != {"main"})
            )
            columns = [*shown, *(SheetColumn(day, day, "number") for day in days)]
            what = str(Fact("staff.outlook", period=run.period, all_locations=places == {None}))
            lay_out(sheet, styles, t("Outlook"), what, columns, grid.to_dict(as_series=False), run)
            tables.append(grid.select(column.field for column in columns))
        if self.spend.height:
            sheet, (grid, weeks) = add_sheet(book, t("Outlook spend"), taken), _across(self.spend, "value")
            grid = grid.with_columns(order_value=pl.sum_horizontal(weeks))
            money = [
                *(SheetColumn(week, week, "money") for week in weeks),
                SheetColumn("order_value", str(Fact("paper.value")), "money"),
            ]
            what, columns = str(Fact("staff.outlook_spend")), [_labels()[0], *money]
            lay_out(sheet, styles, t("Outlook of spend"), what, columns, grid.to_dict(as_series=False), run)
            sheet.write_string(total := HEADER_ROW + grid.height + 1, 0, t("All suppliers"), styles["total"])
            sheet.write_row(total, 1, grid.drop("supplier").sum().row(0), styles["total"])
            tables.append(grid)
        return tables


def _across(rows: pl.DataFrame, figure: str) -> tuple[pl.DataFrame, list[str]]:
    """With a column for each date, and those columns' names."""
    names = {str(day): day_and_date(day) for day in rows["date"].unique().sort()}
    grid = rows.pivot("date", values=figure)
    return grid.select(pl.exclude(*names), *names).rename(names), [*names.values()]

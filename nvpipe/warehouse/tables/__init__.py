"""Every table and view of the warehouse. A change of name or type needs a migration, but a new description doesn't."""

from nvpipe.warehouse.tables import (
    backtest,
    bookkeeping,
    buying,
    demand,
    edits,
    mail,
    order_book,
    orders,
    sales_and_runs,
    weeks,
)

SECTIONS = {
    "What to order": orders.TABLES,
    "Placed orders and stock": order_book.TABLES,
    "Mail": mail.TABLES,
    "Week by week": weeks.TABLES,
    "Suppliers and recipes": buying.TABLES,
    "Expected demand": demand.TABLES,
    "Sales and runs": sales_and_runs.TABLES,
    "Changes in the app": edits.TABLES,
    "Backtest": backtest.TABLES,
}
TABLES = {table.name: table for tables in (*SECTIONS.values(), bookkeeping.TABLES) for table in tables}

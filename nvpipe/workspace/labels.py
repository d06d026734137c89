"""What the app calls the input tables' columns and choices, in the spoken language."""

from nvpipe.language import ENGLISH, spoken, t, tc
from nvpipe.workspace.input_tables import PLANNER_TABLES, SALES, InputColumn, InputTable
from nvpipe.workspace.spelling import fold

A_COLUMN = "a column's heading"
# Any other column is headed by its `label`, or else by its name: pack_size is "Pack size".
HEADINGS = {
    "sku": "Item code",
    "shelf_life_days": "Shelf life in days",
    "lead_time_days": "Lead time in days",
    "lead_time_sd_days": "Lead time varies by (days)",
    "lead_in_working_days": "Lead time in working days",
    "model": "Forecast method",
    "space": "Space per unit",
    "ignore": "Not a product",
    "made": "When it is made",
    "transfer_days": "Days in transit",
    "transfer_pack": "Sent in packs of",
    "transfer_on": "Days on which it is sent",
    "expires": "Last selling day",
    "bin": "Storage place",
    "lot": "Lot number",
    "is_movement": "Stock movement",
    "received": "Already received",
    "change": "Expected change",
    "min_order_value": "Minimum order value",
    "mail_outlook": "Send the outlook",
    "cut_off": "Cut-off",
    "cut_off_day_before": "Cut-off on the day before",
    "autopilot_max_value": "Autopilot: largest order",
    "autopilot_min_value": "Autopilot: smallest order",
    "autopilot_at": "Autopilot: send at",
    "makes": "One batch makes",
    "subdivision": "Region",
    "revenue": "Takings",
}
# Where one name means something else in another table.
HEADINGS_IN_TABLE = {("suppliers", "order_cost"): "Delivery charge"}
_TABLES = {table.name: table for table in (*PLANNER_TABLES, SALES)}


def english_heading(name: str, table: str) -> str | None:
    """None for what is no column of that table. A column of another table has its heading from items.csv."""
    if table not in _TABLES or name not in _TABLES[table].column_names:
        return None
    labels = (one[name].label for one in (_TABLES[table], _TABLES["items"]) if name in one.column_names)
    own = HEADINGS_IN_TABLE.get((table, name)) or HEADINGS.get(name) or next(filter(None, labels), None)
    return own or name.replace("_", " ").capitalize()


def heading(name: str, table: str | None = None) -> str | None:
    """With no `table`, as in the first that has the column."""
    english = next(filter(None, (english_heading(name, each) for each in ([table] if table else _TABLES))), None)
    return english and tc(A_COLUMN, english)


def column_in_a_sentence(name: str, table: str | None = None) -> str:
    """Its own name reads as English, but in no other language."""
    return name if spoken() is ENGLISH else heading(name, table) or name


def with_column_names(header: list[str], table: InputTable) -> list[str]:
    """Each of the app's own headings is replaced by its column's name, as many are not among the synonyms."""
    names = {fold(heading(name, table.name) or name): name for name in table.column_names}
    return [names.get(fold(text), text) for text in header]


def choice_labels(column: InputColumn) -> dict[str, str]:
    if column.kind == "flag":
        return {"yes": t("Yes"), "no": t("No")}
    labels = {
        "profit": t("Profit"),
        "in_stock": t("Days in stock"),
        "fill_rate": t("Demand served"),
        "to_order": t("Made to order"),
        "ahead": t("Made ahead"),
        "auto": t("Chosen by nvpipe"),
    }
    # The forecast methods keep the names that the manual explains.
    return {choice: labels.get(choice, choice) for choice in column.choices}

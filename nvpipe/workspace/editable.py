"""The planner's tables as the app edits them, and what tells their rows apart."""

from dataclasses import dataclass
from functools import cached_property

from nvpipe.language import tc
from nvpipe.workspace.input_tables import ITEMS, PLANNER_TABLES, InputColumn, InputTable, text

Key = tuple[str | None, ...]
Cells = dict[str, str | None]  # by column, as a planner would write them in a file
# The last part of a key where rows may be alike, such as two pre-orders for one day: blank, then "2", "3" and so on.
REPEAT = "#"
A_TABLE = "a table's title"


@dataclass(frozen=True)
class Editable:
    table: InputTable

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def title(self) -> str:
        return tc(A_TABLE, self.english_title)

    @property
    def english_title(self) -> str:
        return self.table.title or self.name.replace("_", " ").capitalize()

    @property
    def english_actions(self) -> dict[str, str]:
        """Whole labels, because other languages decline the row's name."""
        return {"add_label": f"Add {self.row_name}", "correct_label": f"Correct {self.row_name}"}

    @property
    def row_name(self) -> str:
        return self.table.row_name or "row"

    @cached_property
    def key_columns(self) -> tuple[str, ...]:
        """Unless the table names them: its codes, and whatever else it requires that is no figure."""
        columns = (column for column in self.table.columns if column.type != "DOUBLE")
        return self.table.key or tuple(column.name for column in columns if column.required or column.kind == "code")

    @cached_property
    def key(self) -> tuple[str, ...]:
        return self.key_columns if self.table.one_row_per_key else (*self.key_columns, REPEAT)

    @cached_property
    def columns(self) -> tuple[InputColumn, ...]:
        """Those that are not part of the key."""
        return tuple(column for column in self.table.columns if column.name not in self.key)

    @cached_property
    def in_rows_unit(self) -> tuple[str, ...]:
        """The quantities that the column `unit` speaks of. Each is kept with that unit in its own cell: `200 g`."""
        has_unit = "unit" in self.table.column_names and self.table is not ITEMS
        return tuple(column.name for column in self.columns if has_unit and column.unit == "units")

    def what_it_holds(self, name: str) -> Cells | None:
        """The column's type and kind, by which a page shows a plain cell in its own language."""
        column = self.table[name] if name in self.table.column_names else None
        return {"type": column.type, "kind": column.kind} if column else None

    def named(self, row: Key) -> Cells:
        return dict(zip(self.key, row, strict=True))


DISMISSED = InputTable(
    "dismissed_alerts",
    "Alerts that the planner has dealt with. The table has no file.",
    (
        text("code", "The kind of alert.", required=True),
        text("location", "The alert's location."),
        text("sku", "The alert's item."),
        text("message", "What it said.", required=True),
        text("details", "Its facts, as JSON, which tell whether it has changed."),
    ),
    key=("code", "location", "sku", "message"),
    one_row_per_key=True,
)

EDITABLE = {table.name: Editable(table) for table in (*PLANNER_TABLES, DISMISSED)}

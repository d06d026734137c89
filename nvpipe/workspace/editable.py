"""The tables that can be edited in the app, and what tells their rows apart."""

from dataclasses import dataclass
from functools import cached_property

from nvpipe.workspace import input_tables
from nvpipe.workspace.input_tables import InputColumn, InputTable, text

Key = tuple[str | None, ...]
Cells = dict[str, str | None]  # by column, as a planner would write them in a file


@dataclass(frozen=True)
class Editable:
    table: InputTable
    key: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.table.name

    @cached_property
    def columns(self) -> tuple[InputColumn, ...]:
        """Those that are not part of the key."""
        return tuple(column for column in self.table.columns if column.name not in self.key)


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
)

EDITABLE = {
    editable.name: editable
    for editable in (
        Editable(input_tables.ITEMS, ("sku", "location")),
        Editable(input_tables.SUPPLIERS, ("supplier", "location")),
        Editable(input_tables.EVENTS, ("date", "name", "location", "sku", "category")),
        Editable(input_tables.CALENDAR, ("date", "location", "sku")),
        Editable(input_tables.OVERRIDES, ("order_date", "sku", "location")),
        Editable(DISMISSED, ("code", "location", "sku", "message")),
    )
}

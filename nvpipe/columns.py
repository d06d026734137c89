"""How a table is described. Validation, SQL comments and the reference docs all come from these definitions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """`type` is a DuckDB type name; `description` is a sentence that a planner understands."""

    name: str
    type: str
    description: str
    unit: str | None = None


@dataclass(frozen=True)
class Table:
    """A table or view, with its columns in order."""

    name: str
    description: str
    columns: tuple[Column, ...]

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

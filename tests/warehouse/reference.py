"""docs/reference/tables.md. `python -m tests.warehouse.reference` brings it up to date."""

from pathlib import Path

from nvpipe.warehouse.tables import SECTIONS, bookkeeping

PAGE = Path(__file__).parents[2] / "docs/reference/tables.md"

INTRODUCTION = """# Tables

<!-- Generated from nvpipe/warehouse/tables by `python -m tests.warehouse.reference`. -->

Every table and view in `out/warehouse.duckdb`. Each carries these descriptions as its SQL `COMMENT`.
[The warehouse](sql.md) says how to query it, and [Queries](sql.md#ten-useful-queries) has examples.

A *series* is one item at one location. A *period* is a day, or a week named by its Monday. Money is in the
workspace's currency.
"""


def page():
    parts = [INTRODUCTION]
    parts += [
        "\n".join(
            f"- **{title}:** " + ", ".join(f"[{table.name}](#{table.name})" for table in tables)
            for title, tables in SECTIONS.items()
        )
        + "\n"
    ]
    for title, tables in SECTIONS.items():
        parts.append(f"## {title}\n")
        for table in tables:
            twin = next(other for other in tables if other.columns == table.columns)
            parts += [f"### {table.name}\n", f"{table.description}\n"]
            parts.append(columns(table) if twin is table else f"The columns are those of `{twin.name}`.\n")
    names = ", ".join(f"`{table.name}`" for table in bookkeeping.TABLES)
    parts += ["## Internal tables\n", f"nvpipe keeps these for itself, and a release may change them: {names}.\n"]
    return "\n".join(parts)


def columns(table):
    rows = [("column", "type", "unit", "meaning"), ("---",) * 4]
    rows += [(f"`{one.name}`", one.type, one.unit or "", one.description) for one in table.columns]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

"""The generated tables in docs/reference. `python -m tests.reading.reference` brings them up to date."""

import json
import re
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from nvpipe.workspace import maximums
from nvpipe.workspace.input_tables import EVERY_DAY, PLANNER_TABLES, SALES
from nvpipe.workspace.settings import FileSettings, Settings
from nvpipe.workspace.synonyms import headers_for

DOCS = Path(__file__).parents[2] / "docs/reference"
PAGES = (DOCS / "files.md", DOCS / "formats.md", DOCS / "settings.md")
TABLES = {table.name: table for table in (SALES, *PLANNER_TABLES)}
KINDS = {
    "code": "text",
    "share": "fraction",
    "flag": "yes or no",
    "ratio": "number",
    "change": "percent",
    "season_day": "date",
    "time_of_day": "time",
}
GENERATED = re.compile(r"(<!-- (\w+) ?(\w*) -->\n).*?(<!-- end -->)", re.DOTALL)


def markdown(header, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def columns(name):
    def row(column):
        holds = ", ".join(f"`{choice}`" for choice in column.choices) or column.unit
        default = (
            "every day" if column.default == EVERY_DAY else "" if column.default is None else f"`{column.default}`"
        )
        default = ("no", "yes")[column.default] if isinstance(column.default, bool) else default
        default = "required" if column.required else default
        return f"`{column.name}`", holds or KINDS.get(column.kind, column.kind), column.description, default

    return markdown(("Column", "Holds", "Meaning", "Default"), map(row, TABLES[name].columns))


def headers(_):
    tables = {}
    for table in TABLES.values():
        for column in table.column_names:
            if synonyms := ", ".join(dict.fromkeys(name for name in headers_for(table.name, column) if name != column)):
                tables.setdefault((column, synonyms), []).append(table.name)
    rows = ((f"`{column}`", ", ".join(names), synonyms) for (column, synonyms), names in tables.items())
    return markdown(("Column", "In", "Also headed"), rows)


def keys(section):
    def model_of(field):
        kinds = (field.annotation, *get_args(field.annotation))
        return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)

    def row(name, field):
        choices = [kind for kind in (field.annotation, *get_args(field.annotation)) if get_origin(kind) is Literal]
        values = " or ".join(f'`"{value}"`' for kind in choices for value in get_args(kind))
        default = "" if field.default in (None, {}) else f"`{json.dumps(field.default, default=str)}`"
        meaning = field.description + (f" One of {values}." if values else "")
        return f"`{name}`", "required" if field.is_required() else default, meaning

    fields = (model_of(Settings.model_fields[section]) if section else Settings).model_fields
    skipped = FileSettings.model_fields if section == "sales" else ("items",)
    rows = (row(name, field) for name, field in fields.items() if name not in skipped and not model_of(field))
    return markdown(("Key", "Default", "Meaning"), rows)


def bounds(_):
    rows = {
        "A file": f"{maximums.MAX_FILE_BYTES // maximums.GIGABYTE} GB",
        "A file unpacked": f"{maximums.MAX_UNPACKED_BYTES // maximums.GIGABYTE} GB, and at most "
        f"{maximums.ALWAYS_UNPACKED_BYTES >> 20} MB more than {maximums.MAX_PACKING_RATIO} times its packed size",
        "A line of a text file": f"{maximums.MAX_LINE_BYTES >> 20} MB",
        "Columns": f"{maximums.MAX_COLUMNS:,}",
        "Cells of a text file": f"{maximums.MAX_CELLS:,}",
        "Cells of an .xlsx sheet, blank ones inside its extent included": f"{maximums.MAX_WORKBOOK_CELLS:,}",
        "Rows of a Parquet file": f"{maximums.MAX_ROWS:,}",
        "Lines above the header": f"{maximums.MAX_TITLE_ROWS}",
        "Span of the sales": f"{maximums.MAX_SPAN_YEARS} years",
        "Drivers in the calendar": f"{maximums.MAX_DRIVERS}",
        "Earliest date (row)": f"{maximums.FIRST_DATE}",
        "Lead time (row)": f"{maximums.MAX_LEAD_TIME_DAYS} days",
        "A due date (row)": f"{TABLES['open_orders']['due_date'].days_ahead} days ahead",
        "A quantity or an amount (row)": f"{maximums.MAX_AMOUNT:,.0f}",
        "A sku or location (row)": f"{maximums.MAX_CODE_LENGTH} characters",
    }
    return markdown(("What", "Limit"), rows.items())


def refreshed(page):
    writers = {writer.__name__: writer for writer in (columns, headers, keys, bounds)}
    text = page.read_text(encoding="utf-8")
    return GENERATED.sub(lambda block: block[1] + writers[block[2]](block[3]) + block[4], text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page), encoding="utf-8")

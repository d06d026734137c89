"""Writes the parts of the reference that come from the code. `make docs` runs it.

A page asks for a part with `<!-- columns items -->` and `<!-- end -->`: a function here, and its arguments.
"""

import inspect
import json
import re
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel

import nvpipe
from nvpipe.cli.main import app
from nvpipe.warehouse.tables import SECTIONS, bookkeeping
from nvpipe.workspace import maximums
from nvpipe.workspace.input_tables import EVERY_DAY, PLANNER_TABLES, SALES
from nvpipe.workspace.settings import FileSettings, Settings
from nvpipe.workspace.source_kinds import SOURCE_KINDS
from nvpipe.workspace.synonyms import headers_for
from tests.docs.alert_texts import texts_of
from tests.docs.pages import ROOT

REFERENCE = sorted((ROOT / "docs/reference").glob("*.md"))
NVPIPE = typer.main.get_command(app)
INPUTS = {table.name: table for table in (SALES, *PLANNER_TABLES)}
KINDS = {
    "code": "text",
    "share": "fraction",
    "flag": "yes or no",
    "ratio": "number",
    "change": "percent",
    "season_day": "date",
    "time_of_day": "time",
}
GENERATED = re.compile(r"(<!-- (\w+)([\w\s-]*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def markdown(header, rows):
    lines = (header, ["---"] * len(header), *([cell.replace("|", r"\|") for cell in row] for row in rows))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def columns(name):
    def row(column):
        holds = ", ".join(f"`{choice}`" for choice in column.choices) or column.unit
        default = (
            "every day" if column.default == EVERY_DAY else "" if column.default is None else f"`{column.default}`"
        )
        default = ("no", "yes")[column.default] if isinstance(column.default, bool) else default
        default = "required" if column.required else default
        return f"`{column.name}`", holds or KINDS.get(column.kind, column.kind), column.description, default

    return markdown(("Column", "Holds", "Meaning", "Default"), map(row, INPUTS[name].columns))


def headers():
    tables = {}
    for table in INPUTS.values():
        for column in table.column_names:
            if synonyms := ", ".join(dict.fromkeys(name for name in headers_for(table.name, column) if name != column)):
                tables.setdefault((column, synonyms), []).append(table.name)
    rows = ((f"`{column}`", ", ".join(names), synonyms) for (column, synonyms), names in tables.items())
    return markdown(("Column", "In", "Also headed"), rows)


def keys(section=""):
    def model_of(field):
        kinds = (field.annotation, *get_args(field.annotation))
        return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)

    def row(name, field):
        choices = [kind for kind in (field.annotation, *get_args(field.annotation)) if get_origin(kind) is Literal]
        values = ", ".join(f'`"{value}"`' for kind in choices for value in get_args(kind))
        default = "" if field.default in (None, {}, ()) else f"`{json.dumps(field.default, default=str)}`"
        meaning = field.description + (f" Choices: {values}." if values else "")
        return f"`{name}`", "required" if field.is_required() else default, meaning

    fields = (model_of(Settings.model_fields[section]) if section else Settings).model_fields
    skipped = FileSettings.model_fields if section == "sales" else ("items",)
    rows = (row(name, field) for name, field in fields.items() if name not in skipped and not model_of(field))
    return markdown(("Key", "Default", "Meaning"), rows)


def bounds():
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
        "Columns of your own in the calendar": f"{maximums.MAX_DRIVERS}",
        "Earliest date (row)": f"{maximums.FIRST_DATE}",
        "Lead time (row)": f"{maximums.MAX_LEAD_TIME_DAYS} days",
        "A due date (row)": f"{INPUTS['open_orders']['due_date'].days_ahead} days ahead",
        "A quantity or an amount (row)": f"{maximums.MAX_AMOUNT:,.0f}",
        "An item code or a location (row)": f"{maximums.MAX_CODE_LENGTH} characters",
    }
    return markdown(("What", "Limit"), rows.items())


def sources():
    def row(kind):
        needs = ", ".join(f"`{key}`" for key in kind.required_keys)
        brings = "sales, or any table" if kind.feeds_any_table else "sales"
        return str(kind.title), f"`{kind.name}`", needs, brings, "yes" if kind.is_in_the_app else "no"

    header = "Connection", "`kind`", "Keys that it needs", "It can bring", "Can be added in the app"
    return markdown(header, map(row, SOURCE_KINDS.values()))


def command(*path):
    found = NVPIPE
    for name in path:
        found = found.commands[name]

    def row(option):
        spelling, meaning = option.get_help_record(typer.Context(found))
        spelling = re.sub(r" <(?:list.*|file)>", "", spelling).replace("<int range>", "N").replace("<str>", "TEXT")
        if option.param_type_name == "argument":
            spelling = option.metavar or option.name.upper()
        meaning = re.sub(r"(\d+)<=x<=([\d.]+)", lambda bounds: f"from {bounds[1]} to {float(bounds[2]):.0f}", meaning)
        return f"`{spelling}`", meaning.replace("  [", " [")

    parts = [f"{'#' * (len(path) + 1)} nvpipe {' '.join(path)}\n", f"{found.help}\n"]
    if options := [option for option in found.params if option.name != "workspace" and not option.hidden]:
        parts.append(markdown(("Argument", "Meaning"), map(row, options)))
    return "\n".join(parts + [command(*path, name) for name in getattr(found, "commands", ())])


def functions():
    def row(function):
        signature = inspect.signature(function)
        bare = inspect.Signature([each.replace(annotation=each.empty) for each in signature.parameters.values()])
        meaning = " ".join(function.__doc__.split())
        return f"`{function.__name__}{bare}`", f"`{signature.return_annotation.__name__}`", meaning

    public = filter(inspect.isfunction, (getattr(nvpipe, name) for name in nvpipe.__all__))
    return markdown(("Function", "Returns", "What it does"), map(row, public))


def alerts(*codes):
    return "\n".join(f"### {code}\n\n" + "".join(f"- {text}\n" for text in texts_of(code)) for code in codes)


def tables():
    def described(table, beside):
        twin = next(other for other in beside if other.columns == table.columns)
        rows = ((f"`{one.name}`", one.type, one.unit or "", one.description) for one in table.columns)
        own = markdown(("Column", "Type", "Unit", "Meaning"), rows)
        shown = own if twin is table else f"The columns are those of `{twin.name}`.\n"
        return f"### {table.name}\n\n{table.description}\n\n{shown}"

    def listed(title):
        return f"- **{title}:** " + ", ".join(f"[{table.name}](#{table.name})" for table in SECTIONS[title]) + "\n"

    parts = ["".join(map(listed, SECTIONS))]
    for title, section in SECTIONS.items():
        parts += [f"## {title}\n", *(described(table, section) for table in section)]
    names = ", ".join(f"`{table.name}`" for table in bookkeeping.TABLES)
    parts += ["## Internal tables\n", f"nvpipe keeps these for itself, and a release may change them: {names}.\n"]
    return "\n".join(parts)


def refreshed(page):
    writers = {
        each.__name__: each for each in (columns, headers, keys, bounds, sources, command, functions, alerts, tables)
    }
    text = page.read_text(encoding="utf-8")
    return GENERATED.sub(lambda part: part[1] + writers[part[2]](*part[3].split()) + part[4], text)


if __name__ == "__main__":
    for page in REFERENCE:
        page.write_text(refreshed(page), encoding="utf-8", newline="\n")

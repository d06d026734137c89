"""Starts a workspace from sales exports. Nothing that a user wrote is ever overwritten."""

import filecmp
import re
import shutil
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import count
from pathlib import Path

import polars as pl

from nvpipe.errors import InputError, Problem, refusal
from nvpipe.facts import Fact
from nvpipe.reading.date_spellings import FORMATS
from nvpipe.reading.formats.cells import distinct
from nvpipe.reading.meaning.daily import SalesFile
from nvpipe.reading.sales import day_by_name, read_sales_file
from nvpipe.reading.settings_file import read_settings
from nvpipe.reading.shapes.report_day import days_in_name
from nvpipe.reading.starter_items import ITEMS_FILE, items_sold, write_items
from nvpipe.system.whole_files import replacing
from nvpipe.words import toml_text
from nvpipe.workspace.files import SALES_FOLDER, is_table, sales_file_name, sales_files
from nvpipe.workspace.settings import SETTINGS_FILE, Settings


@dataclass(frozen=True)
class Started:
    """Sentences for the user: about each sales file by name, about what was written, and what to do next."""

    understood: dict[str, list[str]]
    done: list[str]
    next_steps: list[str]


def start_workspace(workspace: Path, exports: Sequence[Path]) -> Started:
    """Reads the `exports` and the files already in sales/. If one can't be read, only the settings are written."""
    exports = [file for export in exports for file in _tables_in(export)]
    try:
        (workspace / SALES_FOLDER).mkdir(parents=True, exist_ok=True)
        settings_path = workspace / SETTINGS_FILE
        if not settings_path.exists():
            settings_path.write_bytes(settings_text([]).encode())
        sales = _read_all(workspace, with_exports(workspace, exports), read_settings(workspace))
        done = _copy_exports(workspace, exports)
        if settings_path.read_bytes() == settings_text([]).encode():
            settings_path.write_bytes(settings_text(list(sales.values())).encode())
            done.append(f"Wrote {SETTINGS_FILE}.")
        else:
            done.append(f"Kept your {SETTINGS_FILE}.")
        items = items_sold(list(sales.values()))
        done += write_items(workspace, items, any(file.decimal for file in sales.values()))
    except OSError as error:
        raise refusal("cannot_write", path=error.filename or workspace, error=error.strerror) from None
    return Started({name: describe(file) for name, file in sales.items()}, done, _next_steps(items))


def _tables_in(export: Path) -> list[Path]:
    if export.is_dir():
        return sorted(path for path in export.iterdir() if path.is_file() and is_table(Path(path.name)))
    if not export.is_file():
        raise refusal("file.missing", str(export))
    return [export]


def _copy_exports(workspace: Path, exports: Sequence[Path]) -> list[str]:
    """Into sales/, unless they are there already. Returns what was done, in sentences."""
    paths = with_exports(workspace, exports)
    return [_copy(path, workspace / name) for name, path in paths.items() if not (workspace / name).exists()]


def with_exports(workspace: Path, exports: Sequence[Path]) -> dict[str, Path]:
    """The sales files by name, and each new export under the name that its copy will have."""
    paths = {sales_file_name(path): path for path in sales_files(workspace)}
    for export in exports:
        if not any(_is_same_file(export, path, workspace) for path in paths.values()):
            names = (f"{SALES_FOLDER}/{_numbered(export, number)}" for number in count(1))
            paths[next(name for name in names if name not in paths and not (workspace / name).exists())] = export
    return paths


def _is_same_file(export: Path, other: Path, workspace: Path) -> bool:
    if not filecmp.cmp(export, other, shallow=False):
        return False
    if days_in_name(export.name) == days_in_name(other.name):
        return True
    return not day_by_name(export.read_bytes(), f"{SALES_FOLDER}/{export.name}", read_settings(workspace))


def _copy(export: Path, target: Path) -> str:
    with replacing(target) as unfinished:
        shutil.copyfile(export, unfinished)
    return f"Copied {export.name} to {sales_file_name(target)}."


def _read_all(workspace: Path, paths: dict[str, Path], settings: Settings) -> dict[str, SalesFile]:
    sales = {}
    problems: list[Problem] = []
    for name, path in paths.items():
        try:
            sales[name] = read_sales_file(path, settings, name)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems, Problem(Fact("nothing_copied", path=workspace / SETTINGS_FILE)))
    return sales


def _numbered(export: Path, number: int) -> str:
    """A name under which the nightly run will find the copy."""
    name = export.name if is_table(Path(export.name)) else f"export-{export.name}.csv"
    # After any date in the name, which may be all that dates the file.
    return name if number == 1 else re.sub(r"(\.[^\W\d]\w*)+$", rf"_{number}\g<0>", name, count=1)


def settings_shown(sales: list[SalesFile]) -> dict[tuple[str, ...], str | bool]:
    """What these files show, by the setting's path: one night's file may be too short to show it."""
    found: dict[tuple[str, ...], str | bool] = {}
    orders = {file.date_order for file in sales} - {None}
    if len(orders) == 1:
        found["sales", "date_format"] = FORMATS[str(orders.pop())]
    if sales and all(file.decimal == "," for file in sales):
        found["sales", "decimal"] = ","
    days = {day for file in sales for day in file.daily["date"].unique()}
    if len(days) > 3 and len({day.weekday() for day in days}) == 1:
        found[("period",)] = "week"
    if any(alert.code == "one_unit_assumed" for file in sales for alert in file.alerts):
        found["sales", "one_unit_per_row"] = True
    guesses = {
        alert.fact.fields["setting"] for file in sales for alert in file.alerts if alert.code == "columns_assumed"
    }
    if len(guesses) == 1:
        columns = tomllib.loads(guesses.pop())["columns"]
        found |= {("sales", "columns", name): header for name, header in columns.items()}
    return found


def settings_text(sales: list[SalesFile]) -> str:
    """The commented settings, with what these files show switched on."""
    text = files(__package__).joinpath("starter.toml").read_text(encoding="utf-8")
    shown = settings_shown(sales)
    written = {path[-1]: "true" if value is True else toml_text(str(value)) for path, value in shown.items()}
    if columns := [f"{path[-1]} = {written.pop(path[-1])}" for path in shown if "columns" in path]:
        written["columns"] = f"{{ {', '.join(columns)} }}"
    for key, value in written.items():
        [line] = re.findall(rf"(?m)^# {key} = .*", text)
        text = text.replace(line, f"{key} = {value}")
    return text


def describe(file: SalesFile) -> list[str]:
    notes = (str(Fact("read.note", alert=alert.fact)) for alert in file.alerts)
    return [*file.understood, *describe_sales(file), *notes]


def describe_sales(file: SalesFile) -> list[str]:
    if (daily := file.daily).is_empty():
        return []
    skus, locations = distinct(daily["sku"]), distinct(daily["location"])
    first, last = daily.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
    return [
        str(Fact("read.units", units=daily["quantity"].sum(), days=daily["date"].n_unique(), first=first, last=last)),
        str(Fact("read.items", count=len(skus), items=skus)),
        str(Fact("read.locations", count=len(locations), locations=locations)),
    ]


def _next_steps(items: pl.DataFrame) -> list[str]:
    if items.is_empty():
        return [f"Put your sales exports in {SALES_FOLDER}/, and run `nvpipe init` again to list their items."]
    products = items.filter(~pl.col("ignore"))
    needed = " and ".join(name for name in ("price", "cost") if products[name].has_nulls())
    first = f"Give each item its {needed}" if needed else "Check each item's price and cost"
    steps = [
        f"{first} in {ITEMS_FILE}. Goods that keep also need shelf_life_days, and a stock.csv.",
        f"Set country in {SETTINGS_FILE}, so that public holidays are known.",
        "Run `nvpipe run`.",
    ]
    if items["sku"].str.contains(r"^0\d+$|^\d{12,}$").any():
        steps[0] += " In a spreadsheet, import the sku column as text, or it will lose digits."
    return steps

"""Sales with a row for each item: by their headers where those are known, and else by what the columns hold."""

import re
from dataclasses import replace

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import Choice, Problem
from nvpipe.facts import Fact
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.column_contents import CLOCK, holds_dates
from nvpipe.reading.shapes.guessing import better_quantity, guess_columns
from nvpipe.reading.shapes.missing_columns import MissingColumnError, column_facts, missing_columns
from nvpipe.reading.shapes.report_day import report_day
from nvpipe.reading.shapes.report_table import as_report, has_days_as_headings
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet, long_table
from nvpipe.reading.shapes.sheets import Sheet, sample
from nvpipe.words import toml_text
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.synonyms import VAGUE_QUANTITIES

WHOLE = r"^-?[0-9]+(\.0)?$"


def long_sales(sheet: Sheet, found: dict[str, int], file: InputFile) -> ShapedSheet:
    """Raises one MissingColumnError for all that is in doubt about the columns and the day."""
    if "date" in found and _holds_only_times(sheet, found["date"]):
        found = {"time" if name == "date" else name: at for name, at in found.items()}
    if "date" in found or _has_unread_dates(sheet, found, file):
        return _with_columns(sheet, found, file)[0]
    day, problems = None, tuple[Problem, ...]()
    try:
        is_report = has_days_as_headings(sheet) or (day := report_day(sheet, file)) is not None
    except MissingColumnError as error:
        is_report, problems = True, error.problems
    try:
        shaped, found = _with_columns(sheet, found, file, given=("date",) * is_report)
    except MissingColumnError as error:
        raise MissingColumnError(*error.problems, *problems, likely=error.likely) from None
    if problems:
        raise MissingColumnError(*problems, likely=shaped.headers)
    return as_report(shaped, sheet, found, day, file)


def _holds_only_times(sheet: Sheet, position: int) -> bool:
    cells = sample(sheet, position, 20)
    return len(cells) > 0 and cells.str.contains(rf"{CLOCK}(:[0-9]{{2}})?\s*\pL{{0,3}}$").all()


def _has_unread_dates(sheet: Sheet, found: dict[str, int], file: InputFile) -> bool:
    """In most rows, and not in a few headings."""
    unread = ((sample(sheet, at), text) for at, text in enumerate(sheet.header) if text and at not in found.values())
    rows = len(sample(sheet, found["sku"])) if "sku" in found else 0
    dated = (2 * len(cells) > rows and holds_dates(cells, header) for cells, header in unread)
    return file.options.columns.get("date") != "" and any(dated)


def _with_columns(
    sheet: Sheet, found: dict[str, int], file: InputFile, given: tuple[str, ...] = ()
) -> tuple[ShapedSheet, dict[str, int]]:
    """Also returns where the columns are. The `given` ones come from elsewhere."""
    sales, alerts, is_guessed = file.settings.sales, list[Alert](), False
    constants: dict[str, str | float] = {"sku": file.options.item} if file.options.item else {}
    constants |= {"quantity": 1.0} if sales.one_unit_per_row else {}
    if wanted := [name for name in file.table.required if name not in (*found, *given, *constants)]:
        guess = guess_columns(sheet, wanted, found, file)
        vague = _vague_quantity(sheet) if "quantity" in wanted else None
        is_vague = vague is not None and not (guess.is_sure and guess.positions["quantity"] != vague)
        if wanted == ["quantity"] and vague is not None and is_vague:
            found, header = found | {"quantity": vague}, sheet.header[vague]
            setting = _columns_setting({"quantity": header})
            alerts.append(Alert("warning", file.fact("quantity_assumed.money", header=header, setting=setting)))
        elif wanted == ["quantity"] and guess.may_count_rows and "one_unit_per_row" not in sales.model_fields_set:
            constants["quantity"] = 1.0
            alerts.append(Alert("info", file.fact("one_unit_assumed", setting="one_unit_per_row = true")))
        elif guess.is_sure:
            found, is_guessed = found | guess.positions, True
            setting = _columns_setting({name: column.header for name, column in guess.best.items()})
            fact = file.fact("columns_assumed", columns=column_facts(guess.best), setting=setting)
            alerts.append(Alert("warning", fact))
        else:
            raise missing_columns(sheet, wanted, found, file, guess)
    elif found.keys() >= {"sku", "quantity"}:
        alerts += _doubts_about_the_quantity(sheet, found, file)
    constants = {name: value for name, value in constants.items() if name not in found}
    shaped = long_table(sheet, found, file, absent=(*given, *constants))
    named = shaped.named.with_columns(**{name: pl.lit(value) for name, value in constants.items()})
    description = shaped.description + f" {Fact('read.one_unit')}" * ("quantity" in constants)
    return replace(shaped, named=named, description=description, alerts=tuple(alerts), is_inferred=is_guessed), found


def _columns_setting(headers: dict[str, str]) -> str:
    return "columns = { " + ", ".join(f"{name} = {toml_text(header)}" for name, header in headers.items()) + " }"


def _vague_quantity(sheet: Sheet) -> int | None:
    """A column such as "Sales" may be units only if it has whole numbers."""
    vague = set(map(fold, VAGUE_QUANTITIES.split(", ")))
    fitting = [position for position, text in enumerate(sheet.header) if fold(text) in vague]
    return fitting[0] if len(fitting) == 1 and sample(sheet, fitting[0]).str.contains(WHOLE).all() else None


def _doubts_about_the_quantity(sheet: Sheet, found: dict[str, int], file: InputFile) -> list[Alert]:
    """Beside "Sold", a column "Quantity" may be what was delivered. A setting may name a code or a flag by mistake."""
    header, is_stated = sheet.header[found["quantity"]], "quantity" in file.options.columns
    if is_stated and (better := better_quantity(sheet, found, file)):
        cells = sample(sheet, found["quantity"]).unique(maintain_order=True).head(2).to_list()
        likely = column_facts({"quantity": better})[0]
        answers = (
            Choice(likely, {"columns": {"quantity": better.header}}),
            Choice(Fact("choice.column", column="quantity", header=header), {"columns": {better.header: ""}}),
        )
        fact = file.fact("file.no_quantity", header=header, cells=cells, other=better.header, likely=likely)
        headers = {name: sheet.header[at] for name, at in found.items()}
        raise MissingColumnError(Problem(fact, file.name, sheet.header_line, answers), likely=headers)
    unread = (text for at, text in enumerate(sheet.header) if at not in found.values())
    rivals = [text for text in unread if re.search("sold$|verkauft|vendu|vendid", fold(text))]
    if rivals and fold(header) == "quantity" and not is_stated:
        return [Alert("warning", file.fact("quantity_assumed.rival", header=rivals[0]))]
    return []

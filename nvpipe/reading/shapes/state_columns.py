"""The many ways in which a catalogue says that an item is on sale, and a stock list that a row can be sold."""

import re
from dataclasses import replace

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import as_text, mostly, tidy
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.headers import bare_header
from nvpipe.reading.shapes.recipe_layout import recipe_table
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet, long_table
from nvpipe.reading.shapes.sheets import Sheet, sample
from nvpipe.workspace.input_tables import ITEMS, RECIPES, STOCK
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.state_words import FLAGS, ON_SALE
from nvpipe.workspace.synonyms import AMOUNTS, MOVEMENTS

STATUS = "(item|product|artikel)?(status|state|statut|estado)"
# Headers of a yes or no, and whether yes is the good state. Not "Available" or "Reorder": they speak of the shelf.
ITEM_MARKS = dict.fromkeys(
    ["discontinued", "inactive", "archived", "disabled", "delisted", "inaktiv", "inactif"], False
)
STOCK_MARKS = dict.fromkeys(["sellable", "saleable", "salable", "usable", "verkaufbar", "vendable"], True)
STOCK_MARKS |= dict.fromkeys(
    ["unsellable", "damaged", "expired", "blocked", "quarantined", "onhold", "gesperrt"], False
)


def planner_table(sheet: Sheet, found: dict[str, int], file: InputFile) -> ShapedSheet:
    if file.table is ITEMS and "active" not in (*found, *file.options.columns):
        # A Status is read only if all its words are known. Otherwise an alert asks.
        statuses = (at for at, text in enumerate(sheet.header) if re.fullmatch(STATUS, fold(text)))
        known = (at for at in statuses if all(fold(word) in ON_SALE for word in sample(sheet, at, None)))
        found = found | next(({"active": at} for at in known), {})
        return _with_mark(sheet, found, file, "active", ITEM_MARKS, ("yes", "no"))
    if file.table is STOCK:
        return _with_movements(_with_mark(sheet, found, file, "status", STOCK_MARKS, ("ok", "unsellable")), file)
    return (recipe_table if file.table is RECIPES else long_table)(sheet, found, file)


def _with_mark(
    sheet: Sheet, found: dict[str, int], file: InputFile, name: str, meanings: dict[str, bool], words: tuple[str, str]
) -> ShapedSheet:
    """Reads a column of yes and no that is headed by a state, such as Discontinued, as the good or the bad word."""
    for at, header in enumerate(sheet.header) if name not in (*found, *file.options.columns) else ():
        meaning = meanings.get(fold(header).removeprefix("is"))
        if meaning is None or at in found.values():
            continue
        cells = tidy(as_text(sheet.cells[str(at)])).str.to_lowercase()
        # In a stock list, ones and zeros may be units.
        if mostly(cells.is_in(list(FLAGS))) and (file.table is ITEMS or cells.str.contains(r"\D").any()):
            said = {text: words[flag != meaning] for text, flag in FLAGS.items()}
            shaped = long_table(sheet, found | {name: at}, file)
            return replace(shaped, named=shaped.named.with_columns(cells.replace(said).alias(name)))
    return long_table(sheet, found, file)


def _with_movements(shaped: ShapedSheet, file: InputFile) -> ShapedSheet:
    """Stock is a list of movements if its header says so, or if it is dated, says only "quantity", and often falls."""
    header, named = bare_header(shaped.headers["on_hand"]), shaped.named
    if "is_movement" in named or "is_movement" in file.options.columns:
        return shaped
    alerts = shaped.alerts
    if header not in map(fold, MOVEMENTS.split(", ")):
        if "date" not in named or header not in map(fold, f"quantity, {AMOUNTS}".split(", ")):
            return shaped
        rows = named.with_columns(falls=as_text(named["on_hand"]).str.contains(r"^\s*[-−(]"))
        items = rows.group_by(pl.col("^(sku|location)$")).agg(pl.col("date").n_unique(), pl.col("falls").any())
        items = items.filter(pl.col("date") > 1)
        if items["falls"].sum() <= items.height / 2:
            return shaped
        fact = file.fact("movements_assumed", setting='columns = { is_movement = "" }')
        alerts += (Alert("info", fact),)
    description = f"{shaped.description} {Fact('read.movements')}"
    return replace(shaped, named=named.with_columns(is_movement=True), description=description, alerts=alerts)

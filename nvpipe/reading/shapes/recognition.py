"""Works out a sheet's shape (long, wide, or a till's export), and brings it into the long one."""

import re
from dataclasses import replace

import polars as pl

from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import as_text, mostly, tidy
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.filled_down import filled_down
from nvpipe.reading.shapes.headers import date_positions, match_columns
from nvpipe.reading.shapes.long_sales import long_sales
from nvpipe.reading.shapes.offer_columns import with_offer_columns
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet
from nvpipe.reading.shapes.sheets import SAMPLE_ROWS, Sheet, sample
from nvpipe.reading.shapes.state_columns import planner_table
from nvpipe.reading.shapes.tills import export_columns, recognise_export
from nvpipe.reading.shapes.wide import column_per_date, column_per_item
from nvpipe.workspace.input_tables import RECIPES, STOCK
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.synonyms import NAMES, NET_QUANTITY
from nvpipe.workspace.unit_labels import cell_unit
from nvpipe.workspace.units import is_unit

DATE_PARTS = (("year", "month", "day"), ("jahr", "monat", "tag"), ("annee", "mois", "jour"), ("ano", "mes", "dia"))
BUSINESS_DATES = ("businessdate", "businessday", "geschaftstag")
TAKEN_OFF = ("returned", "received", "unsellable")
AMOUNT = r"^\W*[0-9][0-9., ]*\W*[A-Za-z]{0,3}\W*$|^\W+$"
FLAGS = pl.Series(["0", "1"])
PLAIN_VARIANTS = ("regular", "regular price", "default", "default title")


def shape_sheet(sheet: Sheet, file: InputFile) -> ShapedSheet:
    if not file.is_sales:
        return planner_table(sheet, _match(sheet, file), file)
    shaped = _sales(sheet, file)
    named = _name_for_sku(_with_variant(shaped.named, "name"))
    shaped = filled_down(sheet, replace(shaped, named=named), () if shaped.is_wide else ("date", "location"), file)
    named = shaped.named
    if fold(shaped.headers.get("date", "")) not in BUSINESS_DATES:
        named = _with_time(named, file)
    return replace(shaped, named=named)


def _match(sheet: Sheet, file: InputFile) -> dict[str, int]:
    """Leaves out further units that may be a yes or no, or are to be taken off a quantity that is net already."""
    found = match_columns(sheet.header, file, sheet.header_line)
    is_net = "quantity" in found and re.match(NET_QUANTITY, fold(sheet.header[found["quantity"]]))
    for name in (found.keys() & {*TAKEN_OFF, "ordered", "unsold"}) - file.options.columns.keys():
        cells = sample(sheet, found[name])
        is_bare = name == "ordered" or (name in TAKEN_OFF and fold(sheet.header[found[name]]) == name)
        may_be_flags = is_bare and cells.is_in(["0", "1"]).all()
        cells = cells.replace({text: cell_unit(text, file.table[name])[0] for text in cells.unique()})
        if (is_net and name in TAKEN_OFF) or may_be_flags or not mostly(cells.str.contains(r"^\W*\pN*[.,]?\pN*\W*$")):
            del found[name]
    # A column headed Discount may hold percentages, or the discounts' names.
    for name in (found.keys() & {"discount", "discount_percent"}) - file.options.columns.keys():
        cells, position = sample(sheet, found[name]), found.pop(name)
        if 2 * cells.str.contains(AMOUNT).sum() >= len(cells) and not cells.unique().sort().equals(FLAGS):
            found.setdefault("discount_percent" if cells.str.contains("%").any() else name, position)
    # A column headed Unit may be a business unit, or hold a price. In a recipe, any word is a measure.
    is_guessed = "unit" in found and "unit" not in file.options.columns and file.table is not RECIPES
    if (
        is_guessed
        and len(words := sample(sheet, found["unit"], None).head(SAMPLE_ROWS))
        and not any(map(is_unit, words))
    ):
        del found["unit"]
    if file.table is STOCK and "time" in found and not mostly(sample(sheet, found["time"]).str.contains(r"\d")):
        del found["time"]
    return found


def _sales(sheet: Sheet, file: InputFile) -> ShapedSheet:
    if export := recognise_export(sheet.header):
        named = export_columns(export, sheet.header, sheet.cells, file.options.columns)
        description = str(Fact("read.export", name=export.name, rows=sheet.cells.height - named.height))
        return ShapedSheet(named, description, usual_order="mdy" if export.month_first else None)
    sheet = _with_whole_date(sheet)
    found = with_offer_columns(sheet, _match(sheet, file), file)
    if "quantity" not in found and (dated := date_positions(sheet.header, list(found))):
        return column_per_date(sheet, found, dated, file)
    may_be_wide = not found.keys() & {"quantity", "sku"} and not file.options.item
    if may_be_wide and (wide := column_per_item(sheet, found, file)):
        return wide
    shaped = long_sales(sheet, found, file)
    if fold(shaped.headers.get("sku", "")) in map(fold, NAMES.split(", ")) or _is_told_apart_by_variant(shaped, file):
        return replace(shaped, named=_with_variant(shaped.named, "sku"))
    return shaped


def _is_told_apart_by_variant(shaped: ShapedSheet, file: InputFile) -> bool:
    return "variant" in file.options.columns and "name" not in shaped.headers


def _with_whole_date(sheet: Sheet) -> Sheet:
    """Joins columns for year, month and day, unless there is a date beside them."""
    folded = [fold(text) for text in sheet.header]
    parts = next((parts for parts in DATE_PARTS if set(parts) <= set(folded)), None)
    if parts is None or {"date", "datum", "fecha"} & set(folded):
        return sheet
    positions = [folded.index(part) for part in parts]
    if not sample(sheet, positions[-1]).str.contains(r"^[0-9]{1,2}$").any():
        return sheet
    year, month, day = (tidy(as_text(sheet.cells[str(position)])) for position in positions)
    header = tuple(
        "date" if at == positions[-1] else "" if at in positions else text for at, text in enumerate(sheet.header)
    )
    joined = (year + "-" + month + "-" + day).alias(str(positions[-1]))
    return replace(sheet, header=header, cells=sheet.cells.with_columns(joined))


def _with_variant(named: pl.DataFrame, into: str) -> pl.DataFrame:
    """A large cocoa and a small one are two items, though a till gives them one name."""
    if "variant" not in named.columns or into not in named.columns:
        return named
    name, variant = tidy(as_text(named[into])), tidy(as_text(named["variant"]))
    is_plain = variant.str.to_lowercase().is_in(PLAIN_VARIANTS).fill_null(True)
    return named.drop("variant").with_columns(name.zip_with(is_plain, name + " (" + variant + ")").alias(into))


def _name_for_sku(named: pl.DataFrame) -> pl.DataFrame:
    """A till has codes for only some items. A row without one takes its name's only code, or else the name."""
    if "name" not in named.columns:
        return named
    if not named["sku"].has_nulls() and (named["sku"].dtype != pl.String or (named["sku"] != "").all()):
        return named
    named = named.with_columns(tidy(as_text(named[column])) for column in ("sku", "name"))
    codes = pl.col("sku").drop_nulls()
    only_code = pl.when(codes.n_unique() == 1, pl.col("name").is_not_null()).then(codes.first()).over("name")
    return named.with_columns(sku=pl.coalesce("sku", only_code, "name"))


def _with_time(named: pl.DataFrame, file: InputFile) -> pl.DataFrame:
    """Joins a time column to the date, where it could move a sale to another day."""
    if "time" not in named.columns:
        return named
    ends = file.settings.sales.day_ends_at
    if not ends.hour and not ends.minute:
        return named
    day = tidy(as_text(named["date"])).str.replace(r" 00:00:00(\.0+)?$", "")
    clock = tidy(as_text(named["time"])).str.extract(r"(?:^|[ T])([0-9]{1,2}[:h][0-9]{2}.*)$")
    joined = (day + " " + clock).zip_with(~day.str.contains(":").fill_null(True) & clock.is_not_null(), day)
    return named.drop("time").with_columns(date=joined)

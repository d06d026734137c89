"""Puts a sheet's cells under our column names, whatever its shape: long, wide, or a till's export."""

import re
from dataclasses import dataclass, replace

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.errors import InputError, Problem
from nvpipe.inputs.cells import as_text, tidy
from nvpipe.inputs.exports import export_columns, recognise_export
from nvpipe.inputs.furniture import is_total_word
from nvpipe.inputs.headers import bare_header, candidates, date_positions, match_columns
from nvpipe.inputs.request import Request
from nvpipe.inputs.sheets import Sheet
from nvpipe.inputs.spelling import counted, fold, listed, nearest
from nvpipe.inputs.synonyms import NOT_ITEMS, VAGUE_QUANTITIES, headers_for
from nvpipe.inputs.tables import CALENDAR, ITEMS, OPEN_ORDERS, STOCK

SAMPLE_ROWS = 2000
BUSINESS_DATES = ("businessdate", "businessday", "geschaftstag")


class MissingColumnError(InputError):
    """The sheet is not this table. In a workbook or a zip, another one may be."""


@dataclass(frozen=True)
class Layout:
    """`named` has the cells under our names, and `line`; `unused` has the positions of the other columns."""

    named: pl.DataFrame
    description: str
    unused: tuple[int, ...] = ()
    is_wide: bool = False
    usual_order: str | None = None
    in_utc: bool = False
    alerts: tuple[Alert, ...] = ()


def lay_out(sheet: Sheet, request: Request) -> Layout:
    if not request.is_sales:
        found = match_columns(sheet.header, request, sheet.header_line)
        layout = _long(sheet, found, request)
        return replace(layout, alerts=_near_misses(sheet, layout, request))
    layout = _sales(sheet, request)
    named = _name_for_sku(layout.named)
    named, filled = _fill_down(named, request) if not layout.is_wide else (named, ())
    return replace(layout, named=_with_time(named, request), alerts=(*layout.alerts, *filled))


def _sales(sheet: Sheet, request: Request) -> Layout:
    if export := recognise_export(sheet.header):
        named = export_columns(export, sheet.header, sheet.cells, request.options.columns)
        left_out = counted(sheet.cells.height - named.height, "row")
        description = f"Recognised as {export.name}; {left_out} left out as void or not an item's sale."
        return Layout(named, description, usual_order="mdy" if export.month_first else None)
    found = match_columns(sheet.header, request, sheet.header_line)
    if "quantity" not in found and (dated := date_positions(sheet.header, list(found))):
        return _column_per_date(sheet, found, dated, request)
    if "quantity" in found or "sku" not in found:
        wide = "quantity" not in found and "date" in found and _column_per_item(sheet, found, request)
        return wide or _long(sheet, found, request)
    if request.settings.sales.one_unit_per_row:
        layout = _long(sheet, found, request, absent=("quantity",))
        description = f"{layout.description} Each row is one unit."
        return replace(layout, named=layout.named.with_columns(quantity=pl.lit(1.0)), description=description)
    return _with_vague_quantity(sheet, found, request)


def _long(sheet: Sheet, found: dict[str, int], request: Request, absent: tuple[str, ...] = ()) -> Layout:
    unused = tuple(position for position, text in enumerate(sheet.header) if text and position not in found.values())
    if missing := [name for name in request.table.required if name not in (*found, *absent)]:
        raise _missing(sheet, missing, request)
    date_header = fold(sheet.header[found["date"]]) if "date" in found else ""
    if date_header in BUSINESS_DATES:
        found = {name: position for name, position in found.items() if name != "time"}
    sources = (
        name if sheet.header[position] == name else f"{name} from {sheet.header[position]!r}"
        for name, position in sorted(found.items(), key=lambda pair: pair[1])
    )
    ignored = listed(sheet.header[position] for position in unused) if request.table is not CALENDAR else ""
    description = f"Columns: {', '.join(sources)}." + (f" Not used: {ignored}." if ignored else "")
    named = sheet.cells.select("line", **{name: str(position) for name, position in found.items()})
    return Layout(named, description, unused, in_utc=date_header.endswith("utc"))


def _missing(sheet: Sheet, names: list[str], request: Request) -> MissingColumnError:
    headers = [text for text in sheet.header if text]
    cure = "Add it, or " + request.advice("columns = { " + ", ".join(f'{name} = "its header"' for name in names) + " }")
    if request.is_sales and names == ["quantity"]:
        cure += " If each row is one unit sold, set one_unit_per_row = true there."
    where = "It" if sheet.part is None else repr(sheet.part)
    cause = f"{where} has no {' or '.join(names)} column; its header has {listed(headers) or 'no names'}."
    return MissingColumnError(Problem(cause, cure, request.file, sheet.header_line))


def _sample(sheet: Sheet, position: int) -> pl.Series:
    return tidy(as_text(sheet.cells[str(position)].head(SAMPLE_ROWS))).drop_nulls()


def _mostly(cells: pl.Series, pattern: str) -> bool:
    return len(cells) > 0 and cells.str.contains(pattern).sum() >= 0.9 * len(cells) - 1


def _with_vague_quantity(sheet: Sheet, found: dict[str, int], request: Request) -> Layout:
    """A column such as "Sales" is taken for units only if it has whole numbers, and then with an alert."""
    vague = set(map(fold, VAGUE_QUANTITIES.split(", ")))
    fitting = [position for position, text in enumerate(sheet.header) if fold(text) in vague]
    if len(fitting) != 1 or not _sample(sheet, fitting[0]).str.contains(r"^-?[0-9]+(\.0)?$").all():
        return _long(sheet, found, request)
    header = sheet.header[fitting[0]]
    advice = request.advice(f'columns = {{ quantity = "{header}" }}')
    message = f"In {request.file}, {header!r} was taken as units sold, not money. To confirm that, {advice}"
    layout = _long(sheet, {**found, "quantity": fitting[0]}, request)
    return replace(layout, alerts=(Alert("warning", "quantity_assumed", message),))


def _melt(sheet: Sheet, kept: dict[str, int], spread: list[int], into: str) -> pl.DataFrame:
    """One row for each filled cell of the `spread` columns, with that column's header as `into`."""
    quantities = [sheet.cells[str(position)] for position in spread]
    if not all(column.dtype.is_numeric() and column.dtype != pl.Float32 for column in quantities):
        quantities = [as_text(column).str.strip_chars().replace(["", "-", "–"], None) for column in quantities]
    cells = sheet.cells.select("line", **{name: str(position) for name, position in kept.items()})
    long = cells.hstack(quantities).unpivot(index=cells.columns, variable_name=into, value_name="quantity")
    headers = {str(position): sheet.header[position] for position in spread}
    return long.drop_nulls("quantity").with_columns(pl.col(into).replace_strict(headers, return_dtype=pl.String))


def _column_per_date(sheet: Sheet, found: dict[str, int], dated: list[int], request: Request) -> Layout:
    kept = {name: at for name, at in found.items() if name in ("sku", "location", "name", "category")}
    if "sku" not in kept:
        unnamed = [position for position in range(dated[0]) if position not in found.values()]
        if len(unnamed) != 1:
            raise _missing(sheet, ["sku"], request)
        kept["sku"] = unnamed[0]
    # A header among the dates that is no date, such as 31/02/2026, is a slip to be reported, not a column to ignore.
    slips = [at for at in range(dated[0], len(sheet.header)) if re.match(r"\d+[-/.]\d", sheet.header[at])]
    spread = sorted({*dated, *slips})
    _check_one_row_each(sheet, kept, spread, request)
    description = f"One column per date ({len(spread):,}), with the items under {sheet.header[kept['sku']]!r}."
    return Layout(_melt(sheet, kept, spread, "date"), description, is_wide=True)


def _check_one_row_each(sheet: Sheet, kept: dict[str, int], spread: list[int], request: Request) -> None:
    """Rows that differ only in a column we don't know may be sold and wasted, or units and money."""
    keys = [str(at) for name, at in kept.items() if name in ("sku", "location")]
    rows = sheet.cells.drop_nulls(str(kept["sku"]))
    others = [at for at in range(spread[0]) if at not in kept.values()]
    if "location" in request.options.columns or rows.select(keys).is_duplicated().sum() <= rows.height / 2:
        return
    if varying := [sheet.header[at] for at in others if rows[str(at)].n_unique() > 1]:
        cause = f"Most items have several rows, which differ in {listed(varying)}."
        advice = request.advice(f'columns = {{ location = "{varying[0]}" }} (or location = "" to add them up)')
        raise request.refusal(cause, f"Keep only the units sold; or, if these are shops, {advice}", sheet.header_line)


def _column_per_item(sheet: Sheet, found: dict[str, int], request: Request) -> Layout | None:
    kept = {name: position for name, position in found.items() if name in ("date", "location")}
    not_items = set(map(fold, f"{NOT_ITEMS}, {VAGUE_QUANTITIES}".split(", ")))
    others = [
        position
        for position, text in enumerate(sheet.header)
        if text and position not in found.values() and bare_header(text) not in not_items and not is_total_word(text)
    ]
    items = [at for at in others if _sample(sheet, at).is_empty() or _mostly(_sample(sheet, at), r"^[-(]?[0-9]|^[-–]$")]
    days = sheet.cells.select(map(str, kept.values())).drop_nulls(str(found["date"]))
    # Dates that repeat, or as many columns of text as of numbers, mean a long table whose headers we don't know.
    if len(items) <= len(others) / 2 or days.n_unique() < 0.9 * days.height - 1:
        return None
    names = listed(sheet.header[position] for position in items)
    ignored = listed(text for at, text in enumerate(sheet.header) if text and at not in (*items, *kept.values()))
    description = f"One column per item: {names}." + (f" Not used: {ignored}." if ignored else "")
    alerts = tuple(
        Alert("warning", "column_ignored", f"In {request.file}, {sheet.header[at]!r} is not numbers, so it is no item.")
        for at in others
        if at not in items
    )
    return Layout(_melt(sheet, kept, items, "sku"), description, is_wide=True, alerts=alerts)


def _name_for_sku(named: pl.DataFrame) -> pl.DataFrame:
    """A till has codes for only some items. A row without one takes its name's only code, or else the name."""
    if "name" not in named.columns or not named["sku"].has_nulls():
        return named
    named = named.with_columns(tidy(as_text(named[column])) for column in ("sku", "name"))
    codes = pl.col("sku").drop_nulls()
    only_code = pl.when(codes.n_unique() == 1, pl.col("name").is_not_null()).then(codes.first()).over("name")
    return named.with_columns(sku=pl.coalesce("sku", only_code, "name"))


def _fill_down(named: pl.DataFrame, request: Request) -> tuple[pl.DataFrame, tuple[Alert, ...]]:
    """Merged cells and grouped reports give a date or a location once, on the first row that it applies to."""
    alerts = []
    for name in ("date", "location"):
        cells = named.get_column(name, default=None)
        if cells is None or cells.null_count() < max(len(cells) / 3, 2) or cells[0] is None:
            continue
        if not (cells == cells.shift()).any() and (name == "date" or cells.count() > 1):
            is_row = pl.col("sku").is_not_null() & pl.col("quantity").is_not_null()
            named = named.with_columns(pl.when(is_row).then(pl.col(name).forward_fill()).otherwise(name))
            message = f"{request.file} gives the {name} only on some rows; the rows below each were taken to share it."
            alerts.append(Alert("info", "filled_down", message))
    return named, tuple(alerts)


def _with_time(named: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Joins a time column to the date, where it could move a sale to another day."""
    if "time" not in named.columns:
        return named
    ends = request.settings.sales.day_ends_at
    if not ends.hour and not ends.minute:
        return named.drop("time")
    day = tidy(as_text(named["date"])).str.replace(r" 00:00:00(\.0+)?$", "")
    clock = tidy(as_text(named["time"])).str.extract(r"(?:^|[ T])([0-9]{1,2}[:h][0-9]{2}.*)$")
    joined = (day + " " + clock).zip_with(~day.str.contains(":").fill_null(True) & clock.is_not_null(), day)
    return named.drop("time").with_columns(date=joined)


def _near_misses(sheet: Sheet, layout: Layout, request: Request) -> tuple[Alert, ...]:
    """A mistyped header would otherwise turn a whole column into its default without a word."""
    absent = [name for name in request.table.column_names if name not in candidates(sheet.header, request)]
    spellings = {header: name for name in absent for header in headers_for(request.table.name, name)}
    alerts = []
    for text in (sheet.header[position] for position in layout.unused):
        loose = request.table in (ITEMS, STOCK, OPEN_ORDERS)
        guess = nearest(re.sub(r"[(\[].*", "", text), spellings, cutoff=0.8 if loose else 0.9)
        if guess is not None and request.options.columns.get(spellings[guess]) != "":
            column = request.table[spellings[guess]]
            unit = f", in {column.unit}" if column.unit else ""
            message = (
                f"{request.file} has a column {text!r} that is not read as {column.name}. If it is{unit}, rename it."
            )
            alerts.append(Alert("warning", "column_ignored", message))
    return tuple(alerts)

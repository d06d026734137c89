"""Speaks up where a column that was not read may change what the others mean."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import STORED_AS_NUMBER, as_text, distinct_cells, mostly, tidy
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.discounts import LOWER
from nvpipe.reading.shapes.recognition import TAKEN_OFF
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet
from nvpipe.reading.shapes.sheets import Sheet, sample
from nvpipe.reading.values.parsing import NO_VALUE
from nvpipe.words import toml_text
from nvpipe.workspace.input_tables import CALENDAR, ITEMS, LOCATIONS, OFFERS, SUPPLIERS
from nvpipe.workspace.spelling import fold, nearest
from nvpipe.workspace.state_words import CALLED_OFF, FLAGS, NOT_FIRM, ON_SALE, UNSELLABLE
from nvpipe.workspace.synonyms import NET_QUANTITY, OPEN, UNDONE, headers_for, is_bookkeeping
from nvpipe.workspace.units import is_unit


@dataclass(frozen=True)
class _Doubt:
    """In these `tables`, a folded header that matches `pattern` may be our `column`, unless one of `unless` is read."""

    tables: str
    pattern: str
    column: str
    unless: tuple[str, ...] = ()


PACK_SIZE = (
    r"^(pack|case|box|carton|crate)(size|qty|quantity|pack)$|^(units|pieces|pcs|qty|items)per(pack|case|box|carton)$"
    r"|conversionfactor$|^(gebindegro|packungsgro|vpe$|colisage|unidadesporcaja)"
)
DOUBTS = (
    _Doubt("sales", UNDONE, "returned", ("returned", "is_return", "voided")),
    _Doubt("sales", r"^(wast|closingstock|endingstock|abschrift|verderb|endbestand|perte|merma)", "unsold"),
    _Doubt("stock", r"^(warehouse|lager|entrepot|almacen)$", "location", ("location",)),
    _Doubt("stock", r"reserv|allocated|committed|damaged|blocked|quarantin|expired", "unsellable"),
    _Doubt(
        "open_orders",
        r"^(received|delivered|geliefert|erhalten|recue?|livree?|recibid[oa])$",
        "received",
        ("received",),
    ),
    _Doubt("sales stock open_orders deliveries waste preorders overrides", PACK_SIZE, "unit"),
    _Doubt("items", f"{PACK_SIZE}|multiple$", "pack_size", ("pack_size",)),
    _Doubt("stock", r"^(time|uhrzeit|heure|hora)$", "time", ("time",)),
)
# Parts of a folded header that speak of a multiplier, of an amount of goods, and of a price at which they are sold.
OF_A_FACTOR = r"conver|multipl|yield|scrap|wast(e|age)|loss$|servings|portions|batchsize"
OF_GOODS = (
    rf"{OF_A_FACTOR}|factor$|qty|quantit|menge|cantidad|units|pieces|packs?$|cases|stock$|bestand|weight|gewicht|uom|"
    r"^unit$|(per|pro|je|par|por|pcs|stk)(box|case|pack|carton|ctn|crate|tray|karton|kiste|colis|caja)$"
)
# "Number of people" counts something, though "number" is as a rule an identifier.
OF_A_COUNT = r"^(number(of|in|per)|noof|nombrede)|guests|^total(made|produced|output)"
# A whole folded header of money, or of something worked out from the sales.
OF_RESULTS = (
    r"(net|gross|netto|brutto|neto|bruto|brute?|ca|ht|ttc|mwst|marge|margen|rohertrag|gewinn|erlos|deckungsbeitrag|"
    r"beneficio|anteil|share|rank|rang)+"
)
OF_A_PRICE, OF_OTHER_MONEY = r"price|preis|prix|precio", r"cost|purchase|buy|supplier|einkauf|achat|compra"
NO_AMOUNT = rf"{OF_A_PRICE}|{OF_OTHER_MONEY}|value|wert|reorder|^min|^max|^par|(id|code|name|date)$"
FIGURE = r"^\W*[0-9][0-9.,/ ]*\W*\pL{0,8}\W*$"
# States that stop a row from counting, even if every row has one.
HOLDS_BACK = f"{CALLED_OFF} {NOT_FIRM} {UNSELLABLE} optional".split()
ROWS_JUDGED = 50_000
MOST_KINDS = 20
SUPPLIERS_TERMS = ("order_days", "delivery_days", "order_cost", "min_order_value", "free_delivery_from", "cut_off")
CONDITIONS_OF_AN_OFFER = (
    r"valid|gultig|gueltig|valable|expir|discount|rabatt|remise|descuento|^(to|max(imum)?)(qty|quantity)$"
)
LAST_DAY_OF_A_RANGE = (
    r"^(end|enddate|lastdate|lastday|to|todate|dateto|until|bis|enddatum|fin|datedefin|hasta|fechafin)$"
)


def unused_column_alerts(sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> Iterator[Alert]:
    if not file.is_sales:
        yield from _near_misses(sheet, shaped, file)
    if file.table is CALENDAR:
        for text in (sheet.header[at] for at in shaped.unused if re.match(LAST_DAY_OF_A_RANGE, fold(sheet.header[at]))):
            yield Alert("warning", file.fact("column_ignored.range", header=text))
    if file.table is OFFERS:
        yield from _unread_terms(sheet, shaped, file)
    for doubt in (doubt for doubt in DOUBTS if not _is_settled(doubt, shaped, file)):
        nothing = "01" if doubt.column in ("unit", "pack_size") else "0"
        said = [at for at in _doubted(doubt, sheet, shaped, file) if _says_something(sheet.cells[str(at)], nothing)]
        yield from (_doubt_alert(sheet.header[at], doubt.column, file) for at in said[:1])


def _unread_terms(sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> Iterator[Alert]:
    """A supplier's price list often has conditions that an offer can't have."""
    terms = [("items", "unit"), *(("suppliers", name) for name in SUPPLIERS_TERMS)]
    known = {fold(header) for table, name in terms for header in headers_for(table, name)}
    for at in shaped.unused:
        name = fold(header := sheet.header[at])
        is_term = name in known or re.search(f"{CONDITIONS_OF_AN_OFFER}|{LAST_DAY_OF_A_RANGE}", name)
        if is_term and _says_something(sheet.cells[str(at)]):
            yield Alert("warning", file.fact("column_ignored.offer_terms", header=header))


def _is_settled(doubt: _Doubt, shaped: ShapedSheet, file: InputFile) -> bool:
    figure = fold(shaped.headers.get("quantity") or shaped.headers.get("on_hand", ""))
    is_net = doubt.column in TAKEN_OFF and re.match(f"{NET_QUANTITY}|available", figure)
    read = {*shaped.named.columns, *file.options.columns}
    return bool(is_net or doubt.column in file.options.columns or read & {*doubt.unless})


def _doubted(doubt: _Doubt, sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> list[int]:
    applies = file.table.name in doubt.tables.split() and not shaped.is_wide
    return [at for at in shaped.unused if applies and re.search(doubt.pattern, fold(sheet.header[at]))]


def _doubt_alert(header: str, column: str, file: InputFile) -> Alert:
    setting = f"columns = {{ {column} = {toml_text(header)} }}"
    return Alert("warning", file.fact("column_ignored.doubt", header=header, column=column, setting=setting))


def unread_column_alerts(
    rows: pl.DataFrame, sheet: Sheet, shaped: ShapedSheet, file: InputFile, said: list[Alert]
) -> list[Alert]:
    """For the unread columns that could change a quantity or a price, judged by what they hold.

    Columns that the settings or DOUBTS answer for, or that an alert has `said` something of, are left out.
    """
    if file.table in (CALENDAR, SUPPLIERS, LOCATIONS):
        return []
    answered = {*map(fold, file.options.only), *(fold(alert.fact.fields.get("header") or "") for alert in said)}
    answered |= set(map(fold, headers_for("sales", "ordered") * file.is_sales))  # These have tests of their own.
    answered |= set(map(fold, headers_for("items", "name") * (not file.is_sales)))  # A name beside the code.
    settled = (doubt for doubt in DOUBTS if doubt.unless and _is_settled(doubt, shaped, file))
    passed = {at for doubt in settled for at in _doubted(doubt, sheet, shaped, file)}
    unread = {at: fold(sheet.header[at]) for at in shaped.unused if fold(sheet.header[at]) not in answered}
    prices = [at for at, name in unread.items() if file.is_sales and re.search(OF_A_PRICE, name)]
    prices = [at for at in prices if not re.search(OF_OTHER_MONEY, unread[at])]
    suspects = [
        at
        for at, name in unread.items()
        if at not in passed and (_is_of_goods(name) or not is_bookkeeping(sheet.header[at]) or _counts(sheet, at, file))
        if not (file.is_sales and re.fullmatch(OF_RESULTS, name))
    ]
    if not suspects and not prices:
        return []
    cells = sheet.cells.tail(ROWS_JUDGED).select("line", *map(str, {*suspects, *prices}))
    rows = rows.tail(ROWS_JUDGED).join(cells, on="line", maintain_order="left")

    def values(at: int) -> pl.Series:
        return tidy(as_text(rows[str(at)])).str.strip_suffix(STORED_AS_NUMBER).alias("value")

    other_prices = [sheet.header[at] for at in prices if _is_another_price(rows, values(at), file)]
    alerts = [_doubt_alert(header, "price", file) for header in other_prices[:1]]
    matter = {
        sheet.header[at]: values(at).drop_nulls().unique(maintain_order=True).head(MOST_KINDS).to_list()
        for at in suspects
        if at not in prices and _matters(rows, values(at).str.to_lowercase(), unread[at], file)
    }
    if matter:
        found = [Fact("column_with_values", header=header, values=values) for header, values in matter.items()]
        drop = "columns = { " + ", ".join(f'{toml_text(header)} = ""' for header in matter) + " }"
        alerts.append(
            Alert("warning", file.fact("column_unused", columns=found, first=next(iter(matter)), setting=drop))
        )
    return alerts


def _is_of_goods(header: str) -> bool:
    return bool(re.search(OF_GOODS, header)) and not re.search(NO_AMOUNT, header)


def _counts(sheet: Sheet, at: int, file: InputFile) -> bool:
    """In the sales, such a column counts the guests or the receipts."""
    is_headed = not file.is_sales and re.search(OF_A_COUNT, fold(sheet.header[at])) is not None
    return is_headed and mostly(sample(sheet, at).str.contains(FIGURE))


def _matters(rows: pl.DataFrame, values: pl.Series, header: str, file: InputFile) -> bool:
    """Whether the unread `values` beside these rows, under that folded header, could change what they come to."""
    kinds, key = values.drop_nulls().unique(), [name for name in ("date", "location", "sku") if name in rows]
    if file.table is ITEMS:  # a catalogue has any number of attributes, but a yes or no may say what is on sale
        is_state = mostly(values.is_in(list(FLAGS))) or values.is_in(list(ON_SALE)).any()
        return (is_state and values.n_unique() > 1) or (bool(re.search(OF_A_FACTOR, header)) and _says_something(kinds))
    if not _says_something(kinds):
        return False
    is_figure = mostly(kinds.str.contains(FIGURE))
    if is_figure and (_repeats(rows, values, "quantity", "on_hand") or kinds.str.contains(r"^1([.,]0+)?$").all()):
        return False
    if _is_of_goods(header) or (len(kinds) <= MOST_KINDS and any(is_unit(kind) and len(kind) > 1 for kind in kinds)):
        return True
    if len(kinds) > MOST_KINDS and not kinds.str.contains(r"^-?[0-9]{0,4}([.,][0-9]+)?$").all():
        return False  # free text, or an identifier
    if values.n_unique() < 2:
        is_state = header.removeprefix("is") in HOLDS_BACK or fold(kinds[0]) in HOLDS_BACK
        return is_state or (is_figure and not file.is_sales)
    rows = rows.select(*key).with_columns(values)
    if not file.is_sales or rows.n_unique() > rows.n_unique(key):
        return True
    # With nothing added up, a column that goes with the day or with the item only describes it. So does a yes or no.
    groups = [[name for name in key if name != left_out] for left_out in ("date", "sku")]
    is_mark = kinds.is_in(list(FLAGS)).all() and not kinds.str.contains(r"\pL").any()
    return not is_mark and all(rows.n_unique([*group, "value"]) > rows.n_unique(group) for group in groups)


def _figures(values: pl.Series) -> pl.Series:
    return values.str.replace_all(r"[^0-9.,-]", "").str.replace(",", ".").cast(pl.Float64, strict=False)


def _repeats(rows: pl.DataFrame, values: pl.Series, *names: str) -> bool:
    """Whether the values are those of a column that was read."""
    return any(name in rows and _figures(values).eq_missing(rows[name]).all() for name in names)


def _is_another_price(rows: pl.DataFrame, values: pl.Series, file: InputFile) -> bool:
    """A list price, a price before tax and a row's total each are a fixed multiple of something, item by item."""
    if "price" in file.options.columns or not _says_something(values) or not mostly(values.str.contains(FIGURE)):
        return False
    if "price" not in rows and "revenue" not in rows:
        return True
    if any(name in rows for name in ("discount", "unit_discount", "discount_percent", "revenue")):
        return False  # These show what was paid.
    price, quantity = pl.col("price"), pl.col("quantity")
    rows = rows.with_columns(value=_figures(values)).filter(price > 0, quantity > 0)
    ratios = [pl.col("value") / base for base in (pl.lit(1), quantity, price, price * quantity)]
    varies = (
        (ratio.min() < LOWER * ratio.max()).over("sku").any().alias(str(number)) for number, ratio in enumerate(ratios)
    )
    return all(rows.select(varies).row(0))


def _says_something(cells: pl.Series, nothing: str = "0") -> bool:
    """Whether a cell is more than blank, no or the figure that changes `nothing`."""
    cells = tidy(distinct_cells(cells)[0]).drop_nulls().str.to_lowercase()
    blanks = [*NO_VALUE, *(word for word, flag in FLAGS.items() if not flag)]
    return bool((~cells.is_in(blanks) & ~cells.str.contains(rf"^\W*[{nothing}]([.,]0*)?\W*$")).any())


def _near_misses(sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> Iterator[Alert]:
    """A mistyped header would otherwise turn a whole column into its default without a word."""
    absent = [
        name
        for name in file.table.column_names
        if name not in (*shaped.named.columns, "received", "unsellable", "time")
    ]
    spellings = {header: name for name in absent for header in headers_for(file.table.name, name)}
    if file.table is CALENDAR:  # any other header is a driver, so only a slip in these matters
        spellings = dict.fromkeys(["closed", *OPEN.split(", ")] if "closed" in absent else [], "closed")
        spellings |= {name: name for name in ("supplier", "no_orders") if name in absent}
    for text in (sheet.header[position] for position in shaped.unused):
        guess = nearest(re.sub(r"[(\[].*", "", text), spellings, cutoff=0.8)
        if guess is not None and fold(guess)[0] == fold(text)[0] and file.options.columns.get(spellings[guess]) != "":
            column = file.table[spellings[guess]]
            unit = column.unit and column.unit.replace(" ", "_")
            fact = file.fact("column_ignored.near_miss", header=text, column=column.name, unit=unit)
            yield Alert("warning", fact)

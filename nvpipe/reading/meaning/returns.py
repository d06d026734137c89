"""Tells sales from the other rows of an export: returns, voids and movements of stock."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import distinct
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.states import stated_words
from nvpipe.words import toml_text
from nvpipe.workspace.input_tables import SALES_KEY
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.synonyms import UNDONE

KINDS = ("status", "type")
SALE_WORDS = "sale sales sold verkauf vente venta"
# A row marked as refunded is the sale itself, undone; a row marked as a refund is a further one, which undoes a sale.
REFUNDED_WORDS = "refunded fullyrefunded returned erstattet rembourse remboursee reembolsado devuelto"
VOID_WORDS = (
    f"{REFUNDED_WORDS} void voided cancel cancelled canceled cancellation deleted storno storniert stornierung annule "
    "annulee annulation anulado anulada anulacion cancelado cancelada"
)
RETURN_WORDS = (
    "refund return salesreturn customerreturn creditnote creditmemo retoure ruckgabe erstattung rucknahme gutschrift "
    "retour remboursement avoir devolucion reembolso"
)
# Not "delivery", "purchase" or "receipt": some tills call a sale that.
MOVEMENT_WORDS = (
    "waste wastage wasted spoilage shrinkage writeoff stocktake stockadjustment stocktransfer goodsreceipt restock "
    "abschrift verderb schwund bruch inventur umlagerung wareneingang perte casse demarque inventaire merma inventario"
)
DONE_WORDS = (
    "ok complete completed closed done paid partiallypaid settled success successful posted invoiced fulfilled "
    "delivered shipped approved confirmed payment normal bezahlt abgeschlossen gebucht paye termine pagado"
)
NO_SALE_WORDS = "draft quote quotation failed declined rejected abandoned parked training test entwurf angebot devis"
FEWEST_NEGATIVE_ROWS = 3
REFUND_DAYS = 60  # By judgement: twice the usual time that a customer has to bring something back.


def daily_key(rows: pl.DataFrame) -> tuple[str, ...]:
    """Rows add up only within one unit. Which unit the item has is not for a sales file to say."""
    return (*SALES_KEY, "unit") if "unit" in rows.columns else SALES_KEY


def net_of_returns(rows: pl.DataFrame, file: InputFile) -> tuple[pl.DataFrame, list[str], list[Alert]]:
    """The rows that count, with returns negative; what was done to them, in words; and what is in doubt."""
    quantity = pl.col("quantity")
    understood = []
    counting = stated_words(file, counts=True).split()
    alerts = list(_unknown_kinds(rows, file))
    left_out = set(f"{MOVEMENT_WORDS} {NO_SALE_WORDS} {stated_words(file, counts=False)}".split())
    if (is_movement := _says(rows, " ".join(left_out - set(counting)))).any():
        rows = rows.filter(~is_movement)
        understood.append(str(Fact("read.no_sales", rows=int(is_movement.sum()))))
    if file.options.sales_are_negative:
        rows = rows.with_columns(quantity=0 - quantity)
    is_return, is_void = (
        _says(rows, RETURN_WORDS, "is_return"),
        _says(rows, " ".join(set(VOID_WORDS.split()) - set(counting)), "voided"),
    )
    alerts += _mostly_negative(rows["quantity"], is_return | is_void, file)
    if is_return.any():
        rows = rows.with_columns(quantity=pl.when(is_return).then(-quantity.abs()).otherwise(quantity))
    if is_void.any() or "returned" in rows:
        rows = _undone_once(rows, is_return, is_void)
    if is_return.any() or is_void.any():
        returns, voids = int((is_return & ~is_void).sum()), int(is_void.sum())
        understood.append(str(Fact("read.returns", returns=returns, voids=voids)))
    if "returned" in rows.columns:
        # A negative row is the return itself. Others get a row of their own, so that a price stays that of the sales.
        returns_of_rows = rows.filter(quantity >= 0, pl.col("returned") != 0)
        rows = pl.concat(
            [
                rows,
                returns_of_rows.select(*daily_key(rows), pl.col("^(time|line)$"), quantity=-pl.col("returned").abs()),
            ],
            how="diagonal",
        )
    return rows, understood, alerts


def _says(rows: pl.DataFrame, words: str, flag: str | None = None) -> pl.Series:
    """The rows whose status or type is one of the words, or whose `flag` column says yes."""
    said = rows[flag].fill_null(False) if flag and flag in rows.columns else pl.repeat(False, rows.height, eager=True)
    for name in set(KINDS) & set(rows.columns):
        if texts := [text for text in distinct(rows[name]) if fold(text) in words.split()]:
            said |= rows[name].cast(pl.String).is_in(texts).fill_null(False)
    return said


def _undone_once(rows: pl.DataFrame, is_return: pl.Series, is_void: pl.Series) -> pl.DataFrame:
    """A till may mark the sale itself as undone, or add a negative row that reverses it, or do both.

    The marked sales go. A negative row then counts only as far as no marked sale on its day or before accounts for it.
    """
    quantity, key = pl.col("quantity"), daily_key(rows)
    returned = pl.when(quantity >= 0).then(pl.col("returned").abs()) if "returned" in rows else pl.lit(None, pl.Float64)
    marked = rows.select(
        *key,
        "quantity",
        is_void=is_void,
        undone=pl.when(is_void).then(quantity).otherwise(returned),
        is_refund=~is_void | _says(rows, REFUNDED_WORDS),
    ).with_row_index("row")
    marked = marked.filter(~(is_void & is_return)).filter((quantity < 0) | (pl.col("undone") > 0))
    marked = marked.filter(((quantity < 0).any() & (quantity >= 0).any()).over(key[1:])).sort(
        "date", quantity < 0, "row"
    )
    sales: dict[tuple[object, ...], list[tuple[date, float, bool]]] = defaultdict(list)
    left = {}
    for row, day, *series, units, is_marked, undone, is_refund in marked.iter_rows():
        earlier = sales[tuple(series)]
        if units >= 0:
            earlier.append((day, undone, is_refund))
        elif (rest := _not_accounted_for(earlier, day, -units, is_marked)) < -units:
            left[row] = -rest
    counts = ~is_void | (~is_return & (rows["quantity"] < 0))
    if left:
        rows = rows.with_columns(rows["quantity"].clone().scatter(list(left), list(left.values())))
        counts = counts.scatter([row for row, rest in left.items() if not rest], False)
    return rows.filter(counts)


def _not_accounted_for(sales: list[tuple[date, float, bool]], day: date, units: float, is_marked: bool) -> float:
    """What is left of a negative row once it has used up the undone `sales`, each with whether it was refunded.

    A row that is not marked like them may be another customer's, so it answers only a refund of its very quantity.
    """
    for at in reversed(range(len(sales))):
        sold_on, undone, is_refund = sales[at]
        if not units or (day - sold_on).days > REFUND_DAYS:
            break
        if is_marked or (is_refund and undone == units):
            same = min(units, undone)
            sales[at : at + 1] = [(sold_on, round(undone - same, 9), is_refund)] * (undone > same)
            units = round(units - same, 9)
    return units


def _unknown_kinds(rows: pl.DataFrame, file: InputFile) -> Iterator[Alert]:
    """Any status that is not known is in doubt. A type may be a kind of product, unless other rows are called sales."""
    known = f"{SALE_WORDS} {DONE_WORDS} {VOID_WORDS} {RETURN_WORDS} {MOVEMENT_WORDS} {NO_SALE_WORDS}".split()
    known += map(fold, file.options.states)
    for name in (name for name in KINDS if name in rows.columns):
        kinds = distinct(rows[name])
        is_state = name == "status" or any(fold(kind) in SALE_WORDS.split() for kind in kinds)
        if unknown := [
            kind for kind in kinds if fold(kind) not in known and (is_state or re.search(UNDONE, fold(kind)))
        ]:
            setting = "states = { " + ", ".join(f"{toml_text(kind)} = false" for kind in unknown[:5]) + " }"
            fact = file.fact("kind_assumed", column=name, unknown=unknown, setting=setting)
            yield Alert("warning", fact)


def _mostly_negative(quantity: pl.Series, is_marked: pl.Series, file: InputFile) -> Iterator[Alert]:
    """A list of stock movements shows what went out below 0. Read as returns, that would be no demand at all."""
    negative = int(((quantity < 0) & ~is_marked).sum())
    if file.options.sales_are_negative is None and negative >= FEWEST_NEGATIVE_ROWS and negative > (quantity > 0).sum():
        yield Alert("warning", file.fact("mostly_returns"))

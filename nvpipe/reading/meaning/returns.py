"""Tells sales from the other rows of an export: returns, voids and movements of stock."""

import re
from collections.abc import Iterator

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.reading.formats.cells import distinct
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.states import stated_words
from nvpipe.words import counted, toml_text
from nvpipe.workspace.input_tables import SALES_KEY
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.synonyms import UNDONE

KINDS = ("status", "type")
SALE_WORDS = "sale sales sold verkauf vente venta"
# A row marked as refunded is the sale itself, undone; a row marked as a refund is a further one, which undoes a sale.
VOID_WORDS = (
    "void voided cancel cancelled canceled cancellation deleted refunded fullyrefunded returned storno storniert "
    "stornierung annule annulee annulation rembourse anulado anulada anulacion cancelado cancelada reembolsado"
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
        understood.append(
            f"{counted(int(is_movement.sum()), 'row')} left out as waste, a movement of stock or no sale."
        )
    if file.options.sales_are_negative:
        rows = rows.with_columns(quantity=0 - quantity)
    is_return, is_void = (
        _says(rows, RETURN_WORDS, "is_return"),
        _says(rows, " ".join(set(VOID_WORDS.split()) - set(counting)), "voided"),
    )
    alerts += _mostly_negative(rows["quantity"], is_return | is_void, file)
    if is_return.any() or is_void.any():
        signed = pl.when(is_return).then(-quantity.abs()).otherwise(quantity)
        rows = _without_voids(rows.with_columns(quantity=signed), is_return, is_void)
        returns, voids = counted(int((is_return & ~is_void).sum()), "return"), counted(int(is_void.sum()), "void row")
        understood.append(f"{returns} and {voids} taken off.")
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


def _without_voids(rows: pl.DataFrame, is_return: pl.Series, is_void: pl.Series) -> pl.DataFrame:
    """A till marks as void the sale itself, or a negative row that reverses it, or both.

    In each case a day's void rows come to the right amount if their sum counts only when it is negative.
    """
    quantity = pl.col("quantity")
    reversals = (
        rows.filter(is_void & ~is_return)
        .group_by(daily_key(rows), maintain_order=True)
        .agg(quantity.sum(), pl.col("^(time|line)$").max())
    )
    return pl.concat([rows.filter(~is_void), reversals.filter(quantity < 0)], how="diagonal")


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

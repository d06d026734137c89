"""What a supplier is mailed: an order, a correction that says what has changed, or a cancellation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import polars as pl

from nvpipe.facts import Fact
from nvpipe.language import Language, speaking, spoken
from nvpipe.reports.order_csv import FORMULA_LIKE
from nvpipe.reports.purchase_orders import OrderedLine, PurchaseOrder, as_text, labelled, listed_lines, subject_of


class Attachment(NamedTuple):
    name: str
    media_type: str
    content: bytes


@dataclass(frozen=True)
class Letter:
    subject: str
    text: str
    attachments: Sequence[Attachment] = ()
    language: Language = field(default_factory=spoken)


@dataclass(frozen=True)
class OrderMail:
    """`before` has the lines that the supplier was last sent, and `revision` counts the mails that they have had."""

    order: PurchaseOrder
    before: Sequence[OrderedLine] = ()
    revision: int = 0
    may_be_repeated: bool = False
    """An earlier mail is said not to have arrived, which may be a mistake."""

    @property
    def kind(self) -> Literal["order", "correction", "cancellation"]:
        return "cancellation" if not self.order.figures else "correction" if self.revision else "order"

    @property
    def _title(self) -> str:
        kinds = {"order": "paper.order", "correction": "paper.correction", "cancellation": "paper.cancellation"}
        return str(Fact.of(kinds[self.kind], {"number": self.order.number, "revision": self.revision}))

    def letter(self, sender: str, outlook: pl.DataFrame | None = None) -> Letter:
        """In the supplier's language, whoever sends it."""
        with speaking(self.order.language):
            return self._letter(sender, outlook)

    def _letter(self, sender: str, outlook: pl.DataFrame | None) -> Letter:
        from nvpipe.reports.order_pdf import order_pdf  # Only a shop that mails needs ReportLab.

        order, remarks = self.order, self._remarks()
        stem = order.number + f"-{self.revision}" * bool(self.revision)
        pdf = order_pdf(order, self._title, sender, [line for lines in remarks for line in (*lines, "")])
        attachments, paragraphs = [Attachment(f"{stem}.pdf", "application/pdf", pdf)], remarks
        if order.figures:
            attachments.append(Attachment(f"{stem}.csv", "text/csv", _as_csv(_table(order))))
            heading = Fact("paper.whole_order" if self.revision else "paper.please_deliver")
            paragraphs += [[heading, *listed_lines(order.lines)], labelled(order.sums)]
        if order.figures and outlook is not None and outlook.height:
            attachments.append(Attachment(f"forecast-{stem}.csv", "text/csv", _as_csv(outlook)))
            paragraphs.append([Fact("paper.forecast", file=attachments[-1].name)])
        if order.figures and spoken().local_number(".") != ".":  # Their spreadsheet may read 1.125 as 1125.
            paragraphs.append([Fact("paper.decimal_point")])
        text = as_text([self._title, *labelled(order.facts)], *paragraphs, [Fact("paper.thanks"), sender])
        return Letter(subject_of(self._title, order), text, attachments)

    def _remarks(self) -> list[Sequence[object]]:
        has_dates = len({line.due_date for line in (*self.before, *self.order.figures)}) > 1
        changed = [*_changes(self.before, self.order.figures, has_dates)]
        if self.kind == "cancellation":
            return [[Fact("paper.cancelled")], changed]
        if self.kind == "correction":
            return [[Fact("paper.replaces")], [Fact("paper.what_changed"), *changed]]
        return [[Fact("paper.replaces")]] if self.may_be_repeated else []


def is_same_order(one: Sequence[OrderedLine], other: Sequence[OrderedLine]) -> bool:
    """A new name or price changes nothing about what is to be delivered."""
    return {*map(_wish, one)} == {*map(_wish, other)}


def _wish(line: OrderedLine) -> tuple[object, ...]:
    return line.code, line.sku, line.due_date, round(line.quantity, 6), line.unit


def _changes(before: Sequence[OrderedLine], after: Sequence[OrderedLine], has_dates: bool) -> Iterator[Fact]:
    def amount(line: OrderedLine) -> object:
        dated = Fact("paper.amount_for_date", amount=line.amount, weekly=False, date=line.due_date)
        return dated if has_dates else line.amount

    old, new = ({_wish(line)[:3]: line for line in lines} for lines in (before, after))
    for key, line in (old | new).items():
        name = line.name + f" ({line.code})" * (line.code != line.name)
        if key not in new:
            yield Fact("paper.removed", name=name, was=amount(line))
        elif key not in old:
            yield Fact("paper.added", name=name, amount=amount(line))
        elif _wish(old[key]) != _wish(line):
            yield Fact("paper.changed", name=name, amount=amount(line), was=old[key].amount)


def _table(order: PurchaseOrder) -> pl.DataFrame:
    figures = pl.DataFrame(order.figures, OrderedLine._fields, orient="row", infer_schema_length=None)
    quantity, pack_size, cost = (pl.col(name).cast(pl.Float64) for name in ("quantity", "pack_size", "cost"))
    return figures.select(
        pl.lit(order.number).alias("order_number"),
        pl.lit(order.order_date).alias("order_date"),
        pl.col("due_date").alias("delivery_date"),
        pl.lit(order.place, pl.String).alias("deliver_to"),
        "code",
        "name",
        quantity,
        pl.col("unit").cast(pl.String),
        pack_size,
        packs=(quantity / pack_size.replace(0, None)).round(6),
        unit_cost=cost,
        value=(quantity * cost).round(2),
    )


def _as_csv(table: pl.DataFrame) -> bytes:
    """With a byte order mark, without which Excel garbles accents."""
    safe = table.with_columns(pl.col(pl.String).str.replace(FORMULA_LIKE, "'${1}"))
    return safe.write_csv(float_scientific=False, line_terminator="\r\n").encode("utf-8-sig")

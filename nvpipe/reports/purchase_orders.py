"""One purchase order per supplier and location: to print, and as an email draft. Nothing here sends one."""

import re
from base64 import encodebytes
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from email.header import Header
from email.utils import format_datetime, formataddr
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.language import ENGLISH, Language, language_named, speaking, spoken
from nvpipe.reports.shown_run import ShownRun
from nvpipe.reports.templates import templates
from nvpipe.reports.unconfirmed import is_unconfirmed
from nvpipe.words import in_currency, in_packs, money, unmistakable
from nvpipe.workspace.input_tables import MAIN_LOCATION
from nvpipe.workspace.mail_addresses import read_addresses

NAME = "purchase_orders"
HEADINGS = tuple(map(Fact, ("paper.code", "paper.item", "paper.quantity", "paper.unit_cost", "paper.value")))
Particulars = Sequence[tuple[Fact, Fact | str]]  # What stands above an order's lines, each with its label.


class PrintedLine(NamedTuple):
    code: str
    name: str
    amount: str
    cost: str
    value: str


class OrderedLine(NamedTuple):
    """A line in figures. `due_date` is ISO text."""

    sku: str
    code: str
    name: str
    due_date: str
    quantity: float
    unit: str | None
    pack_size: float | None
    cost: float | None
    pack_name: str | None = None

    @property
    def amount(self) -> str:
        """Its quantity as the supplier would say it, in the spoken language."""
        return in_packs(self.quantity, self.pack_size, self.pack_name, self.unit, unmistakable)


@dataclass(frozen=True)
class PurchaseOrder:
    """In the supplier's `language`. `facts` stand above the lines and `sums` below, each with its label.

    The `warnings` are for the planner alone, in the language that was spoken when the order was made.
    """

    number: str
    supplier: str
    location: str
    order_date: date
    email: str | None
    place: str | None
    """The location as the supplier knows it. A single shop has none."""
    particulars: Particulars
    lines: list[PrintedLine]
    sums: list[tuple[str, str]]
    warnings: list[str]
    figures: list[OrderedLine]
    language: Language = ENGLISH

    @property
    def title(self) -> str:
        with speaking(self.language):
            return str(Fact("paper.order", number=self.number))

    @property
    def facts(self) -> list[tuple[str, str]]:
        with speaking(self.language):
            return [(str(label), str(text)) for label, text in self.particulars]

    @property
    def headings(self) -> list[str]:
        with speaking(self.language):
            return [*map(str, HEADINGS)]

    @property
    def value(self) -> float:
        return round(sum(round(line.quantity * (line.cost or 0), 2) for line in self.figures), 2)

    @property
    def file_stem(self) -> str:
        names = [self.supplier, *[self.location] * (self.location != MAIN_LOCATION)]
        return "-".join([*(re.sub(r"\W+", "-", name[:25]).strip("-") or "_" for name in names), self.number])


def is_bought() -> pl.Expr:
    """Among the rows of order_lines.sql, those that belong on a purchase order."""
    return pl.col("made").is_null() & pl.col("supplied_from").is_null() & pl.col("number").is_not_null()


def purchase_orders(lines: pl.DataFrame, run: ShownRun) -> list[PurchaseOrder]:
    bought = lines.filter(pl.col("order_quantity") > 0, is_bought())
    # A supplier is never asked for a quantity that nobody has confirmed.
    asked = pl.when(~is_unconfirmed()).then(pl.col("order_quantity", "order_value")).name.keep()
    rows = (
        bought.with_columns(asked)
        .with_columns(charge=charge())
        .sort("supplier", "location", "order_date", maintain_order=True)
    )
    orders = groupby(rows.iter_rows(named=True), itemgetter("supplier", "location", "order_date"))
    return [purchase_order(list(own), run) for _, own in orders]


def charge() -> pl.Expr:
    """Beside each line, what the supplier charges for its whole order."""
    value = (pl.col("order_quantity") * pl.col("cost")).sum().over("supplier", "location", "order_date")
    return pl.when(value + 1e-6 >= pl.col("free_delivery_from")).then(0.0).otherwise(pl.col("order_cost").fill_null(0))


def printable(orders: Sequence[PurchaseOrder]) -> str:
    """A whole HTML document, with a page for each order."""
    languages, planners = {order.language for order in orders}, spoken()
    with speaking(languages.pop() if len(languages) == 1 else planners):  # A printer puts the title on each page.
        return templates().get_template("purchase_orders.html").render(orders=orders, planners_language=planners)


def one_line(text: str) -> str:
    """A name may hold line breaks and control codes, with which it could pass for a header or for another line.

    No-break spaces stay, because they hold a French number together.
    """
    return re.sub(r"(?:[\x00-\x1f\x7f-\x9f]|[^\S\xa0\u202f])+", " ", text).strip()


def labelled(pairs: Iterable[tuple[str, str]]) -> list[str]:
    return [str(Fact("paper.labelled", label=label, text=text)) for label, text in pairs]


def listed_lines(lines: Iterable[PrintedLine]) -> list[str]:
    return [
        str(Fact("paper.line", amount=line.amount, name=line.name, code=line.code != line.name and line.code))
        for line in lines
    ]


def as_text(*paragraphs: Sequence[object]) -> str:
    return "\n\n".join("\n".join(one_line(str(line)) for line in lines) for lines in paragraphs if lines) + "\n"


def subject_of(title: str, order: PurchaseOrder) -> str:
    # Mail programs decode =?…?= wherever it stands in a header.
    return one_line(str(Fact("paper.subject", title=title, location=order.place))).replace("=?", "= ?")


def email_draft(order: PurchaseOrder, run: ShownRun) -> bytes:
    """An .eml file, in plain text so that it reads the same in any mail program."""
    with speaking(order.language):
        wanted = [Fact("paper.please_deliver"), *listed_lines(order.lines)]
        body = as_text([order.title, *labelled(order.facts)], wanted, labelled(order.sums), [Fact("paper.thanks")])
        subject = subject_of(order.title, order)
    # Written out, since EmailMessage takes milliseconds over each, and a chain has thousands.
    headers = {
        "From": _addresses(run.sender),  # Without one, the mail program fills in its own.
        "To": _addresses(order.email),
        "Date": format_datetime(datetime.fromtimestamp(run.made_at // 1000, UTC)),
        "Subject": Header(subject, header_name="Subject").encode(),
        "X-Unsent": "1",  # Outlook then opens it as a draft.
        "MIME-Version": "1.0",
        "Content-Type": 'text/plain; charset="utf-8"',
        "Content-Language": order.language.tag,
        "Content-Transfer-Encoding": "8bit" if (short := max(map(len, body.splitlines())) < 240) else "base64",
    }
    head = "".join(f"{name}: {text}\n" for name, text in headers.items() if text).encode()
    content = body.encode() if short else encodebytes(body.encode())  # A line may have at most 998 bytes.
    return (head + b"\n" + content).replace(b"\n", b"\r\n")


def write_purchase_orders(orders: list[PurchaseOrder], run: ShownRun, folder: Path) -> list[Path]:
    """One page to print with all the orders, and a folder with a draft of each; neither if there are no orders."""
    if not orders:
        return []
    page, drafts = folder / f"{NAME}.html", folder / NAME
    page.write_text(printable(orders), encoding="utf-8")
    drafts.mkdir(exist_ok=True)
    for order in orders:
        if order.lines:
            (drafts / f"{order.file_stem}.eml").write_bytes(email_draft(order, run))
    return [page, drafts]


def purchase_order(rows: list[dict[str, Any]], run: ShownRun) -> PurchaseOrder:
    """Of one order's rows of order_lines.sql, with their `charge`. A row without a quantity is left out."""
    terms, weekly = rows[0], run.period == "week"
    due = terms["delivery_date"] if all(row["delivery_date"] == terms["delivery_date"] for row in rows) else None
    if any(row["line"] > 1 for row in rows):  # The supplier packs one day's delivery at a time.
        rows = sorted(rows, key=lambda row: row["delivery_date"] or row["order_date"])
    asked = [row for row in rows if row["order_quantity"] is not None]
    figures, language = [*map(_ordered_line, asked)], suppliers_language(terms["language"], run)
    with speaking(language):
        dates = (None if due else row["delivery_date"] for row in asked)
        lines = [_printed_line(line, day, weekly) for line, day in zip(figures, dates, strict=True)]
        sums = _sums(figures, terms, run.currency)
    place = terms["location_name"] or (terms["location"] if terms["location"] != MAIN_LOCATION else None)
    is_late = any(row["placed_late"] for row in rows)
    particulars = {
        "paper.supplier": terms["supplier"],
        "paper.deliver_to": ", ".join(filter(None, [place, terms["address"]])),
        "paper.customer_number": terms["customer_number"],
        "paper.order_date": Fact("paper.date", weekly=weekly, date=terms["order_date"]),
        "paper.delivery_date": due and Fact("paper.date", weekly=weekly, date=due),
        "paper.note": is_late and Fact("ordered_after_cut_off", cut_off=terms["cut_off"]),
    }
    return PurchaseOrder(
        **{name: terms[name] for name in ("number", "supplier", "location", "order_date", "email")},
        place=place,
        particulars=[(Fact(label), text) for label, text in particulars.items() if text],
        lines=lines,
        sums=sums,
        warnings=[str(warning) for warning in (run.warning, *_warnings(rows)) if warning],
        figures=figures,
        language=language,
    )


def suppliers_language(tag: str | None, run: ShownRun) -> Language:
    """For a cell of `suppliers.language`."""
    return language_named(tag or "") or run.shop_language


def _ordered_line(row: dict[str, Any]) -> OrderedLine:
    about = row["sku"], row["supplier_code"] or row["sku"], row["name"] or row["sku"]
    due = str(row["delivery_date"] or row["order_date"])
    return OrderedLine(*about, due, row["order_quantity"], row["unit"], row["pack_size"], row["cost"], row["pack_name"])


def _printed_line(line: OrderedLine, due: date | None, weekly: bool) -> PrintedLine:
    amount = str(Fact("paper.amount_for_date", amount=line.amount, weekly=weekly, date=due)) if due else line.amount
    if line.cost is None:
        return PrintedLine(line.code, line.name, amount, "", "")
    value = money(round(line.quantity * line.cost, 2))
    return PrintedLine(line.code, line.name, amount, unmistakable(line.cost, 2, 4), value)


def _sums(lines: list[OrderedLine], terms: dict[str, Any], currency: str | None) -> list[tuple[str, str]]:
    values = [round(line.quantity * line.cost, 2) for line in lines if line.cost is not None]
    charged = money(paid) if (paid := terms["charge"]) else str(Fact("paper.free"))
    sums = [(Fact("paper.goods"), money(sum(values))), (Fact("paper.delivery"), charged)] * bool(terms["order_cost"])
    if values:
        total = Fact("paper.total", all_priced=len(values) == len(lines))
        sums.append((total, in_currency(sum(values) + paid, currency)))
    return [(str(label), text) for label, text in sums]


def _warnings(rows: list[dict[str, Any]]) -> Iterator[Fact | InputError]:
    for row in rows:
        if row["order_quantity"] is None:
            due = row["delivery_date"] if row["several_lines"] else None
            yield Fact("order_left_out", name=row["name"] or row["sku"], due=due)
    if sum(row["order_value"] or 0 for row in rows) + 0.005 < (minimum := rows[0]["min_order_value"] or 0):
        yield Fact("order_below_minimum", minimum=minimum)
    try:
        read_addresses(rows[0]["email"])
    except InputError as error:
        yield error


def _addresses(text: str | None) -> str:
    try:
        return ",\n ".join(map(formataddr, read_addresses(text)))
    except InputError:
        return ""

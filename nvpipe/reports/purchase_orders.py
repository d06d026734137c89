"""One purchase order per supplier and location: to print, and as an email draft. Nothing here sends one."""

import re
from base64 import encodebytes
from collections.abc import Sequence
from dataclasses import dataclass
from email.header import Header
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from nvpipe.facts import Fact
from nvpipe.reports.shown_run import ShownRun, spell_date
from nvpipe.reports.templates import templates
from nvpipe.reports.unconfirmed import is_unconfirmed
from nvpipe.words import in_packs, money
from nvpipe.workspace.input_tables import MAIN_LOCATION

NAME = "purchase_orders"
ADDRESS = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[^\s,;<>()\"]+")


class PrintedLine(NamedTuple):
    code: str
    name: str
    amount: str
    cost: str
    value: str


@dataclass(frozen=True)
class PurchaseOrder:
    """In the words that the supplier reads. `facts` stand above the lines and `sums` below, each with its label."""

    number: str
    supplier: str
    location: str
    email: str | None
    facts: list[tuple[str, str]]
    lines: list[PrintedLine]
    sums: list[tuple[str, str]]
    warnings: list[str]

    @property
    def title(self) -> str:
        return f"Purchase order {self.number}"

    @property
    def file_stem(self) -> str:
        names = [self.supplier, *[self.location] * (self.location != MAIN_LOCATION)]
        return "-".join([*(re.sub(r"\W+", "-", name[:25]).strip("-") or "_" for name in names), self.number])


def purchase_orders(lines: pl.DataFrame, run: ShownRun) -> list[PurchaseOrder]:
    bought = lines.filter(pl.col("order_quantity") > 0, pl.col("made").is_null(), pl.col("number").is_not_null())
    # A supplier is never asked for a quantity that nobody has confirmed.
    asked = pl.when(~is_unconfirmed()).then(pl.col("order_quantity", "order_value")).name.keep()
    rows = (
        bought.with_columns(asked)
        .with_columns(charge=charge())
        .sort("supplier", "location", "order_date", maintain_order=True)
    )
    orders = groupby(rows.iter_rows(named=True), itemgetter("supplier", "location", "order_date"))
    return [_purchase_order(list(own), run) for _, own in orders]


def charge() -> pl.Expr:
    """Beside each line, what the supplier charges for its whole order."""
    value = (pl.col("order_quantity") * pl.col("cost")).sum().over("supplier", "location", "order_date")
    return pl.when(value + 1e-6 >= pl.col("free_delivery_from")).then(0.0).otherwise(pl.col("order_cost").fill_null(0))


def printable(orders: Sequence[PurchaseOrder]) -> str:
    """A whole HTML document, with a page for each order."""
    return templates().get_template("purchase_orders.html").render(orders=orders)


def email_draft(order: PurchaseOrder) -> bytes:
    """An .eml file, in plain text so that it reads the same in any mail program."""
    lines = [f"- {line.amount}: {line.name}" + f" ({line.code})" * (line.code != line.name) for line in order.lines]
    facts, sums = ([f"{label}: {text}" for label, text in pairs] for pairs in (order.facts, order.sums))
    paragraphs = order.warnings, [order.title, *facts], ["Please deliver:", *lines], sums, ["Thank you."]
    body = "\n\n".join("\n".join(paragraph) for paragraph in paragraphs if paragraph) + "\n"
    subject = order.title + f" for {' '.join(order.location.split())}" * (order.location != MAIN_LOCATION)
    # Written out, since EmailMessage takes milliseconds over each, and a chain has thousands.
    headers = {
        "To": ", ".join(ADDRESS.findall(order.email or "")),
        "Subject": Header(subject, header_name="Subject").encode(),
        "X-Unsent": "1",  # Outlook then opens it as a draft.
        "MIME-Version": "1.0",
        "Content-Type": 'text/plain; charset="utf-8"',
        "Content-Transfer-Encoding": "8bit" if (short := max(map(len, body.splitlines())) < 240) else "base64",
    }
    head = "".join(f"{name}: {text}\n" for name, text in headers.items() if text).encode()
    content = body.encode() if short else encodebytes(body.encode())  # A line may have at most 998 bytes.
    return (head + b"\n" + content).replace(b"\n", b"\r\n")


def write_purchase_orders(orders: list[PurchaseOrder], folder: Path) -> list[Path]:
    """One page to print with all the orders, and a folder with a draft of each; neither if there are no orders."""
    if not orders:
        return []
    page, drafts = folder / f"{NAME}.html", folder / NAME
    page.write_text(printable(orders), encoding="utf-8")
    drafts.mkdir(exist_ok=True)
    for order in orders:
        (drafts / f"{order.file_stem}.eml").write_bytes(email_draft(order))
    return [page, drafts]


def _purchase_order(rows: list[dict[str, Any]], run: ShownRun) -> PurchaseOrder:
    terms, when = rows[0], "the week of " * (run.period == "week")
    one_delivery = all(row["delivery_date"] == terms["delivery_date"] for row in rows)
    if any(row["line"] > 1 for row in rows):  # The supplier packs one day's delivery at a time.
        rows = sorted(rows, key=lambda row: row["delivery_date"] or row["order_date"])
    lines, value, warnings = [], 0.0, [run.warning] if run.warning else []
    for row in rows:
        if row["order_quantity"] is None:
            due = row["delivery_date"] if row["several_lines"] else None
            warnings.append(str(Fact("order_left_out", name=row["name"] or row["sku"], due=due)))
            continue
        amount = in_packs(row["order_quantity"], row["pack_size"], row["pack_name"], row["unit"])
        if not one_delivery and row["delivery_date"]:
            amount += f", for {when}{spell_date(row['delivery_date'])}"
        prices = ["", ""]
        if row["cost"] is not None:
            value += (worth := round(row["order_quantity"] * row["cost"], 2))
            prices = [re.sub(r"0{1,2}$", "", f"{row['cost']:,.4f}"), money(worth)]
        lines.append(PrintedLine(row["supplier_code"] or row["sku"], row["name"] or row["sku"], amount, *prices))
    facts = {
        "Supplier": terms["supplier"],
        "Deliver to": terms["location"] != MAIN_LOCATION and terms["location"],
        "Customer number": terms["customer_number"],
        "Order date": when + spell_date(terms["order_date"]),
        "Delivery date": one_delivery and terms["delivery_date"] and when + spell_date(terms["delivery_date"]),
    }
    paid = terms["charge"]
    sums = [("Goods", money(value)), ("Delivery", money(paid) if paid else "free")] * bool(terms["order_cost"])
    total = "Total" if all(line.value for line in lines) else "Total of the priced lines"
    sums += [(total, f"{money(value + paid)} {run.currency or ''}".strip())] * any(line.value for line in lines)
    if sum(row["order_value"] or 0 for row in rows) + 0.005 < (terms["min_order_value"] or 0):
        warnings.append(f"This order is below the minimum of {money(terms['min_order_value'])}.")
    if any(row["placed_late"] for row in rows):
        facts["Note"] = str(Fact("ordered_after_cut_off", cut_off=terms["cut_off"]))
    known = [(label, fact) for label, fact in facts.items() if fact]
    number, supplier, location, email = itemgetter("number", "supplier", "location", "email")(terms)
    return PurchaseOrder(number, supplier, location, email, known, lines, sums, warnings)
